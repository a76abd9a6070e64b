"""Measuring `gm97fem run` from outside, with every process that it starts. Linux only."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ELMER_CLOSURE = 3.357  # m/yr, of cavity-3d, from Elmer/Ice 9.0 refined until converged
_SAMPLING = 0.1  # seconds between looks at the memory


@dataclass(frozen=True)
class Measured:
    """Times are in seconds and the memory in GB. `files` are the names in the results folder."""

    wall: float
    cpu: float
    memory: float
    summary: dict[str, Any]
    files: list[str]

    @property
    def closure_error(self) -> float:
        """Of cavity-3d, relative to Elmer/Ice's."""
        floor, crown = (self.summary["probes"][name]["velocity"][-1] for name in ("floor", "crown"))
        return (floor - crown) / ELMER_CLOSURE - 1


def _resident(root: int) -> int:
    """The bytes that a process and its descendants hold. Pages that they share count once for each."""
    children: dict[int, list[int]] = {}
    pages: dict[int, int] = {}
    for path in Path("/proc").iterdir():
        if path.name.isdecimal():
            with suppress(OSError, IndexError):  # it has just ended
                fields = (path / "stat").read_bytes().rpartition(b")")[2].split()
                pages[int(path.name)] = int(fields[21])
                children.setdefault(int(fields[1]), []).append(int(path.name))
    family = [root]
    for member in family:
        family.extend(children.pop(member, []))
    return sum(pages.get(member, 0) for member in family) * os.sysconf("SC_PAGE_SIZE")


def _watch(root: int, ended: threading.Event, samples: list[int]) -> None:
    while not ended.wait(_SAMPLING):
        samples.append(_resident(root))


def measure(case: str, settings: Mapping[str, object], ranks: int = 1) -> Measured:
    """Run a case in a temporary folder. A run that does not reach its end ends the benchmark.

    The kernel keeps the peak of the largest single process only, so the sum over all of them is sampled.
    """
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={json.dumps(value)}")]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        words = [*launcher, sys.executable, "-m", "gm97fem", "run", case, *flags, "--out", folder]
        ended, began = threading.Event(), time.perf_counter()
        samples: list[int] = []
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        threading.Thread(target=_watch, args=(process.pid, ended, samples), daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        ended.set()
        log.seek(0)
        said = log.read().decode(errors="replace")
        if process.returncode:
            sys.exit(f"{case} ended with status {process.returncode}:\n{said}")
        summary = json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))
        files = sorted(path.name for path in Path(folder).iterdir())
    if summary["status"] != "finished" or summary["ranks"] != ranks:
        sys.exit(f"{case} is {summary['status']!r} on {summary['ranks']} rank(s):\n{said}")
    for line in said.splitlines():
        if line.startswith("warning:"):
            print(f"{case}: {line}", file=sys.stderr)
    peak = max([1024 * usage.ru_maxrss, *samples])
    return Measured(wall, usage.ru_utime + usage.ru_stime, peak / 1e9, summary, files)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
