"""Compile the forms of every case that `gm97fem list` names, by taking one step of each on a coarse mesh."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import Any

import gm97fem


class Stepped(Exception):
    """The run has used all its forms."""


def stop_after_a_step(row: dict[str, Any]) -> None:
    if row["time"] > 0:
        raise Stepped


def main() -> None:
    listing = subprocess.check_output([sys.executable, "-m", "gm97fem", "list", "--json"])
    for name in json.loads(listing)["cases"]:
        case = gm97fem.load_case(name)
        if '"data:' in case.model_dump_json():
            print(f"{name}: skipped. It reads the observations, into the forms of its idealised twin.")
            continue
        print(f"{name}: compiling", flush=True)
        coarse = {"domain.refinement": case.domain.refinement / 2, "output.figures": False}
        if case.domain.shape == "transect":  # a coarse one is always factorised, and so lacks a form
            del coarse["domain.refinement"]
        if case.time.duration == 0:  # giving it a duration is the first change that people make
            coarse["time.duration"] = 0.1
        with tempfile.TemporaryDirectory() as folder, suppress(Stepped):
            gm97fem.run(case.with_values(coarse), folder, progress=stop_after_a_step)


if __name__ == "__main__":
    main()
