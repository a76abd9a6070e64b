"""What a search finds for each core, and over all of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gm97fem.column.cores import Core
from gm97fem.column.search.candidates import FACTORS, SURFACE_DENSITIES, Best
from gm97fem.column.search.windows import FEWEST_SAMPLES

FACTOR_UNITS = {1: "K s²/kg", 2: "K s²/kg", 3: "K s m²/kg", 4: "K s m²/kg"}
_CORRELATED = 3  # cores, from which a correlation is more than ±1


@dataclass(frozen=True, eq=False)
class Searched:
    core: Core  # in order of depth, and with its mean climate
    variants: dict[int, Best]
    years: tuple[float, float] | None = None  # of its forcing

    @property
    def best(self) -> Best:
        return min(self.variants.values(), key=lambda each: each.score.rmse)

    def as_dict(self) -> dict[str, Any]:
        climate = {key: getattr(self.core.climate, key) for key in ("temperature", "accumulation")}
        forced = dict(zip(("since", "cored"), self.years, strict=True)) if self.years else {}
        variants = {str(variant): self._row(best) for variant, best in self.variants.items()}
        return {
            "variant": self.best.variant,
            **self._row(self.best),
            **climate,
            **forced,
            "variants": variants,
        }

    def _row(self, best: Best) -> dict[str, Any]:
        window = self.core.depth[[0, best.score.samples - 1]].tolist()
        return {
            "factor": best.factor,
            "surface_density": best.surface_density,
            **best.score._asdict(),
            "window": window,
        }

    def cautions(self) -> list[str]:
        doubts = {
            "has a factor at an end of the search, so a better one may lie beyond": lambda best: (
                best.factor in FACTORS[best.variant][[0, -1]]
            ),
            "has a surface density at an end of the search, so a better one may lie beyond": lambda best: (
                len(best.misfits) > 1 and best.surface_density in SURFACE_DENSITIES[[0, -1]]
            ),
            f"rests on fewer than {FEWEST_SAMPLES} samples": lambda best: best.score.samples < FEWEST_SAMPLES,
            "reaches 540 kg/m³ well above the core, and may win by its short window": self._cut_short,
        }
        found = {
            text: [str(v) for v, best in self.variants.items() if holds(best)]
            for text, holds in doubts.items()
        }
        return [
            f"{self.core.name}: the best of variant {', '.join(v)} {text}." for text, v in found.items() if v
        ]

    def _cut_short(self, best: Best) -> bool:
        """Whether the model's own density ends its window at under half of the core's light firn."""
        reached = self.core.depth <= best.firn.depth[-1]
        return bool(2 * best.score.samples < np.count_nonzero(reached & (self.core.density < 540)))


@dataclass(frozen=True, eq=False)
class Search:
    """`summary` is what ``--json`` prints."""

    cores: list[Searched]
    summary: dict[str, Any]


def over_cores(cores: list[Searched]) -> dict[str, dict[str, Any]]:
    """For each variant: how well it fits, how its factors scatter, and how they go with the climate."""
    rows = {}
    for variant in cores[0].variants:
        factors = np.array([each.variants[variant].factor for each in cores])
        low, median, high = np.percentile(factors, [25, 50, 75]).tolist()
        row = {
            "median_rmse": float(np.median([each.variants[variant].score.rmse for each in cores])),
            "best_for": sum(each.best.variant == variant for each in cores),
            "factor_quartiles": [low, median, high],
            "dispersion": (high - low) / (high + low),
        }
        for key in ("temperature", "accumulation"):
            values = [getattr(each.core.climate, key) for each in cores]
            if len(cores) >= _CORRELATED and np.ptp(values) and np.ptp(factors):
                row[f"{key}_correlation"] = float(np.corrcoef(values, factors)[0, 1])
        rows[str(variant)] = row
    return rows
