"""The forms in which a case can give a quantity that varies: with depth, in time, or along x."""

import os
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import PlainSerializer, PlainValidator, TypeAdapter, ValidationInfo, model_validator

from gm97fem import units
from gm97fem.case.schema import Interval, Length, Number, Section, Size, key, nearest, spelled
from gm97fem.errors import InputError
from gm97fem.inputs.source import Source


def _own_quantity(value: Any, info: ValidationInfo) -> float:
    assert info.context is not None
    return info.context["quantity"].parse(value)


Value = Annotated[float, PlainValidator(_own_quantity), PlainSerializer(lambda value: value)]


class Points(Section):
    """Linear between points. A depth or position that stands twice makes a step."""

    values: list[Value] = key("The values.", ..., min_length=2)
    depths: list[Length] | None = key("Below the undisturbed surface, in m.")
    times: list[Number] | None = key("In years from the start, or in decimal years.")
    positions: list[Length] | None = key("Along x, in m.")

    @model_validator(mode="after")
    def _one_rising_axis(self) -> Self:
        axes = {name: axis for name in ("depths", "times", "positions") if (axis := getattr(self, name))}
        if len(axes) != 1:
            raise InputError("values need exactly one of depths, times and positions")
        ((name, axis),) = axes.items()
        if len(axis) != len(self.values):
            raise InputError(f"there are {len(axis)} {name} but {len(self.values)} values")
        for first, second in pairwise(axis):
            if second < first or (second == first and name == "times"):
                raise InputError(f"the {name} are out of order: {second:g} follows {first:g}")
        return self


class Exponential(Section):
    """deep + (surface − deep) exp(−depth/scale)"""

    surface: Value = key("At the surface.", ...)
    deep: Value = key("Far down.", ...)
    scale: Size = key("In m.", ...)


class Cosine(Section):
    """mean + amplitude cos(2π (t − peak)/period), with t in years from the start."""

    mean: Value = key("The mean.", ...)
    amplitude: Number = key("Half the range, in the quantity's own unit.", ...)
    peak: Number = key("The time of the first maximum, in years.", 0.0)
    period: Interval = key("In years.", 1.0)


class Peaks(Section):
    """A sum of bells along x: peak exp(−(x − centre)²/(2 width²))."""

    peaks: list[Value] = key("Their heights.", ..., min_length=1)
    centres: list[Length] = key("In m.", ...)
    widths: list[Size] = key("Standard deviations, in m.", ...)

    @model_validator(mode="after")
    def _as_many(self) -> Self:
        if not len(self.peaks) == len(self.centres) == len(self.widths):
            raise InputError("peaks, centres and widths must be equally many")
        return self


class File(Section):
    """A `Source`. `along` says that its values are given against x, and perhaps time, not time alone."""

    source: Source
    along: bool = False


type ByDepth = float | File | Points | Exponential | Literal["steady"]
type Varying = float | File | Points | Cosine | Peaks

_FORMS: dict[str, type[Section]] = {
    "values": Points,
    "scale": Exponential,
    "amplitude": Cosine,
    "peaks": Peaks,
}
_VALUE_KEYS = ("values", "surface", "deep", "mean", "peaks")


def resolved(path: str | os.PathLike[str], info: ValidationInfo) -> str:
    """A path from the case file's folder, made absolute."""
    if (text := os.fspath(path)).startswith("data:"):
        return text
    return os.path.normpath(
        Path((info.context or {}).get("folder", ".")).absolute() / Path(text).expanduser()
    )


def _file(given: dict[str, Any], info: ValidationInfo) -> File:
    known = [*(field.name for field in fields(Source)), "along"]
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"{unknown[0]}: unknown key. {nearest(unknown[0], known)}")
    paths = {name: os.fspath(value) for name, value in given.items() if isinstance(value, os.PathLike)}
    source = TypeAdapter(Source).validate_python({k: v for k, v in (given | paths).items() if k != "along"})
    axis_file = source.axis_file and resolved(source.axis_file, info)
    return File(
        source=replace(source, file=resolved(source.file, info), axis_file=axis_file),
        along=given.get("along", False),
    )


