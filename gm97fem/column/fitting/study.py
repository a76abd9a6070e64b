"""A whole calibration: the fit, its intervals, and its scores beside Herron–Langway's."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from gm97fem.column.calibration import FORMAT, Calibration
from gm97fem.column.cores import ICE_DENSITY, Core, Window, rmse
from gm97fem.column.fitting import herron_langway
from gm97fem.column.fitting.fit import Problem, unknowns
from gm97fem.column.fitting.uncertainty import CONFIDENCE, Estimate, assess
from gm97fem.column.laws.settings import LawSettings
from gm97fem.column.profile import Profile
from gm97fem.column.settings import Settings
from gm97fem.errors import InputError
from gm97fem.physics.constants import CLOSE_OFF_DENSITY
from gm97fem.version import __version__

_POOR_FIT = 40.0  # kg/m³: about twice the worst RMSE at the six Greenland sites
_SPARE_SAMPLES = 4


@dataclass(frozen=True, eq=False)
class CoreFit:
    core: Core  # with all its samples
    profile: Profile
    scores: dict[str, float]  # RMSE in the window, in kg/m³
    samples: int


@dataclass(frozen=True, eq=False)
class Fit:
    """What `calibrate` returns. `calibration` is for later runs, and `summary` is what ``--json`` prints."""

    calibration: Calibration
    settings: Settings | LawSettings
    estimates: dict[str, Estimate]
    cores: list[CoreFit]
    window: Window
    warnings: list[str]

    @property
    def scores(self) -> dict[str, float]:
        """Means over the cores."""
        return {key: float(np.mean([fit.scores[key] for fit in self.cores])) for key in self.cores[0].scores}

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "law": "gm97",
            "k": None,
            **self.settings.as_dict(),
            **self.scores,
            "fitted": list(self.calibration.fitted),
            "confidence": CONFIDENCE,
            "parameters": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "window": {key: value for key, value in asdict(self.window).items() if value is not None},
            "cores": {
                fit.core.name: {"samples": fit.samples, **fit.scores, **fit.core.conditions()}
                for fit in self.cores
            },
            "warnings": self.warnings,
        }


def fit_cores(
    cores: Sequence[Core],
    settings: Settings | LawSettings,
    kinds: Sequence[str],
    window: Window,
    leave_one_out: bool = True,
) -> Fit:
    """Fit `kinds` of parameter, starting from `settings`, to the cores' samples in the window."""
    used = [core.within(window) for core in cores]
    problem = Problem(used, settings, unknowns(kinds, settings, used))
    for core in used:
        needed = _SPARE_SAMPLES + sum(p.core in (None, core.name) for p in problem.parameters) // len(used)
        if (count := len(np.unique(core.depth))) < needed:
            raise InputError(
                f"{core.name}: this fit needs samples at {needed} depths {window}; it has {count}."
            )
    x = problem.solve()
    estimates, warnings = assess(problem, x)
    best, densities = replace(problem.settings(x), calibration=None), problem.surface_densities(x)

    fits = []
    for core, inside in zip(cores, used, strict=True):
        profile = inside.column(best, densities.get(core.name))
        scores = {"rmse": rmse(inside.misfit(profile))}
        if leave_one_out and len(used) > 1:
            others = problem.without(inside, x)
            scores["leave_one_out_rmse"] = rmse(others.misfit(inside, others.solve()))
        benchmark = herron_langway.steady_density(core.climate, inside.depth, ICE_DENSITY)
        scores["herron_langway_rmse"] = rmse(benchmark - inside.density)
        if scores["rmse"] > _POOR_FIT:
            warnings.append(
                f"{core.name} is fitted poorly, with an RMSE of {scores['rmse']:.0f} kg/m³. "
                "Check its climate and units. The model is of dry firn in a steady climate."
            )
        fits.append(CoreFit(core, profile, scores, len(inside.depth)))

    densest = max(float(core.density.max()) for core in used)
    shallow = {"surface_density", "stage_1" if isinstance(best, LawSettings) else "k"}
    whose = f" of {best.law.name}" if isinstance(best, LawSettings) else ""
    closes = not isinstance(best, LawSettings) or best.law.densities[1] > CLOSE_OFF_DENSITY
    if densest < CLOSE_OFF_DENSITY - 30 and set(kinds) - shallow and closes:
        warnings.append(
            f"No sample in the fit is denser than {densest:.0f} kg/m³, yet what was fitted{whose} acts on "
            "denser firn too. Close-off is an extrapolation; raise max_density if the core goes deeper."
        )

    temperatures, snowfalls = zip(
        *((c.climate.temperature, c.climate.accumulation) for c in cores), strict=True
    )
    name = "fitted to " + ", ".join(core.name for core in cores)
    if isinstance(best, LawSettings):
        calibration = Calibration(name, "", 0.0, law=best)
    else:
        numbers = (best.pressure_weight, best.n, best.enhancement, best.k_a, best.k_b)
        calibration = Calibration(name, best.coefficients, *numbers)
    calibration = replace(
        calibration,
        fitted=tuple(kinds),
        surface_densities=densities,
        temperatures=(min(temperatures), max(temperatures)),
        accumulations=(min(snowfalls), max(snowfalls)),
    )
    return Fit(calibration, best, estimates, fits, window, warnings)
