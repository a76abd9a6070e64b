"""The flags that settle how a data file is read: one for each field of `Source`."""

from typing import Annotated, Any

import typer

from gm97fem.inputs.source import Source


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Column = Annotated[str | None, _flag("--column", "NAME", "The column of values: a name, or a number from 1.")]
Unit = Annotated[str | None, _flag("--unit", "UNIT", "The unit of the values, such as g/cm3 or K.")]
Axis = Annotated[str | None, _flag("--axis", "NAME", "The column of depths, times or positions.")]
AxisUnit = Annotated[str | None, _flag("--axis-unit", "UNIT", "The unit of the axis, such as cm.")]
AxisFile = Annotated[str | None, _flag("--axis-file", "FILE", "The axis, where it is a file of its own.")]
Positive = Annotated[
    str | None, _flag("--positive", "down|up", "up: the axis is height; its top is depth 0.")
]
Sheet = Annotated[
    str | None, _flag("--sheet", "NAME", "The sheet of a workbook: a name, or a number from 1.")
]
Core = Annotated[str | None, _flag("--core", "NAME", "One of several cores or stations in the file.")]
Decimal = Annotated[str | None, _flag("--decimal", ".|,", "The decimal mark, for numbers such as 1,234.")]
DateOrder = Annotated[str | None, _flag("--date-order", "dmy|mdy", "For dates such as 01/02/2024.")]


def source_from(file: object, **flags: Any) -> Source:
    """A `Source` from a command's file and its flags, given by the names of the fields."""
    return Source(str(file), **flags)
