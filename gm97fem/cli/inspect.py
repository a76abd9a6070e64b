"""``gm97fem inspect``: how a data file or a mesh is read."""

import logging
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from gm97fem.cli import source_flags as flags
from gm97fem.cli.common import Json, answer
from gm97fem.inputs.source import Source

_AS = (
    "What to read it as: density-profile, temperature-profile, temperature-series, accumulation-series, "
    "strain-rate-transect, height-transect and the like; coefficients; mesh; or table, for the bare columns."
)


def inspect(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A table, a mesh, or data:cores/dens_neem.txt.")
    ],
    read_as: Annotated[str | None, typer.Option("--as", metavar="KIND", help=_AS)] = None,
    column: flags.Column = None,
    unit: flags.Unit = None,
    axis: flags.Axis = None,
    axis_unit: flags.AxisUnit = None,
    axis_file: flags.AxisFile = None,
    positive: flags.Positive = None,
    sheet: flags.Sheet = None,
    core: flags.Core = None,
    decimal: flags.Decimal = None,
    date_order: flags.DateOrder = None,
    as_json: Json = False,
) -> None:
    """Say how a data file or a mesh is read: columns, units, samples, range."""
    source = Source(file, **flags.take_reading(dict(locals())))
    from gm97fem.inputs import description

    found = description.inspect(source, read_as)
    answer(found, "\n".join(_lines(found)), as_json)
    for note in found["notes"]:
        logging.getLogger("gm97fem").info("note: %s", note)


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_shown(each)}" for key, each in value.items())
    if isinstance(value, list):
        return f"({', '.join(map(_shown, value))})"
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _span(ends: list[float]) -> str:
    return " to ".join(map(_shown, ends))


def _lines(found: dict[str, Any]) -> Iterator[str]:
    yield f"{found['file']}: {found['kind']}"
    if found["kind"] == "mesh":
        shown = (key for key in found if key not in ("file", "kind", "notes"))
        yield from (f"  {key.replace('_', ' ')}: {_shown(found[key])}" for key in shown)
        return
    if "samples" in found:
        yield f"  {found['samples']} samples, first {_shown(found['first'])}, last {_shown(found['last'])}"
    if "axis" in found:
        yield f"  {found['axis']}: {_span(found['axis_range'])} {found['units'][0]}"
        yield f"  {found['quantity']}: {_span(found['range'])} {found['units'][1]}, mean {found['mean']:.6g}"
    if "times" in found:
        yield f"  {found['times']} times: {_span(found['time_range'])} yr"
    for table in found.get("tables", [found]):
        yield f"\n{table['rows']} rows in " + (
            f"sheet {table['sheet']}:" if "sheet" in table else "the file:"
        )
        rows = [["", "column", "unit", "values", "range"], *map(_row, table["columns"])]
        widths = [max(len(row[i]) for row in rows) for i in range(5)]
        yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _row(column: dict[str, Any]) -> list[str]:
    ends = column.get("range") or [column[end][:30] for end in ("first", "last") if end in column]
    return [str(column["number"]), column["name"], column["unit"], str(column["values"]), _span(ends)]
