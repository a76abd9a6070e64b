"""The column that gm97fem and the Community Firn Model both follow, and what they are judged by.

Herron and Langway's law at Summit, with seasons and slow swings in both temperature and snowfall.
"""

import json
from dataclasses import dataclass

import numpy as np

from gm97fem.physics.algebra import Array

type Measures = dict[str, float]

YEARS, DEPTH = 1000, 120.0  # m
MEAN_TEMPERATURE, MEAN_ACCUMULATION, SURFACE_DENSITY = -31.4, 210.91, 350.0  # °C, kg/m²/yr, kg/m³
ICE_DENSITY = 917.0


def months(years: int) -> Array:
    """The times of the forcing's samples. It is linear between them."""
    return np.arange(12 * years + 1) / 12


def temperature(years: Array) -> Array:
    return MEAN_TEMPERATURE + 14 * np.sin(2 * np.pi * years) + 2 * np.sin(2 * np.pi * years / 270)


def accumulation(years: Array) -> Array:
    return MEAN_ACCUMULATION * (1 + 0.2 * np.sin(2 * np.pi * years / 130))


def measures(depth: Array, density: Array) -> Measures:
    """In m, from the densities at the layers' centres. They are read off both models in this one way."""
    fine = np.linspace(0, 100, 20_001)
    porosity = 1 - np.interp(fine, [0, *depth], [SURFACE_DENSITY, *density]) / ICE_DENSITY
    return {
        "air to 10 m": float(np.trapezoid(porosity[fine <= 10], fine[fine <= 10])),
        "air to 100 m": float(np.trapezoid(porosity, fine)),
        "z830": float(np.interp(830, np.maximum.accumulate(density), depth)),
    }


@dataclass(frozen=True)
class Followed:
    """One run: the CPU seconds of its steps and of its process, its GB, and its last state."""

    solve: float
    cpu: float
    memory: float
    layers: int
    measures: Measures

    @classmethod
    def read(cls, output: str, cpu: float, memory: float) -> "Followed":
        said = json.loads(output)
        depth, density = np.array(said["depth"]), np.array(said["density"])
        return cls(said["seconds"], cpu, memory, len(depth), measures(depth, density))
