"""A measured core with its site, and the samples of it that a fit is scored on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gm97fem.column.climate import Climate
from gm97fem.column.laws.settings import LawSettings
from gm97fem.column.profile import Profile
from gm97fem.column.settings import Settings
from gm97fem.column.steady import solve_steady
from gm97fem.column.steady.parcel import solve_law
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants
from gm97fem.physics.rheology import Rheology

ICE_DENSITY = Constants().ice_density
PAPER_MAX_DENSITY = 0.8 * ICE_DENSITY


def steady_profile(climate: Climate, law: Rheology | Settings | LawSettings, **more: Any) -> Profile:
    """The steady column of any law, by the solver that suits it. `more` are keywords that both take."""
    if isinstance(law, LawSettings):
        return solve_law(climate, law.law, softening=law.softening, **more)
    return solve_steady(climate, law.rheology() if isinstance(law, Settings) else law, **more)


@dataclass(frozen=True)
class Window:
    """Which samples count. The depths are those of Arrizabalaga-Iriarte and others (2025)."""

    min_depth: float = 2.5
    max_depth: float = 180.0
    max_density: float | None = None  # of the observed density

    def holds(self, depth: Array, density: Array) -> Array:
        return (
            (depth >= self.min_depth) & (depth <= self.max_depth) & (density < (self.max_density or np.inf))
        )

    def __str__(self) -> str:
        below = f", below {self.max_density:g} kg/m³" if self.max_density else ""
        return f"from {self.min_depth:g} to {self.max_depth:g} m{below}"


@dataclass(frozen=True, eq=False)
class Core:
    name: str
    depth: Array
    density: Array
    climate: Climate
    shear_rate: float = 0.0
    divergence: float = 0.0
    surface_load: float = 0.0

    def conditions(self) -> dict[str, float]:
        """The climate, and whatever else acts on the column."""
        loading = {key: getattr(self, key) for key in ("shear_rate", "divergence", "surface_load")}
        return vars(self.climate) | {key: value for key, value in loading.items() if value}

    def within(self, window: Window) -> "Core":
        """The samples in a window, shallowest first."""
        order = np.argsort(self.depth, kind="stable")
        kept = order[window.holds(self.depth, self.density)[order]]
        if len(kept) == 0:
            raise InputError(
                f"{self.name}: none of its {len(self.depth)} samples lies {window}. "
                "Change min_depth, max_depth or max_density."
            )
        return replace(self, depth=self.depth[kept], density=self.density[kept])

    def column(self, law: Rheology | Settings | LawSettings, surface_density: float | None = None) -> Profile:
        """The steady column of its site, down to its last sample."""
        climate = replace(self.climate, surface_density=surface_density or self.climate.surface_density)
        return steady_profile(
            climate,
            law,
            depth=max(float(self.depth.max()), 0.01),
            shear_rate=self.shear_rate,
            divergence=self.divergence,
            surface_load=self.surface_load,
        )

    def misfit(self, profile: Profile) -> Array:
        """Modelled less measured density at each sample."""
        return np.interp(self.depth, profile.depth, profile.density) - self.density


def rmse(misfit: Array) -> float:
    return float(np.sqrt(np.mean(misfit**2)))
