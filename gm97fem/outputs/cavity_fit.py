"""The folder of a fit to a cavity: its summary, the fitted case, the best run, tables and a figure."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gm97fem.case.case import Case
from gm97fem.case.files import as_toml, load_case
from gm97fem.errors import InputError
from gm97fem.outputs import files
from gm97fem.outputs import folder as layout
from gm97fem.outputs.result import Result, load_result
from gm97fem.outputs.style import save
from gm97fem.outputs.tables import as_csv
from gm97fem.physics.algebra import Array

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
CONFIDENCE = 0.95
BEST = "best"
_FILES = SUMMARY, CASE, TRIALS, RESIDUALS, FIGURE = (
    "summary.json", "fitted-case.toml", "trials.csv", "residuals.csv", "fit.png"
)  # fmt: skip


@dataclass(frozen=True)
class Region:
    """The `rise` of χ² on a grid of one or two parameters. Below `level` is the confidence region."""

    values: list[Array]
    scales: list[str]
    rise: Array
    level: float


@dataclass(frozen=True)
class CavityFit:
    """`summary` is ``summary.json``."""

    folder: Path
    summary: dict[str, Any]

    @cached_property
    def case(self) -> Case:
        """With the fitted values."""
        return load_case(self.folder / CASE)

    @cached_property
    def best(self) -> Result:
        """The run of the fitted values, up to the last measurement."""
        return load_result(self.folder / BEST)

    @cached_property
    def trials(self) -> "pd.DataFrame":
        """``trials.csv``, indexed by the trials' numbers."""
        import pandas as pd

        return pd.read_csv(self.folder / TRIALS, index_col="trial").drop(columns="format")


def check_free(folder: Path, overwrite: bool, inputs: list[Path]) -> None:
    """Refuse to replace a fit unasked, and a run or an input at all."""
    best = folder / BEST
    if folder.suffix.lower() == ".toml":
        raise InputError(f"out: a case's fit goes into a folder, with its {CASE}. Name one.")
    if (folder / layout.CASE).exists():
        raise InputError(f"out: {folder} holds a run's results. Name another folder for the fit.")
    if inside := [path for path in inputs if path.resolve().is_relative_to(best.resolve())]:
        raise InputError(f"out: {inside[0]} is one of the inputs. Choose another folder.")
    files.check_free((folder / name for name in _FILES), overwrite, inputs)
    layout.check_free(best, overwrite=True)
    if not overwrite and (best / layout.CASE).exists():
        raise InputError(f"out: {best} holds a run. Give --overwrite to replace it, or another name.")


def claim(folder: Path) -> None:
    """An earlier fit goes first, so that it never stands beside the trials of another."""
    layout.claim(folder / BEST, overwrite=True)
    for name in _FILES:
        (folder / name).unlink(missing_ok=True)
    for scratch in folder.glob(".trial-*"):  # of a fit that was killed
        shutil.rmtree(scratch, ignore_errors=True)


def write_table(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    layout.write_whole(path, as_csv({**row, "format": FORMAT} for row in rows))


def publish(folder: Path, summary: dict[str, Any], case: Case, region: Region | None) -> None:
    """The figure is drawn if there is a `region` for it."""
    head = [
        f"Fitted by gm97fem calibrate: {', '.join(each['key'] for each in summary['parameters'].values())}."
    ]
    head += [f"Warning: {' '.join(warning.split())}" for warning in summary["warnings"]]
    layout.write_whole(folder / CASE, "".join(f"# {line}\n" for line in head) + "\n" + as_toml(case))
    write_table(folder / RESIDUALS, summary["residuals"])
    files.write_summary(folder / SUMMARY, summary)
    if region:
        files.draw_safely(_draw, folder / FIGURE, CavityFit(folder, summary), region)


def _draw(path: Path, fit: CavityFit, region: Region) -> None:
    from gm97fem.outputs.pictures import cavity_fit_figure

    save(cavity_fit_figure.draw(fit, region), path)
