"""What all sections of a case file share: strict keys, names, paths and numbers with units."""

import os
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from gm97fem import units
from gm97fem.case.faults import UnknownKey
from gm97fem.errors import InputError

AS_IT_IS = PlainSerializer(lambda value: value)
_YEARS = units.Quantity("year", "yr", -1e7, 1e7)


class Section(BaseModel):
    """A table of a case file. A key whose value is None takes its default."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise UnknownKey(str(key), cls.model_fields)
        return {key: value for key, value in given.items() if value is not None}

    def require(
        self, what: str, needed: Iterable[str], allowed: Iterable[str] = (), among: Iterable[str] = ()
    ) -> None:
        """Of the keys `among`, `what` takes those that are `needed` or `allowed`."""
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise InputError(f"{what} needs {' and '.join(missing)}")
        spare = [
            key
            for key in among
            if key not in {*needed, *allowed} and getattr(self, key) != type(self).model_fields[key].default
        ]
        if spare:
            raise InputError(f"{' and '.join(spare)} cannot be given for {what}")


def spelled(quantity: units.Quantity, value: float) -> float | str:
    """A value as a file has to give it: with its unit, if the bare number would be taken for a slip."""
    try:
        return quantity.parse(value)
    except InputError:
        return f"{value!r} {quantity.label}"


def _measured(quantity: units.Quantity, positive: bool = False) -> tuple[PlainValidator, PlainSerializer]:
    def parse(value: Any) -> float:
        number = quantity.parse(value)
        if positive and number <= 0:
            raise InputError(f"must be above zero, not {number:g}")
        return number

    return PlainValidator(parse), AS_IT_IS


def _year(value: Any) -> float:
    """A time in years, or a date as a decimal year."""
    if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value):
        with suppress(ValueError):
            value = datetime.fromisoformat(value)
    if not isinstance(value, date):
        return _YEARS.parse(value)
    if not 1000 <= value.year < 9999:
        raise InputError(f"expected a date from the year 1000 on, not {value}")
    from gm97fem.inputs.tables.dates import decimal_year

    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    return decimal_year(moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment)


def _name(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    if not re.fullmatch(r"\w[\w .-]{0,59}", text):
        raise InputError(f"a name is up to 60 letters, digits, spaces and _ . -, not {text[:70]!r}")
    return text


def resolved(path: Any, info: ValidationInfo) -> str:
    """A path from the case file's folder, made absolute."""
    if not isinstance(text := os.fspath(path) if isinstance(path, os.PathLike) else path, str) or not text:
        raise InputError(f"expected a file's path, not {path!r}")
    if re.search(r"[\x00-\x1f]", text):
        raise InputError(f"{text!r} is not a path. Write / between its folders, as TOML gives \\ a meaning")
    if text.startswith("data:"):
        return text
    whole = Path((info.context or {}).get("folder", "."), os.path.expanduser(text))  # noqa: PTH111
    # The folder may be a link, out of which ".." leads elsewhere. The file keeps its own name and ending.
    return str(Path(os.path.realpath(whole.parent), whole.name))


_NUMBER, _POSITIVE = _measured(units.NUMBER), _measured(units.NUMBER, positive=True)
_LENGTH, _SIZE = _measured(units.LENGTH), _measured(units.LENGTH, positive=True)
_DURATION, _INTERVAL = _measured(units.DURATION), _measured(units.DURATION, positive=True)
_DENSITY, _TEMPERATURE = _measured(units.DENSITY), _measured(units.TEMPERATURE)
_GRAVITY = _measured(units.ACCELERATION)

Number = Annotated[float, *_NUMBER]
Positive = Annotated[float, *_POSITIVE]
Length = Annotated[float, *_LENGTH]
Size = Annotated[float, *_SIZE]
Duration = Annotated[float, *_DURATION]
Interval = Annotated[float, *_INTERVAL]
Density = Annotated[float, *_DENSITY]
Celsius = Annotated[float, *_TEMPERATURE]
Gravity = Annotated[float, *_GRAVITY]
Year = Annotated[float, PlainValidator(_year), AS_IT_IS]
Name = Annotated[str, AfterValidator(_name)]
FilePath = Annotated[str, PlainValidator(resolved), AS_IT_IS]


def key(about: str, default: Any = None, **options: Any) -> Any:
    """A key with the sentence that the reference gives for it. A default of ``...`` makes it required."""
    return Field(default, description=about, **options)
