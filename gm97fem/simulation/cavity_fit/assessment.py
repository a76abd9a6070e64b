"""How well the measurements fix the fitted values, and what a user has to be warned of."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import chdtrc, chdtri

from gm97fem.outputs.cavity_fit import CONFIDENCE, Region
from gm97fem.simulation.cavity_fit.parameters import Parameter
from gm97fem.simulation.cavity_fit.search import Linearised

_TRADE_OFF = 0.9  # a correlation from which one value's interval is over twice what it would be alone
_UNLIKELY = 0.01  # the chance of so large a χ² below which the model does not explain the measurements
_RISE = float(chdtri(1, 1 - CONFIDENCE))


def assess(parameters: Sequence[Parameter], fit: Linearised) -> tuple[dict[str, Any], list[str]]:
    """Keys for the summary, and warnings."""
    found: dict[str, dict[str, Any]] = {}
    for i, each in enumerate(parameters):
        value, low, high = map(each.value, (fit.x[i], *fit.interval(i, _RISE)))
        found[each.name] = {"value": value, "low": low, "high": high, "key": each.key, "unit": each.unit}
        found[each.name] |= {"start": each.start, "bounds": [each.low, each.high]}
        found[each.name]["on_bound"] = value in (each.low, each.high)
    names, correlation = list(found), fit.correlation().round(6).tolist()
    keys = {"fitted": names, "confidence": CONFIDENCE, "parameters": found}
    keys |= {
        "correlation": {
            a: dict(zip(names, row, strict=True)) for a, row in zip(names, correlation, strict=True)
        }
    }
    keys |= {"degrees_of_freedom": fit.freedom, "error_scale": fit.inflation**0.5}
    warnings = _of_the_misfit(fit) + [text for name in names for text in _of_one(name, found[name])]
    for i, j in combinations(range(len(names)), 2):
        if abs(correlation[i][j]) >= _TRADE_OFF:
            warnings.append(
                f"{names[i]} and {names[j]} are not separately identifiable: they trade off, with a "
                f"correlation of {correlation[i][j]:+.3f}. Their intervals are rough. Use them only as "
                "a pair, or hold one."
            )
    return keys, warnings


def _of_the_misfit(fit: Linearised) -> list[str]:
    warnings = []
    if fit.freedom < 2:
        why = {0: "none is left to test the fit", 1: "only one is left to test the fit"}
        warnings.append(
            f"Too few measurements: {len(fit.residuals)} for {len(fit.x)} fitted value(s), so "
            f"{why.get(fit.freedom, 'many other values fit as well')}. Intervals rest on the given errors."
        )
    if chdtrc(max(fit.freedom, 1), fit.chi_squared) < _UNLIKELY:
        warnings.append(
            f"The model does not meet the measurements within their errors (χ² = {fit.chi_squared:.3g}). The "
            f"intervals take the errors {fit.inflation**0.5:.2g} times as large, but a wrong model may be "
            "further off."
        )
    return warnings


def _of_one(name: str, found: dict[str, Any]) -> list[str]:
    bounds = found["bounds"]
    reached = [word for word, end in (("lower", "low"), ("upper", "high")) if found[end] in bounds]
    warnings = []
    if found["on_bound"]:
        warnings.append(f"{name} ended on its bound of {found['value']:g}, so it is a limit and no estimate.")
        reached = reached * (len(reached) == 2)
    if len(reached) == 2:
        warnings.append(
            f"{name} is not determined: anything from {bounds[0]:g} to {bounds[1]:g} fits the measurements."
        )
    elif reached:
        warnings.append(f"{name} is fixed on one side only: its interval reaches its {reached[0]} bound.")
    return warnings


def region(parameters: Sequence[Parameter], fit: Linearised) -> Region:
    """The rise of χ² around the fit, on a grid of the first two parameters."""
    shown = parameters[:2]
    axes = [np.linspace(*fit.interval(i, 4 * _RISE), 301) for i in range(len(shown))]
    return Region(
        [np.array([each.value(x) for x in axis]) for each, axis in zip(shown, axes, strict=True)],
        [each.scale.name for each in shown],
        fit.rise(np.stack(np.meshgrid(*axes), -1)),
        float(chdtri(len(shown), 1 - CONFIDENCE)),
    )
