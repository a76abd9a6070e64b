"""Checking what a user asks of a column or a fit, before any work is done."""

from collections.abc import Mapping, Sequence

from gm97fem import units
from gm97fem.column.cores import Window
from gm97fem.column.laws import Law
from gm97fem.column.settings import Settings
from gm97fem.errors import InputError

FITTABLE = ("k", "pressure_weight", "enhancement", "surface_density", "curves")
_PER_SECOND = 1e-8  # 1/yr. Ice sheets strain at 1e-5 /yr or more, and at 1e-8 /s or less.

type Value = float | str  # a number in the usual unit, or a string with its own


def law_parameters(given: Mapping[str, Value] | str | Sequence[str]) -> dict[str, Value]:
    """From a dict, or from text such as ``variant=2,factor=1e-4``. Names may have hyphens or underscores."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        words = [word for text in texts for word in str(text).split(",")]
        if bare := [word for word in words if "=" not in word]:
            raise InputError(f"parameters: expected NAME=VALUE, not {bare[0]!r}.")
        pairs = [(name, value.strip()) for name, _, value in (word.partition("=") for word in words)]
    values = {str(name).strip().replace("-", "_"): value for name, value in pairs}
    if len(values) < len(pairs):
        raise InputError("parameters: one of them is given twice.")
    return values


def loading(
    shear_rate: Value | None = None, divergence: Value | None = None, surface_load: Value | None = None
) -> dict[str, float]:
    """What acts on a column besides its weight, as keywords of `solve_steady`."""
    load = units.PRESSURE.parse(0.0 if surface_load is None else surface_load, "surface_load")
    if load < 0:
        raise InputError(f"surface_load: must be 0 or more, not {load:g} kPa.")
    rates = {"shear_rate": shear_rate, "divergence": divergence}
    return {name: _strain_rate(name, value) for name, value in rates.items()} | {"surface_load": load}


def _strain_rate(name: str, value: Value | None) -> float:
    rate = units.STRAIN_RATE.parse(0.0 if value is None else value, name)
    has_unit = isinstance(value, str) and any(letter in value for letter in "sya")
    if 0 < abs(rate) < _PER_SECOND and not has_unit:
        raise InputError(
            f'{name}: {rate:g} looks like a rate per second. Write "{rate:g} /s", '
            f'or "{rate:g} /yr" if you mean it.'
        )
    return rate


def build_window(
    default: Window,
    min_depth: Value | None = None,
    max_depth: Value | None = None,
    max_density: Value | None = None,
) -> Window:
    window = Window(
        default.min_depth if min_depth is None else units.LENGTH.parse(min_depth, "min_depth"),
        default.max_depth if max_depth is None else units.LENGTH.parse(max_depth, "max_depth"),
        default.max_density if max_density is None else units.DENSITY.parse(max_density, "max_density"),
    )
    if not 0 <= window.min_depth < window.max_depth:
        raise InputError(f"min_depth, max_depth: must rise from 0 or more, and do not: {window}.")
    return window


def kinds_to_fit(fit: str | Sequence[str], law: Law | None = None) -> tuple[str, ...]:
    """The names in a list, or in a string with commas, spelt with hyphens or underscores."""
    fittable = (*law.parameters, "surface_density") if law else FITTABLE
    words = fit.split(",") if isinstance(fit, str) else fit
    choices = f"Choose from {', '.join(fittable).replace('_', '-')}."
    if not isinstance(words, Sequence) or not words:
        raise InputError(f"fit: name one or more parameters. {choices}")
    kinds = [str(word).strip().replace("-", "_") for word in words]
    kinds = [kind if kind in fittable else kind.lower() for kind in kinds]
    for word, kind in zip(words, kinds, strict=True):
        if kind not in fittable:
            raise InputError(f"fit: {word!r} cannot be fitted{f' for {law.name}' if law else ''}. {choices}")
    if law and {"enhancement", "stage_1", "stage_2"} <= set(kinds):
        raise InputError("fit: enhancement multiplies stage-1 and stage-2, so leave one of the three out.")
    if not law and "k" in kinds and "curves" in kinds:
        raise InputError("fit: the curves take the place of k, so fit one or the other.")
    return tuple(kind for kind in fittable if kind in kinds)


def check_fit(kinds: Sequence[str], settings: Settings, given: Sequence[str]) -> None:
    """Refuse a fit that would ignore one of the `given` settings, or has nothing to vary."""
    if "curves" in kinds and (lost := [key for key in given if key in ("coefficients", "k", "k_a", "k_b")]):
        raise InputError(f"{lost[0]}: has no effect when the curves are fitted. Leave it out.")
    if "k" in kinds and settings.k_a is None:
        raise InputError(
            f"fit: the coefficients {settings.coefficients_name!r} have no k. Fit something else."
        )
    if "k" in kinds and ("k_a" in given or "k_b" in given or settings.k_a != settings.k_b):
        raise InputError(
            "fit: k sets both k_a and k_b, so neither can be held. A column cannot tell them apart."
        )
