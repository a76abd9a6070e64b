"""What a fit to firn cores leaves for later runs."""

from dataclasses import dataclass, field
from typing import Any

from gm97fem.column.curves import Coefficients
from gm97fem.physics.rheology import Rheology

FORMAT = 1
FILE_NAME = "calibration.toml"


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

    @property
    def k(self) -> float | None:
        """The one k, where there is one."""
        return self.k_a if self.k_a == self.k_b else None

    def rheology(self, **overrides: Any) -> Rheology:
        """The calibrated law. `overrides` are keywords of `build_rheology`."""
        from gm97fem.column.settings import build_rheology

        return build_rheology(calibration=self, **overrides)
