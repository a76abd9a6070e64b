"""The flags that settle how a data file is read: one for each field of `Source`."""

from dataclasses import fields
from typing import Annotated, Any

import typer

from gm97fem.inputs.source import Source


def flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Column = Annotated[str | None, flag("--column", "NAME", "The column of values: a name, or a number from 1.")]
Unit = Annotated[str | None, flag("--unit", "UNIT", "The unit of the values, such as g/cm3 or K.")]
Axis = Annotated[str | None, flag("--axis", "NAME", "The column of depths, times or positions.")]
AxisUnit = Annotated[str | None, flag("--axis-unit", "UNIT", "The unit of the axis, such as cm.")]
AxisFile = Annotated[str | None, flag("--axis-file", "FILE", "The axis, where it is a file of its own.")]
Positive = Annotated[str | None, flag("--positive", "down|up", "up: the axis is height; its top is depth 0.")]
Sheet = Annotated[str | None, flag("--sheet", "NAME", "The sheet of a workbook: a name, or a number from 1.")]
Core = Annotated[str | None, flag("--core", "NAME", "One of several cores or stations in the file.")]
Decimal = Annotated[str | None, flag("--decimal", ".|,", "The decimal mark, for numbers such as 1,234.")]
DateOrder = Annotated[str | None, flag("--date-order", "dmy|mdy", "For dates such as 01/02/2024.")]


def take_reading(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove these flags from a command's, and return those that were given."""
    how = {each.name: flags.pop(each.name, None) for each in fields(Source) if each.name != "file"}
    return {key: value for key, value in how.items() if value is not None}
