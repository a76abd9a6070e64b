"""What the drivers of the finite-element studies share: their options, their runs and their tables."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mpi4py import MPI

import driver
import numpy as np
import pandas as pd
import shapely

import gm97fem
from gm97fem.inputs.observations import data_folder


def say(text: str) -> None:
    if MPI.COMM_WORLD.rank == 0:
        print(text, file=sys.stderr, flush=True)


def observations(names: Iterable[str], otherwise: str) -> Path | None:
    """The data folder, if it has all these files. If not, says what happens `otherwise`."""
    folder = data_folder()
    if missing := [name for name in names if not (folder / name).is_file()]:
        say(f"warning: {folder} lacks {missing[0]}, so {otherwise}. 'gm97fem data fetch' gets the data.")
        return None
    return folder


def results_of(
    base: gm97fem.Case, vary: dict[str, Any], out: Path, overwrite: bool
) -> list[tuple[dict[str, Any], gm97fem.Result | None]]:
    """Each run's row of the sweep, and its result unless it failed. Only the first rank returns."""
    done = gm97fem.sweep(base, vary, out, overwrite=overwrite)
    if MPI.COMM_WORLD.rank > 0:
        sys.exit()
    return [(row, done.results.get(row["run"])) for row in done.summary["runs"]]


def walls(result: gm97fem.Result) -> dict[float, shapely.Geometry]:
    """The cavity's wall at each stored time, with the floor's lowest point at height 0."""
    found = {}
    for time, pieces in pd.read_csv(result.folder / "outlines.csv").groupby("time"):
        ends = pieces[["x0", "z0", "x1", "z1"]].to_numpy().reshape(-1, 2, 2)
        ends = np.round(ends - [0, ends[..., 1].min()], 6)
        found[time] = shapely.line_merge(shapely.multilinestrings(ends))
    return found


def report(table: pd.DataFrame, path: Path) -> None:
    """Save and print the table, and then fail if a run in it has."""
    table.to_csv(path, index=False, float_format="%.6g")
    print(table.to_string(index=False, float_format="{:.3f}".format, na_rep="–"))
    say(f"The table and figures are in {path.parent}.")
    if lacking := table["status"].isin(["failed", "unfinished", "waiting"]).sum():
        sys.exit(f"error: {lacking} of the {table['status'].count()} runs gave no result.")


def options(about: str | None, out: str, refinement: float = 1.0) -> argparse.ArgumentParser:
    parser = driver.options(about, out)
    meaning = "2 halves every cell and time step; default: %(default)g"
    parser.add_argument("--refinement", type=float, default=refinement, help=meaning)
    return parser
