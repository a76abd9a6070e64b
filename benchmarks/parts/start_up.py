"""The first run of each kind, with empty caches, and the help."""

import tempfile
from collections.abc import Callable
from functools import partial

from benchmarks import runs
from benchmarks.findings import Check, Findings, Row, Table
from benchmarks.options import Options
from benchmarks.processes import Process, median_of, python

FIRST_RUN_TARGET, HELP_TARGET = 30.0, 0.5  # seconds
TUNNEL = "neem-tunnel, with figures"
_CACHES = ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR")
_COLUMN = ("column", "--site", "neem", "--law", "herron-langway", "--duration", 10)
_WORK: dict[str, Callable[..., Process]] = {
    TUNNEL: partial(runs.command, "neem-tunnel", {}),
    "cavity-2d": partial(runs.command, "cavity-2d", runs.NO_FIGURES),
    "cavity-3d": partial(runs.command, "cavity-3d", runs.NO_FIGURES),
    "negis-margins, 1 year": partial(runs.command, "negis-margins", {"time.duration": 1, **runs.NO_FIGURES}),
    "A transient column, 10 years": partial(python, "-m", "gm97fem", *_COLUMN),
}


def _first_and_second(name: str) -> Row:
    with tempfile.TemporaryDirectory() as empty:
        first, second = (_WORK[name](**dict.fromkeys(_CACHES, empty)) for _ in range(2))
    return {
        "Run": name,
        "First (s)": first.cpu,
        "First, wall (s)": first.wall,
        "Second (s)": second.cpu,
        "Compilation (s)": max(first.cpu - second.cpu, 0.0),  # noise can outweigh it
        "First (GB)": first.memory,
    }


def measure(options: Options) -> Findings:
    rows = [_first_and_second(name) for name in ([TUNNEL] if options.quick else _WORK)]
    asking = median_of(partial(python, "-m", "gm97fem", "--help"), 5)
    first = max(rows[0]["First (s)"], rows[0]["First, wall (s)"])
    return Findings(
        [
            Table("First runs", rows, "Each starts with caches of its own, which are empty."),
            Table("gm97fem --help", [{"Process (s)": asking.cpu, "Wall (s)": asking.wall}]),
        ],
        [
            Check("The first neem-tunnel, with compilation, wall or CPU (s)", first, FIRST_RUN_TARGET),
            Check("gm97fem --help, wall or CPU (s)", max(asking.cpu, asking.wall), HELP_TARGET),
        ],
    )
