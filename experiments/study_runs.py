"""What the drivers of the finite-element studies share: their options, their runs and their tables."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import platformdirs

import gm97fem

_REQUEST = "request.json"


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def observations(names: Iterable[str], otherwise: str) -> Path | None:
    """The data folder, if it has all these files. If not, says what happens `otherwise`."""
    cache = platformdirs.user_cache_path("gm97fem") / "data"
    folder = Path(os.environ.get("GM97FEM_DATA") or cache).expanduser()
    if missing := [name for name in names if not (folder / name).is_file()]:
        say(f"warning: {folder} lacks {missing[0]}, so {otherwise}. 'gm97fem data fetch' gets the data.")
        return None
    return folder


def result_of(case: gm97fem.Case, folder: Path, overwrite: bool) -> gm97fem.Result:
    """Run a case, unless the folder holds this very run, ended. A failed solve is a result too."""
    request = {"version": gm97fem.__version__, "case": case.model_dump(mode="json")}
    path, text = folder / _REQUEST, json.dumps(request, indent=1)
    is_same = path.is_file() and path.read_text(encoding="utf-8") == text
    if (folder / "summary.json").exists() and not overwrite:
        if not is_same:
            raise gm97fem.InputError(
                f"{folder} holds a run of other settings, data or version. Change --out, or --overwrite."
            )
        if (earlier := gm97fem.load_result(folder)).summary["status"] not in ("running", "failed"):
            say(f"{folder.name}: already done")
            return earlier
    say(f"{folder.name}: running")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "summary.json").unlink(missing_ok=True)  # so that it never stands beside a newer request
    path.write_text(text, encoding="utf-8")
    try:
        return gm97fem.run(case, folder, overwrite=True)
    except gm97fem.SolveError as error:
        say(f"warning: {folder.name}: {error}")
        return gm97fem.load_result(folder)


def report(table: pd.DataFrame, path: Path) -> None:
    """Save and print the table, and then fail if a run in it has."""
    table.to_csv(path, index=False, float_format="%.6g")
    print(table.to_string(index=False, float_format="{:.3f}".format, na_rep="–"))
    say(f"The table and figures are in {path.parent}.")
    if failed := (table["status"] == "failed").sum():
        raise gm97fem.SolveError(f"{failed} of the {len(table)} runs failed.")


def options(about: str | None, out: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path(out), help="default: %(default)s")
    parser.add_argument("--refinement", type=float, default=1.0, help="2 halves every cell and time step")
    parser.add_argument("--overwrite", action="store_true", help="run again what is already there")
    return parser


def start(main: Callable[..., Any], parser: argparse.ArgumentParser) -> None:
    try:
        main(**vars(parser.parse_args()))
    except (gm97fem.Gm97Error, OSError) as error:
        say(f"error: {error}")
        sys.exit(getattr(error, "status", 1))
