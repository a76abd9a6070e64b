"""Measuring whole processes from outside, and repeating short measurements."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

from benchmarks.errors import Failed

ROOT = Path(__file__).parents[1]
CHILDREN = ROOT / "benchmarks" / "children"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Process:
    """Times are in seconds and the peak memory in GB, with the children's. `output` is standard output."""

    wall: float
    cpu: float
    memory: float
    output: str


def measure(
    words: Sequence[object], folder: Path = ROOT, environment: Mapping[str, str] | None = None
) -> Process:
    """Run a command in `folder`, with additions to the environment. It has to succeed."""
    command = [str(word) for word in words]
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as cost:
        done = subprocess.run(
            [sys.executable, "-I", "-S", CHILDREN / "stopwatch.py", cost.name, *command],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            cwd=folder,
            env={**os.environ, **ONE_THREAD, **(environment or {})},
        )
        if done.returncode:
            said = "\n".join([*done.stdout.splitlines()[-10:], *done.stderr.splitlines()[-15:]])
            raise Failed(f"{' '.join(command)} ended with status {done.returncode}:\n{said}")
        for line in done.stderr.splitlines():
            if line.startswith("warning:"):
                print(f"  {line}", file=sys.stderr)
        return Process(**json.load(cost), output=done.stdout)


def python(*words: object, **environment: str) -> Process:
    return measure([sys.executable, *words], environment=environment)


def median_of[T](
    work: Callable[[], T], patience: float, seconds: Callable[[T], float] = attrgetter("cpu")
) -> T:
    """The median of 5 or 3 runs, if so many fit in `patience` seconds; otherwise the one run."""
    runs = [work()]
    count = next((count for count in (5, 3) if count * seconds(runs[0]) <= patience), 1)
    runs += [work() for _ in range(count - 1)]
    return sorted(runs, key=seconds)[count // 2]


def seconds_of(work: Callable[[], object], repeat: int, number: int = 1) -> float:
    """The median CPU time of one call in this process, over so many batches of `number` calls."""
    return (
        statistics.median(timeit.repeat(work, timer=time.process_time, number=number, repeat=repeat)) / number
    )