def _is_number(text: str) -> bool:
    """Whether a string is a number, perhaps with a unit, rather than a file such as ``2012.csv``."""
    first = text.replace("−", "-").split()[0] if text.strip() else "0"
    has_suffix = len(suffix := Path(text).suffix[1:]) > 1 and suffix.isalpha()
    return first.lstrip("+-.")[:1].isdigit() and not has_suffix


def given(
    quantity: units.Quantity, *forms: type[Section], axes: tuple[str, ...], words: tuple[str, ...] = ()
) -> Any:
    """How to read a key that is a number, one of `words`, a file, points on one of `axes`, or one of `forms`."""

    def parse(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, Source):
            value = vars(value)
        if isinstance(value, str) and value in words:
            return value
        if isinstance(value, os.PathLike) or (isinstance(value, str) and not _is_number(value)):
            value = {"file": value}
        if not isinstance(value, dict):
            return quantity.parse(value)
        if "file" in value:
            return _file(value, info)
        allowed = [Points, *forms]
        form = max(allowed, key=lambda form: len(set(form.model_fields) & set(value)))
        if not set(form.model_fields) & set(value):
            keys = ["file", *(name for name, form in _FORMS.items() if form in allowed)]
            raise InputError(f"expected a number, a file, or a table with one of the keys {', '.join(keys)}")
        made = form.model_validate(value, context={"quantity": quantity})
        if isinstance(made, Points) and not any(getattr(made, axis) for axis in axes):
            raise InputError(f"these values have to be given against {' or '.join(axes)}")
        if isinstance(made, Cosine) and not quantity.low <= made.mean - abs(made.amplitude):
            raise InputError(f"the amplitude takes it below {quantity.low:g} {quantity.label}")
        return made

    def write(value: Any) -> Any:
        if isinstance(value, File):
            table = {name: item for name, item in vars(value.source).items() if item is not None}
            return table | ({"along": True} if value.along else {})
        if isinstance(value, Section):
            table = value.model_dump(exclude_none=True)
            return {name: write(item) if name in _VALUE_KEYS else item for name, item in table.items()}
        if isinstance(value, list):
            return [write(item) for item in value]
        return value if isinstance(value, str) else spelled(quantity, value)

    return PlainValidator(parse), PlainSerializer(write)


def _varying(quantity: units.Quantity) -> Any:
    return given(quantity, Cosine, Peaks, axes=("times", "positions"))


_DENSITY_PROFILE = given(units.DENSITY, Exponential, axes=("depths",), words=("steady",))
_TEMPERATURE_PROFILE = given(units.TEMPERATURE, Exponential, axes=("depths",))
_AGE_PROFILE = given(units.DURATION, axes=("depths",))
_HEIGHT = given(units.LENGTH, Peaks, axes=("positions",))
_SNOWFALL, _DENSITY, _TEMPERATURE = map(_varying, (units.ACCUMULATION, units.DENSITY, units.TEMPERATURE))
_RATE, _PRESSURE, _FLUX = map(_varying, (units.STRAIN_RATE, units.PRESSURE, units.HEAT_FLUX))

DensityProfile = Annotated[Any, *_DENSITY_PROFILE]
TemperatureProfile = Annotated[Any, *_TEMPERATURE_PROFILE]
AgeProfile = Annotated[Any, *_AGE_PROFILE]
Height = Annotated[Any, *_HEIGHT]
VaryingSnowfall = Annotated[Any, *_SNOWFALL]
VaryingDensity = Annotated[Any, *_DENSITY]
VaryingTemperature = Annotated[Any, *_TEMPERATURE]
VaryingRate = Annotated[Any, *_RATE]
VaryingPressure = Annotated[Any, *_PRESSURE]
VaryingFlux = Annotated[Any, *_FLUX]
