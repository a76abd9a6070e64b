"""What can be fitted: a case's keys, their bounds, and the coordinates in which the search moves."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gm97fem import units
from gm97fem.case.case import Case
from gm97fem.case.faults import nearest
from gm97fem.errors import InputError

type ToFit = str | Sequence[str] | Mapping[str, Sequence[float] | None]

_E_FOLD = 25.0  # K, over which the effect of a degree in the backfill on the NEEM tunnel grows e-fold
_NOT_PHYSICS = ("format", "time", "solver", "output", "probes", "observations")
_NUMERICS = ("refinement", "subdivisions", "cell_size", "surface_cell_size")


@dataclass(frozen=True)
class Scale:
    """A coordinate in which the closure is roughly linear, and the `stride` in it that matters."""

    name: str
    forward: Callable[[float], float]
    inverse: Callable[[float], float]
    stride: float = math.inf


LINEAR = Scale("linear", float, float)
LOG = Scale("log", math.log, math.exp, 1.0)
# Warmth acts through the rate factor, so that a degree matters less in cold backfill.
WARMTH = Scale("linear", lambda t: math.exp(t / _E_FOLD), lambda u: _E_FOLD * math.log(u), 0.5)


@dataclass(frozen=True)
class Parameter:
    """The search's coordinate x is 0 at the `start`, and counts strides."""

    name: str
    key: str
    low: float
    high: float
    scale: Scale = LINEAR
    unit: str = ""
    softens: bool = False  # whether a smaller value always keeps a cavity open for longer
    start: float = math.nan

    @property
    def _stride(self) -> float:
        return min(self.scale.stride, (self.scale.forward(self.high) - self.scale.forward(self.low)) / 2)

    def coordinate(self, value: float) -> float:
        return (self.scale.forward(value) - self.scale.forward(self.start)) / self._stride

    def value(self, x: float) -> float:
        """To six digits, so that a trial can be repeated from what is printed."""
        for bound in (self.low, self.high):
            if math.isclose(x, self.coordinate(bound), abs_tol=1e-9):
                return bound
        exact = self.scale.inverse(self.scale.forward(self.start) + x * self._stride)
        return min(max(float(f"{exact:.6g}"), self.low), self.high)


_NAMED = {
    each.name: each
    for each in (
        Parameter("k", "rheology.k", 1, 1e5, LOG, softens=True),
        Parameter("k_a", "rheology.k_a", 1, 1e5, LOG, softens=True),
        Parameter("k_b", "rheology.k_b", 1, 1e5, LOG, softens=True),
        Parameter("pressure_weight", "rheology.pressure_weight", 0.05, 5, LOG),
        Parameter("enhancement", "rheology.enhancement", 0.01, 100, LOG, softens=True),
        Parameter("backfill_temperature", "initial.regions.{}.temperature", -50, 0, WARMTH, "°C"),
        Parameter(
            "backfill_density", "initial.regions.{}.density", 300, 800, replace(LOG, stride=0.15), "kg/m³"
        ),
    )
}


def choose(case: Case, fit: ToFit) -> list[Parameter]:
    """`case` has its defaults filled in, and gives the starting values."""
    try:
        chosen = [_parameter(case, name, bounds) for name, bounds in _requests(fit)]
        keys = [_place(case, each.key)[0] for each in chosen]
        if not chosen:
            raise InputError("name something to fit, such as k")
        if twice := [each.name for each, key in zip(chosen, keys, strict=True) if keys.count(key) > 1]:
            raise InputError(f"{twice[0]} stands twice")
        if "rheology.k" in keys and (case.rheology.k_a or {"rheology.k_a", "rheology.k_b"} & set(keys)):
            raise InputError("k sets both k_a and k_b, so it cannot be fitted where they differ")
    except InputError as error:
        raise InputError(f"fit: {error}") from None
    return chosen


