"""What the drivers of the finite-element studies share: their options, their runs and their tables."""

import argparse
import logging
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from mpi4py import MPI

import pandas as pd
import platformdirs

import gm97fem


def say(text: str) -> None:
    if MPI.COMM_WORLD.rank == 0:
        print(text, file=sys.stderr, flush=True)


def observations(names: Iterable[str], otherwise: str) -> Path | None:
    """The data folder, if it has all these files. If not, says what happens `otherwise`."""
    cache = platformdirs.user_cache_path("gm97fem") / "data"
    folder = Path(os.environ.get("GM97FEM_DATA") or cache).expanduser()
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


def report(table: pd.DataFrame, path: Path) -> None:
    """Save and print the table, and then fail if a run in it has."""
    table.to_csv(path, index=False, float_format="%.6g")
    print(table.to_string(index=False, float_format="{:.3f}".format, na_rep="–"))
    say(f"The table and figures are in {path.parent}.")
    if lacking := table["status"].isin(["failed", "unfinished", "waiting"]).sum():
        raise gm97fem.SolveError(f"{lacking} of the {table['status'].count()} runs gave no result.")


def options(about: str | None, out: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path(out), help="default: %(default)s")
    parser.add_argument("--refinement", type=float, default=1.0, help="2 halves every cell and time step")
    parser.add_argument("--overwrite", action="store_true", help="run again what is already there")
    return parser


def start(main: Callable[..., Any], parser: argparse.ArgumentParser) -> None:
    log = logging.getLogger("gm97fem")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    try:
        main(**vars(parser.parse_args()))
    except (gm97fem.Gm97Error, OSError) as error:
        say(f"error: {error}")
        sys.exit(getattr(error, "status", 1))
    except Exception:
        if MPI.COMM_WORLD.size == 1:
            raise
        log.exception("error on rank %d", MPI.COMM_WORLD.rank)
        MPI.COMM_WORLD.Abort(1)  # the other ranks would wait for this one for ever
