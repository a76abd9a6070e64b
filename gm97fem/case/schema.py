"""What all sections of a case file share: strict keys, numbers with units, and readable errors."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from gm97fem import units
from gm97fem.errors import InputError


def nearest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them."""
    choices = list(choices)
    if close := get_close_matches(word.lower(), choices, 1, 0.6):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from {', '.join(choices)}."


class _UnknownKey(InputError):
    def __init__(self, key: str, advice: str) -> None:
        super().__init__(f"unknown key. {advice}")
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise _UnknownKey(str(key), nearest(str(key), cls.model_fields))
        return given

    def require(
        self, what: str, needed: Iterable[str], allowed: Iterable[str] = (), among: Iterable[str] = ()
    ) -> None:
        """Of the keys `among`, `what` takes those that are `needed` or `allowed`."""
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise InputError(f"{what} needs {' and '.join(missing)}")
        spare = [
            key
            for key in among
            if key not in {*needed, *allowed} and getattr(self, key) not in (None, [], False, 0)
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

    return PlainValidator(parse), PlainSerializer(lambda value: value)


_NUMBER, _POSITIVE = _measured(units.NUMBER), _measured(units.NUMBER, positive=True)
_LENGTH, _SIZE = _measured(units.LENGTH), _measured(units.LENGTH, positive=True)
_DURATION, _INTERVAL = _measured(units.DURATION), _measured(units.DURATION, positive=True)
_DENSITY, _TEMPERATURE = _measured(units.DENSITY), _measured(units.TEMPERATURE)
_VELOCITY, _GRAVITY = _measured(units.VELOCITY), _measured(units.ACCELERATION)

Number = Annotated[float, *_NUMBER]
Positive = Annotated[float, *_POSITIVE]
Length = Annotated[float, *_LENGTH]
Size = Annotated[float, *_SIZE]
Duration = Annotated[float, *_DURATION]
Interval = Annotated[float, *_INTERVAL]
Density = Annotated[float, *_DENSITY]
Celsius = Annotated[float, *_TEMPERATURE]
Speed = Annotated[float, *_VELOCITY]
Gravity = Annotated[float, *_GRAVITY]
Name = Annotated[str, Field(pattern=r"^\w[\w .-]*$", max_length=60)]


def key(about: str, default: Any = None, **options: Any) -> Any:
    """A key with the sentence that the reference gives for it. A default of ``...`` makes it required."""
    return Field(default, description=about, **options)


def explained(error: ValidationError) -> str:
    """Each fault on a line that begins with its dotted key."""
    lines = []
    for fault in error.errors():
        cause = fault.get("ctx", {}).get("error")
        path = [*map(str, fault["loc"]), *([cause.key] if isinstance(cause, _UnknownKey) else [])]
        if cause is not None:
            message = str(cause)
        elif fault["type"] == "missing":
            message = "is missing"
        elif fault["type"] in ("model_type", "dict_type"):
            message = f"expected a table of keys, not {fault['input']!r}"
        else:
            message = f"{fault['msg'].replace('Input should be', 'expected')}, not {fault['input']!r}"
        lines.append(f"{'.'.join(path)}: {message}" if path else message)
    return "\n".join(lines)
