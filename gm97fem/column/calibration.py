"""What a fit to firn cores leaves for later runs."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gm97fem.column.climate import Climate
from gm97fem.column.curves import Coefficients
from gm97fem.physics.rheology import Rheology

if TYPE_CHECKING:  # a run on a mesh has no use for the column laws
    from gm97fem.column.laws.settings import LawSettings

FORMAT = 1
FILE_NAME = "calibration.toml"

log = logging.getLogger("gm97fem")


@dataclass(frozen=True)
class Calibration:
    """The flow law's settings, fitted and fixed alike: none means anything without the others."""

    name: str  # as shipped, or the file's path
    coefficients: Coefficients
    pressure_weight: float
    n: float = 3.0
    enhancement: float = 1.0
    k_a: float | None = None  # None for a set without k
    k_b: float | None = None
    fitted: tuple[str, ...] = ()
    surface_densities: dict[str, float] = field(default_factory=dict, hash=False)  # by core, if fitted
    temperatures: tuple[float, ...] = ()  # the least and greatest among the cores
    accumulations: tuple[float, ...] = ()
    law: "LawSettings | None" = None  # another law than GM97, whose settings above then mean nothing

    @property
    def k(self) -> float | None:
        """The one k, where there is one."""
        return self.k_a if self.k_a == self.k_b else None

    def rheology(self, **overrides: Any) -> Rheology:
        """The calibrated law. `overrides` are keywords of `build_rheology`."""
        from gm97fem.column.settings import build_rheology

        return build_rheology(calibration=self, **overrides)

    def warn_of(self, changed: Sequence[str]) -> None:
        """Warn if a run replaces any of its settings."""
        if changed:
            log.warning(
                "The calibration %s was made with another %s, so its fit to the cores no longer holds.",
                self.name,
                " and ".join(changed),
            )

    def cautions(self, climate: Climate) -> list[str]:
        """Why the fit may not carry over to a climate: it is 5 °C, or a factor of 2, beyond the cores'."""
        found = []
        cold, warm = self.temperatures or (climate.temperature,) * 2
        dry, snowy = self.accumulations or (climate.accumulation,) * 2
        if not (cold - 5 <= climate.temperature <= warm + 5 and dry / 2 <= climate.accumulation <= snowy * 2):
            found.append(
                f"The calibration {self.name} comes from cores at {cold:g} to {warm:g} °C and {dry:g} to "
                f"{snowy:g} kg/m²/yr. It is untested in this climate."
            )
        densities = self.surface_densities
        if densities and all(abs(value - climate.surface_density) > 1 for value in densities.values()):
            fitted = ", ".join(f"{value:.1f} kg/m³ at {core}" for core, value in densities.items())
            found.append(
                f"The calibration {self.name} was fitted together with the surface density ({fitted}), "
                f"and this climate has {climate.surface_density:g}."
            )
        return found
