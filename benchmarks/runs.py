"""Runs of shipped cases, measured as whole processes or from within."""

import json
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.errors import Failed, Skipped
from benchmarks.processes import ROOT, Process, measure, python
from benchmarks.references import CLOSURE
from gm97fem import InputError
from gm97fem.inputs.observations import locate

type Settings = Mapping[str, object]

NO_FIGURES = {"output.figures": False}


@dataclass(frozen=True)
class Run(Process):
    """`files` are the names in the results folder."""

    summary: dict[str, Any]
    files: list[str]

    @property
    def closure_error(self) -> float:
        floor, crown = (self.summary["probes"][name]["velocity"][-1] for name in ("floor", "crown"))
        return (floor - crown) / CLOSURE[self.summary["case"]] - 1


def at(refinement: float) -> dict[str, object]:
    return {"domain.refinement": refinement, **NO_FIGURES}


def need_observations(case: str) -> None:
    text = (ROOT / "experiments" / "cases" / f"{case}.toml").read_text(encoding="utf-8")
    try:
        for name in re.findall(r'"(data:[^"]+)"', text):
            locate(name)
    except InputError as error:
        raise Skipped(f"{case}: {error}") from None


def _finished(process: Process, folder: Path, ranks: int = 1) -> Run:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if summary["status"] != "finished" or summary["ranks"] != ranks:
        raise Failed(f"{summary['case']} is {summary['status']!r} on {summary['ranks']} rank(s).")
    return Run(**vars(process), summary=summary, files=sorted(path.name for path in folder.iterdir()))


def command(
    case: str, settings: Settings, ranks: int = 1, out: Path | None = None, **environment: str
) -> Run:
    """`gm97fem run`. The results are thrown away, unless `out` is given."""
    launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={json.dumps(value)}")]
    with tempfile.TemporaryDirectory() as scratch:
        folder = out or Path(scratch)
        words = [*launcher, sys.executable, "-m", "gm97fem", "run", case, *flags, "--out", folder]
        return _finished(measure([*words, "--overwrite"], environment=environment), folder, ranks)


def stepped(case: str, settings: Settings, out: Path) -> tuple[Run, list[float]]:
    """`gm97fem.run` in a process of its own, and its CPU time at each row of the series."""
    process = python("-m", "benchmarks.children.steps", case, json.dumps(settings), out)
    return _finished(process, out), json.loads(process.output)


def velocity_seconds(case: str, settings: Sequence[Settings], patience: float) -> list[float]:
    """From the mesh in memory to the converged velocity."""
    return json.loads(
        python("-m", "benchmarks.children.velocity", case, patience, *map(json.dumps, settings)).output
    )