def _requests(fit: ToFit) -> list[tuple[str, Any]]:
    if isinstance(fit, Mapping):
        return list(fit.items())
    words = [str(word).partition("=") for word in (fit.split(",") if isinstance(fit, str) else fit)]
    return [
        (name.strip(), text.split(":") if equals else None) for name, equals, text in words if name.strip()
    ]


def _parameter(case: Case, name: str, bounds: Any) -> Parameter:
    by_key = {each.key.format("backfill"): each for each in _NAMED.values()}
    known = by_key.get(name) or _NAMED.get(name.lower().replace("-", "_"))
    if known is None:
        if "." not in name:
            names = [each.replace("_", "-") for each in _NAMED]
            raise InputError(
                f"a case has no {name!r} to fit. {nearest(name, names)} "
                "Any other key takes bounds, as in climate.accumulation=200:800"
            )
        if name.split(".")[0] in _NOT_PHYSICS or name.split(".")[-1] in _NUMERICS:
            raise InputError(f"{name} says how the case is run, and is nothing that measurements can find")
        if bounds is None:
            raise InputError(f"{name} needs bounds, as in {name}=LOW:HIGH")
        low, high = _bounds(name, bounds)
        known = Parameter(name, name, low, high, LOG if 0 < 10 * low <= high else LINEAR)
    elif bounds is not None:
        low, high = _bounds(name, bounds)
        if known.scale.name == "log" and low <= 0:
            raise InputError(f"{name}: its bounds have to be above zero")
        known = replace(known, low=low, high=high)
    if "{}" in known.key:
        known = replace(known, key=known.key.format(_backfill(case, name)))
    for bound in (known.low, known.high):
        case.with_values({known.key: bound})
    return replace(known, start=_start(case, known))


def _bounds(name: str, bounds: Any) -> tuple[float, float]:
    if isinstance(bounds, str) or not hasattr(bounds, "__len__") or len(bounds) != 2:
        raise InputError(f"{name}: expected two bounds, as in {name}=LOW:HIGH")
    low, high = (units.NUMBER.parse(bound, name) for bound in bounds)
    if low >= high:
        raise InputError(f"{name}: the lower bound, {low:g}, has to be below the upper, {high:g}")
    return low, high


def _backfill(case: Case, name: str) -> str:
    names = [region.name for region in case.initial.regions]
    if "backfill" in names:
        return "backfill"
    if len(names) != 1:
        raise InputError(f'{name} needs one of [[initial.regions]] with name = "backfill"')
    return "0"


def _place(case: Case, key: str) -> tuple[str, Any]:
    """A valid key with its entries numbered, and its value in the case."""
    here: Any = case.model_dump()
    steps = []
    for part in key.split("."):
        if isinstance(here, list):
            names = [item.get("name") if isinstance(item, dict) else None for item in here]
            step = names.index(part) if part in names else int(part) if part.isdecimal() else None
            step = int(part.removeprefix("cavity-")) - 1 if step is None else step
            here, part = here[step], str(step)
        else:
            here = (here or {}).get(part)
        steps.append(part)
    return ".".join(steps), here


def _start(case: Case, parameter: Parameter) -> float:
    """The case's value, or the nearest bound; or, if it has none, the middle."""
    value, scale = _place(case, parameter.key)[1], parameter.scale
    if value is None and parameter.name in ("k_a", "k_b"):
        value = case.rheology.k
    if value is None:
        return float(
            f"{scale.inverse((scale.forward(parameter.low) + scale.forward(parameter.high)) / 2):.6g}"
        )
    if isinstance(value, str) and value[:1].isdecimal():  # a number that has to be written with its unit
        value = float(value.split()[0])
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{parameter.key} is not one number in this case, so it cannot be fitted")
    return float(min(max(value, parameter.low), parameter.high))


def described(parameters: Sequence[Parameter], values: Sequence[float]) -> str:
    return ", ".join(f"{each.name} {value:.6g}" for each, value in zip(parameters, values, strict=True))
