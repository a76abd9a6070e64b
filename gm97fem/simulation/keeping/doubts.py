"""Watching a run for states that the model can compute, but that real firn would not be in."""

import logging
from typing import Any

from gm97fem import parallel
from gm97fem.geometry.domain import Domain
from gm97fem.simulation.schemes.state import State

log = logging.getLogger("gm97fem")

_BUDGET_LIMITS = {"mass_error": 1e-3, "energy_error": 5e-2}
_WET = 0.1  # by mass: about the most that firn holds against gravity
_LOOSENED = 0.85  # of the least density that the run was given


class Loosening:
    """Firn in tension swells, softens and swells faster, until its density is zero: the law's roof fall.

    `lightest` is the least density, in kg/m³, of the first state and of the snow.
    """

    def __init__(self, lightest: float) -> None:
        self.lightest = lightest
        self.found: str | None = None  # the latest state that was too light, in words

    def check(self, domain: Domain, state: State) -> None:
        least = parallel.smallest(domain.comm, state.density)
        if state.time == 0:
            self.lightest = min(self.lightest, least)
        if least > _LOOSENED * self.lightest:
            return
        is_first = self.found is None
        self.found = (
            f"At {state.time:.6g} years firn in tension has been pulled apart to {least:.3g} kg/m³ near "
            f"{domain.where_largest(-state.density)}. Real firn would crack, and the model has no fracture"
        )
        if is_first:
            log.warning("%s, so what follows is not to be trusted.", self.found)


def warn_of_series(rows: list[dict[str, Any]]) -> None:
    """Of budgets that do not close at the end, and of more water than firn holds."""
    for key, limit in _BUDGET_LIMITS.items():
        if (error := rows[-1].get(key, 0)) > limit:
            log.warning(
                "%s is %.2g, so the results are not to be trusted. Raise domain.refinement.", key, error
            )
    if (wettest := max(row.get("max_water_content", 0) for row in rows)) > _WET:
        log.warning(
            "The water content reaches %.2g. Real firn would drain; here water stays in place.", wettest
        )
