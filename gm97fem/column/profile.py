"""A column's state against depth, whichever law made it."""

from dataclasses import dataclass

import numpy as np

from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import CLOSE_OFF_DENSITY


@dataclass(frozen=True, eq=False)
class Profile:
    """Arrays from the surface down, dense enough to be interpolated linearly."""

    depth: Array  # m
    density: Array  # kg/m³
    age: Array  # yr
    velocity: Array  # m/yr, positive up as everywhere in the model, and so negative
    load: Array  # kPa, −σ_zz
    viscosity: Array  # kPa yr; infinite where nothing deforms, as at a surface without load
    ice_density: float

    def depth_of(self, density: float) -> float | None:
        """Where the firn first reaches a density, or None if it does not."""
        below = int(np.argmax(self.density >= density))
        if self.density[below] < density:
            return None
        cell = slice(max(below - 1, 0), below + 1)
        return float(np.interp(density, self.density[cell], self.depth[cell]))

    @property
    def z550(self) -> float | None:
        return self.depth_of(550.0)

    @property
    def z830(self) -> float | None:
        return self.depth_of(CLOSE_OFF_DENSITY)

    @property
    def age830(self) -> float | None:
        return None if (depth := self.z830) is None else float(np.interp(depth, self.depth, self.age))

    @property
    def firn_air_content(self) -> float:
        """∫(1 − ρ/ρ_ice) dz over the whole column, in m."""
        return float(np.trapezoid(1 - self.density / self.ice_density, self.depth))

    @property
    def firn_air_content_830(self) -> float | None:
        """The same, down to close-off."""
        if (base := self.z830) is None:
            return None
        depth = np.append(self.depth[self.depth < base], base)
        return float(np.trapezoid(1 - np.interp(depth, self.depth, self.density) / self.ice_density, depth))

    def horizons(self) -> dict[str, float]:
        """The four column keys, less those that lie below the column's base."""
        values = {key: getattr(self, key) for key in ("z550", "z830", "age830", "firn_air_content")}
        return {key: value for key, value in values.items() if value is not None}
