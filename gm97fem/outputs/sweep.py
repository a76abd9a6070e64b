"""A sweep's results: one table, as CSV and JSON, and a figure."""

import json
import logging
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gm97fem.errors import InputError
from gm97fem.outputs import folder as layout
from gm97fem.outputs.result import Result, load_result
from gm97fem.outputs.style import save
from gm97fem.outputs.tables import as_csv

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("gm97fem")

FORMAT = 1
SUMMARY, TABLE, FIGURE = "sweep.json", "sweep.csv", "sweep.png"
NOT_ENDED = WAITING, UNFINISHED, FAILED = "waiting", "unfinished", "failed"
# The numbers that a person looks at first, and their units.
HEADLINES = {
    "cavity_height": "m",
    "cavity_width": "m",
    "trough_depth": "m",
    "min_z830": "m",
    "z830": "m",
    "age830": "yr",
    "firn_air_content": "m",
}


@dataclass(frozen=True)
class Sweep:
    """`summary` is ``sweep.json``."""

    folder: Path
    summary: dict[str, Any]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """``sweep.csv``: a row for each run, indexed by its name."""
        import pandas as pd

        return pd.DataFrame(_flat(self.summary["runs"])).set_index("run")

    @cached_property
    def results(self) -> dict[str, Result]:
        """Of the runs that have ended, by name."""
        ended = [row["run"] for row in self.summary["runs"] if row["status"] not in NOT_ENDED]
        return {name: load_result(self.folder / name) for name in ended}


def headlines(rows: list[dict[str, Any]], most: int) -> dict[str, str]:
    """Columns to show and their units. Those in which the runs differ are preferred."""
    units = HEADLINES | {key: "m/yr" for row in rows for key in row if key.endswith(".velocity_z")}
    values = {key: {f"{row[key]:.9g}" for row in rows if row.get(key) is not None} for key in units}
    shown = [key for key in units if len(values[key]) > 1] or [key for key in units if values[key]]
    return {key: units[key] for key in shown[:most]}


def check_free(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    """Refuse a folder whose table would lose rows. A sweep may grow."""
    layout.check_free(folder, overwrite=True)
    if overwrite or not (path := folder / SUMMARY).exists():
        return
    advice = "Name another folder with --out, or pass --overwrite."
    try:
        earlier = json.loads(path.read_text(encoding="utf-8"))
        lost = {row["run"] for row in earlier["runs"] if row["status"] not in (WAITING, FAILED)} - set(names)
        is_newer = earlier["format"] > FORMAT
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Remove it, and it is made anew from the runs.") from None
    if is_newer:
        raise InputError(f"{path} was made by a newer gm97fem. {advice}")
    if lost:
        raise InputError(f"{folder} holds a sweep with a run that this one lacks ({min(lost)}). {advice}")


def publish(folder: Path, collect: Callable[[], dict[str, Any]], draw: bool) -> dict[str, Any]:
    """Write what `collect` finds, and return it.

    The jobs of an array all do so, without a lock. Each looks again after it has written, so whichever
    writes last leaves a table that is up to date.
    """
    written = None
    while (summary := collect()) != written:
        with tempfile.TemporaryDirectory(prefix=".table-", dir=folder) as private:
            Path(private, TABLE).write_text(as_csv(_flat(summary["runs"])), encoding="utf-8")
            Path(private, SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
            if not (draw and _drawn(summary, Path(private, FIGURE))):
                (folder / FIGURE).unlink(missing_ok=True)  # it would show an earlier table
            for file in list(Path(private).iterdir()):
                file.replace(folder / file.name)
        written = summary
    return summary


def _flat(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """With the same columns in every row, and the words last."""
    numbers = dict.fromkeys(key for row in rows for key in row if key not in ("message", "warnings"))
    return [
        numbers | row | {"message": row.get("message", ""), "warnings": " ".join(row.get("warnings", ()))}
        for row in rows
    ]


def _drawn(summary: dict[str, Any], path: Path) -> bool:
    if not headlines(summary["runs"], 1):
        return False
    try:
        from gm97fem.outputs.pictures import sweep_figure

        save(sweep_figure.draw(summary), path)
    except Exception as error:  # whatever it is, the runs are done and stored
        log.warning("%s could not be drawn (%s). The table is whole.", FIGURE, error)
        return False
    return True
