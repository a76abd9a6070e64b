"""The quantities that users give: their units, their plausible ranges, and conversion from other units."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from gm97fem.errors import InputError
from gm97fem.physics.constants import WATER_DENSITY, YEAR, ZERO_CELSIUS, Constants

DATED = 1000.0  # times from here on are calendar years, and earlier ones count from the start of the run
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.{0,40}?)\s*")
# Names, products, quotients and one-digit powers: all that a unit needs, and nothing that takes time.
_UNIT = re.compile(r"(?:1(?=/)|[^\W\d]|[°/*() ]|\^-?\d(?![\d^*]))+")
# The usual units, for which pint need not be loaded. Each factor is pint's to the last digit, since a run
# resumes only from the very same numbers.
USUAL_UNITS = {
    "m": {"km": 1000.0, "cm": 0.01, "mm": 0.001},
    "year": dict.fromkeys(("year", "years", "a"), 1.0)
    | dict.fromkeys(("month", "months"), 1 / 12)
    | dict.fromkeys(("d", "day", "days"), 1 / 365.25)
    | dict.fromkeys(("h", "hour", "hours"), 1 / 8766)
    | {"s": 1 / YEAR},
    "degC": {"degC": 1.0},
    "kg/m^3": {"kg/m^3": 1.0, "g/cm^3": 999.9999999999999},
    "kg/m^2/year": {"kg/m^2/year": 1.0, "m kg m^-3 /year": 1.0, "mm kg m^-3 /year": 0.001},
    "kPa": {"Pa": 0.001, "MPa": 1000.0},
    "1/year": {"1/year": 1.0, "1/s": YEAR},
    "W/m^2": {"W/m^2": 1.0, "mW/m^2": 0.001},
}


@dataclass(frozen=True)
class Quantity:
    """A kind of value. `hint` says what a value outside the range was probably meant as."""

    unit: str  # as pint spells it
    label: str  # as people read it
    low: float = -math.inf
    high: float = math.inf
    hint: Callable[[float], str] = lambda _: ""

    def parse(self, value: object, name: str = "") -> float:
        """A bare number in this quantity's unit, or a string with a unit. Errors begin with `name`."""
        try:
            return self._parse(value)
        except InputError as error:
            raise InputError(f"{name}: {error}" if name else str(error)) from None

    def _parse(self, value: object) -> float:
        if isinstance(value, bool) or (not isinstance(value, str) and not hasattr(value, "__float__")):
            raise InputError(f"expected a number{self._in_unit}, not {value!r}")
        unit = ""
        if isinstance(value, str):
            if not (found := _NUMBER_AND_UNIT.fullmatch(value.replace("−", "-"))):
                raise InputError(f"expected a number{self._in_unit}, not {value!r}")
            number, unit = float(found[1]), found[2]
            if re.match(r",\d", unit):
                raise InputError(f"write {value!r} with a decimal point, and no mark between thousands")
            number = self.convert(number, unit) if unit else number
        else:
            try:
                number = float(value)  # type: ignore[arg-type]
            except (OverflowError, TypeError):  # a whole number beyond all floats, or an array
                raise InputError(f"expected one finite number{self._in_unit}") from None
        if not math.isfinite(number):
            raise InputError(f"expected a finite number, not {value!r}")
        if not self.low <= number <= self.high:
            hint = "" if unit else self.hint(number)
            raise InputError(
                f"{number:g} is outside {self.low:g} to {self.high:g} {self.label}".strip() + hint
            )
        if self is ACCUMULATION and not unit and 0 < number < 5:
            raise InputError(
                f'{number:g} kg/m²/yr looks like metres a year. Write "{number:g} m w.e./yr" or '
                f'"{number:g} m ice/yr", or "{number:g} kg/m2/yr" if you mean it'
            )
        return number

    @property
    def _in_unit(self) -> str:
        return f" in {self.label}" if self.label else ""

    def convert(self, values: Any, unit: str) -> Any:
        """Numbers or an array in `unit`, as this quantity's own unit."""
        if unit in (self.unit, self.label):
            return values
        spelled, factor = _respelled(unit)
        if usual := USUAL_UNITS.get(self.unit, {}).get(" ".join(spelled.split())):
            return values * factor * usual
        if (spelled, self.unit) == ("K", "degC"):
            return values - ZERO_CELSIUS
        refusal = InputError(f"cannot convert {unit!r} to {self.label or 'a plain number'}")
        if not _UNIT.fullmatch(spelled):
            raise refusal
        try:
            return _registry().Quantity(values * factor, spelled).to(self.unit).magnitude
        except Exception:  # pint's parser raises half a dozen unrelated types
            raise refusal from None


def _respelled(unit: str) -> tuple[str, float]:
    """Glaciologists' spellings as pint's, with the density that turns a thickness into a mass."""
    factor = 1.0
    unit = unit.translate(str.maketrans("⁻¹²³−·℃º", "-123- C°")).replace("**", "^")
    for pattern, density in (
        (r"w\.? ?e(?:q)?\b\.?|water(?: eq\w*\.?)?", WATER_DENSITY),
        (r"i\.? ?e(?:q)?\b\.?|ice(?: eq\w*\.?)?", Constants().ice_density),
    ):
        unit, count = re.subn(rf"(?:(?<=m)|\b)(?:{pattern})", " kg m-3 ", unit, flags=re.IGNORECASE)
        factor *= density**count
    unit = re.sub(r"^(?:°\s?C|deg(?:rees?)?[ _]?C(?:elsius)?|C|Celsius)$", "degC", unit.strip())
    unit = re.sub(r"\b(?:yrs?|y)(?![^\W\d])", "year", re.sub(r"\bper\b", "/", unit))
    unit = re.sub(r"(?<=[a-zA-Z])(-?\d)", r"^\1", unit)
    return ("1" + unit if unit.startswith("/") else unit), factor


@cache
def _registry() -> Any:
    import pint  # half a second, so only for the rarer units

    return pint.UnitRegistry()


def _kelvin(value: float) -> str:
    return f'. If that is kelvin, write "{value:g} K"' if 150 < value < 330 else ""


def _grams(value: float) -> str:
    return f'. If that is g/cm³, write "{value:g} g/cm3"' if 0 < value < 1.1 else ""


def _pascal(value: float) -> str:
    return f'. If that is pascals, write "{value:g} Pa"'


def _seconds(value: float) -> str:
    return f'. If that is seconds, write "{value:g} s"' if value > YEAR / 100 else ""


NUMBER = Quantity("dimensionless", "")
LENGTH = Quantity("m", "m", -1e7, 1e7)
DURATION = Quantity("year", "yr", 0, 1e6, _seconds)
TEMPERATURE = Quantity("degC", "°C", -100, 30, _kelvin)
DENSITY = Quantity("kg/m^3", "kg/m³", 50, 1000, _grams)
ACCUMULATION = Quantity("kg/m^2/year", "kg/m²/yr", 0, 20000)
PRESSURE = Quantity("kPa", "kPa", -1e4, 1e4, _pascal)
VELOCITY = Quantity("m/year", "m/yr", -1e5, 1e5)
STRAIN_RATE = Quantity("1/year", "1/yr", -10, 10)
HEAT_FLUX = Quantity("W/m^2", "W/m²", -1000, 1000)
ACCELERATION = Quantity("m/s^2", "m/s²", 0, 100)
