"""Where a column of numbers is to be found."""

from dataclasses import dataclass
from typing import Literal

from gm97fem.errors import InputError

_CHOICES = {"positive": ("down", "up"), "decimal": (".", ","), "date_order": ("dmy", "mdy")}


@dataclass(frozen=True)
class Source:
    """A file, and whatever its reader could not settle alone. These are also keys of a case file.

    The *axis* is what the values are given against: depth, time or position. A `file` that begins with
    ``data:`` is one of the observations, such as ``data:cores/dens_neem.txt``.
    """

    file: str
    column: str | int | None = None  # a name, or a number from 1
    unit: str | None = None
    axis: str | int | None = None
    axis_unit: str | None = None
    axis_file: str | None = None  # where the axis is a file of its own
    positive: Literal["down", "up"] | None = None  # "up": the axis is height, and its top is depth 0
    sheet: str | int | None = None
    core: str | None = None  # one of several in the file
    decimal: Literal[".", ","] | None = None  # settles numbers such as 1,234
    date_order: Literal["dmy", "mdy"] | None = None  # settles dates such as 01/02/2024

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            if (value := getattr(self, key)) not in (None, *choices):
                raise InputError(
                    f"{self.file}: {option(key)} takes {' or '.join(map(repr, choices))}, not {value!r}"
                )


def option(key: str, value: object = "…") -> str:
    """How to give a field of `Source`, on the command line and in a case file."""
    shown = value if value == "…" or isinstance(value, int) else f'"{value}"'
    word = shown if " " in str(value) else value
    return f"--{key.replace('_', '-')} {word} (in a case file, {key} = {shown})"
