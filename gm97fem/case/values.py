"""The forms in which a case can give a quantity that varies: with depth, in time, or along x."""

import os
import re
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from gm97fem import units
from gm97fem.case.faults import UnknownKey
from gm97fem.case.schema import AS_IT_IS, FilePath, Interval, Length, Section, Size, Year, key, spelled
from gm97fem.errors import InputError
from gm97fem.inputs.source import Source


def _quantity(info: ValidationInfo) -> units.Quantity:
    assert info.context is not None
    return info.context["quantity"]


def _swing(value: Any, info: ValidationInfo) -> float:
    """A difference between two values: 15 K is 15 °C."""
    quantity = _quantity(info)
    unbounded = replace(quantity, low=-float("inf"), high=float("inf"))
    swing = unbounded.parse(value)
    if unit := isinstance(value, str) and re.sub(r"^[-+−\d.\s]*([eE][-+−]?\d+)?", "", value).strip():
        return swing - unbounded.convert(0.0, unit)
    if quantity is units.ACCUMULATION:
        quantity.parse(abs(swing))  # refuses metres a year
    return swing


def _name_or_number(value: Any) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"expected a name, or a whole number from 1, not {value!r}")
    return value


Value = Annotated[float, PlainValidator(lambda value, info: _quantity(info).parse(value)), AS_IT_IS]
Swing = Annotated[float, PlainValidator(_swing), AS_IT_IS]
Choice = Annotated[Any, PlainValidator(_name_or_number), AS_IT_IS]
_TWO_OR_MORE = Field(min_length=2)


class Points(Section):
    """Linear between points. A depth or position that stands twice makes a step."""

    values: list[Value] = key("The values.", ..., min_length=2)
    depths: Annotated[list[Length], _TWO_OR_MORE] | None = key("Below the undisturbed surface, in m.")
    times: Annotated[list[Year], _TWO_OR_MORE] | None = key(
        "In years from the start, decimal years or dates."
    )
    positions: Annotated[list[Length], _TWO_OR_MORE] | None = key("Along x, in m.")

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
        if name == "depths" and axis[0] < 0 and axis[-1] <= 0:
            raise InputError("depths count downwards from the surface, so they are positive in the firn")
        return self


class Exponential(Section):
    """deep + (surface − deep) exp(−depth/scale)"""

    surface: Value = key("At the surface.", ...)
    deep: Value = key("Far down.", ...)
    scale: Size = key("In m.", ...)


class Cosine(Section):
    """mean + amplitude cos(2π (t − peak)/period), with t in years from the start."""

    mean: Value = key("The mean.", ...)
    amplitude: Swing = key("Half the range.", ...)
    peak: Year = key("A maximum's time, in years from the start.", 0.0)
    period: Interval = key("In years.", 1.0)

    @model_validator(mode="after")
    def _undated(self) -> Self:
        if self.peak > max(1000, self.period):
            raise InputError("peak counts from the start of the run, so it cannot be a calendar year")
        return self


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
    """A table in a file. The other keys settle what its reader cannot tell alone."""

    file: FilePath = key("Its path. `data:neem/…` is one of the observations.", ...)
    column: Choice | None = key("The values' column: a name, or a number from 1.")
    unit: str | None = key("The values' unit.")
    axis: Choice | None = key("The column of depths, times or positions.")
    axis_unit: str | None = key("That column's unit.")
    axis_file: FilePath | None = key("A file of its own that holds that column.")
    positive: Literal["down", "up"] | None = key('"up": the axis is height, and its top is depth 0.')
    sheet: Choice | None = key("A workbook's sheet.")
    core: str | None = key("One of several cores in the file.")
    decimal: Literal[".", ","] | None = key("The decimal mark, which settles numbers such as 1,234.")
    date_order: Literal["dmy", "mdy"] | None = key("Settles dates such as 01/02/2024.")
    along: bool = key("Whether the values are given along x. Those of `[shear]` always are.", False)
    between: Annotated[list[Length], Field(min_length=2, max_length=2)] | None = key(
        "For values along x that have no positions: the first and last, with the rest spaced evenly."
    )
    smooth: Annotated[int, Field(ge=5, le=1001)] | None = key(
        "Along x: the odd window, in samples, of a cubic Savitzky–Golay filter."
    )
    outside: Value | None = key("Along x: the value beyond the ends of the profile.")

    @model_validator(mode="after")
    def _sound_profile(self) -> Self:
        if self.between and self.between[0] >= self.between[1]:
            raise InputError("between must run from a lower x to a higher")
        if self.smooth and self.smooth % 2 == 0:
            raise InputError("smooth must be an odd number of samples")
        return self

    @property
    def source(self) -> Source:
        return Source(**self.model_dump(exclude={"along", "between", "smooth", "outside"}))


type Varying = float | File | Points | Cosine | Peaks

_VALUE_KEYS = ("values", "surface", "deep", "mean", "amplitude", "peaks", "outside")


def _is_number(text: str) -> bool:
    """Whether a string is a number, perhaps with a unit, rather than a file such as ``2012.csv``."""
    return not text.strip() or bool(
        re.match(r"\s*[-+−]?\.?\d", text) and not re.search(r"\.(?!eq$)[A-Za-z]\w+$", text)
    )


def _form(table: dict[str, Any], forms: list[type[Section]]) -> type[Section]:
    """The form that has most of a table's keys."""
    form = max(forms, key=lambda form: len(form.model_fields.keys() & table.keys()))
    if not form.model_fields.keys() & table.keys():
        if not table:
            raise InputError("expected a number, a file or a table of values, not an empty table")
        raise UnknownKey(str(next(iter(table))), [name for form in forms for name in form.model_fields])
    return form


def _check(made: Section, quantity: units.Quantity, axes: tuple[str, ...]) -> None:
    if isinstance(made, Points) and not any(getattr(made, axis) for axis in axes):
        raise InputError(f"these values have to be given against {' or '.join(axes)}")
    if isinstance(made, File) and "positions" not in axes:
        for name in ("along", "between", "smooth", "outside"):
            if getattr(made, name) != File.model_fields[name].default:
                raise InputError(f"these values go by depth, so {name} cannot be given")
    for extreme in (
        (made.mean - made.amplitude, made.mean + made.amplitude) if isinstance(made, Cosine) else ()
    ):
        if not quantity.low <= extreme <= quantity.high:
            raise InputError(
                f"the amplitude takes it to {extreme:g}, outside {quantity.low:g} to {quantity.high:g} "
                + quantity.label
            )


def given(
    quantity: units.Quantity, *forms: type[Section], axes: tuple[str, ...], words: tuple[str, ...] = ()
) -> Any:
    """How to read a number, one of `words`, a file, points on one of `axes`, or one of `forms`."""

    def parse(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str) and value.lower() in words:
            return value.lower()
        if isinstance(value, os.PathLike) or (isinstance(value, str) and not _is_number(value)):
            value = {"file": value}
        if isinstance(value, list):
            raise InputError(f"a list needs its {axes[0]}: write {{ {axes[0]} = […], values = […] }}")
        if not isinstance(value, dict):
            return quantity.parse(value)
        form = File if value.get("file") is not None else _form(value, [Points, *forms, File])
        made = form.model_validate(value, context=(info.context or {}) | {"quantity": quantity})
        _check(made, quantity, axes)
        return made

    def write(value: Any) -> Any:
        if isinstance(value, Section):
            table = value.model_dump(exclude_none=True, exclude_defaults=isinstance(value, File))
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
