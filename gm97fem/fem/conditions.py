"""What can be asked of a boundary. Values that vary are functions of the time and the nodes' places."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gm97fem.physics.algebra import Array

type Varying = Callable[[float, Array], Array]


@dataclass(frozen=True)
class Slip:
    """No flow across the boundary, and no traction along it."""


@dataclass(frozen=True)
class Friction(Slip):
    """No flow across the boundary, and Weertman's drag along it: |τ| = C |u|^m, in kPa and m/yr."""

    coefficient: float
    exponent: float = 1.0


@dataclass(frozen=True)
class Velocity:
    """A given velocity, in m/yr, as (nodes, dimension). Components that are NaN are left free."""

    value: Varying

    @classmethod
    def uniform(cls, components: Sequence[float]) -> "Velocity":
        return cls(lambda _, x: np.broadcast_to(np.array(components, dtype=float), x.shape))


@dataclass(frozen=True)
class Pressure:
    """A given normal load, in kPa."""

    value: Varying


type FlowCondition = Slip | Velocity | Pressure


@dataclass(frozen=True)
class Temperature:
    """A given temperature, in °C. Above 0 °C it holds the firn at the melting point."""

    value: Varying


@dataclass(frozen=True)
class HeatFlux:
    """Heat entering the firn, in W/m²."""

    value: Varying


type HeatCondition = Temperature | HeatFlux
