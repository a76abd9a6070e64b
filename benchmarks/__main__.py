"""Measure what gm97fem costs at a given error, beside the peers whose folders are named.

The exit status is 1 if a target is missed or a part fails. benchmarks/README.md has the method.
"""

import argparse
import json
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from benchmarks import charts, report
from benchmarks.errors import Failed, Skipped
from benchmarks.findings import Findings
from benchmarks.options import Options
from benchmarks.parts import (
    cavities,
    column_laws,
    growth,
    histories,
    intervals,
    large,
    searches,
    start_up,
    steady_column,
    transient_column,
    whole_runs,
)
from benchmarks.peers.cfm import Cfm
from benchmarks.peers.elmer import Elmer
from gm97fem import Gm97Error

PARTS: dict[str, Callable[[Options], Findings]] = {
    "whole-runs": whole_runs.measure,
    "cavity-2d": partial(cavities.measure, "cavity-2d"),
    "cavity-3d": partial(cavities.measure, "cavity-3d"),
    "transient-column": transient_column.measure,
    "growth": growth.measure,
    "start-up": start_up.measure,
    "tunnel": partial(histories.measure, "tunnel"),
    "margins": partial(histories.measure, "margins"),
    "steady-column": steady_column.measure,
    "column-laws": column_laws.measure,
    "searches": searches.measure,
    "large": large.measure,
    "intervals": intervals.measure,
}
ON_REQUEST = ("large", "intervals")  # each takes some minutes


def _peer[T](find: Callable[[Path], T], folder: str) -> T:
    try:
        return find(Path(folder).expanduser())
    except OSError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add(
        "--elmer",
        type=partial(_peer, Elmer.at),
        metavar="DIR",
        help="where Elmer is installed, with Elmer/Ice",
    )
    add("--cfm", type=partial(_peer, Cfm.at), metavar="DIR", help="the Community Firn Model's checkout")
    add(
        "--only",
        nargs="+",
        choices=PARTS,
        default=[name for name in PARTS if name not in ON_REQUEST],
        metavar="NAME",
        help=f"some of {', '.join(PARTS)}. The last two run only when they are named.",
    )
    add("--quick", action="store_true", help="short ladders and no repeats, to try the set-up")
    add("--out", type=Path, default=Path("results/benchmarks"), metavar="DIR", help="(%(default)s)")
    add("--json", action="store_true", help="print one JSON object, with an entry for each part")
    given = parser.parse_args(words)
    try:
        given.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"argument --out: {error}")
    return given


def _carry_out(name: str, options: Options, folder: Path) -> report.Stored:
    began, failure = time.perf_counter(), None
    try:
        found = PARTS[name](options)
    except Skipped as reason:
        found = Findings(skipped=[str(reason)])
    except (Failed, Gm97Error) as error:
        found, failure = Findings(), str(error)
    except Exception:  # the later parts may yet run
        found, failure = Findings(), traceback.format_exc()
    part = report.stored(found, time.perf_counter() - began, options.quick, failure)
    report.save(folder, name, part, PARTS)
    (picture := folder / f"{name}.png").unlink(missing_ok=True)
    if found.chart:
        charts.draw(found.chart, picture)
    return part


def main(words: Sequence[str] | None = None) -> int:
    given = _arguments(words)
    options, parts = Options(given.elmer, given.cfm, given.quick), {}
    for name in dict.fromkeys(given.only):
        print(f"Measuring {name}", file=sys.stderr)
        try:
            parts[name] = _carry_out(name, options, given.out)
        except KeyboardInterrupt:
            print(f"Interrupted in {name}. The parts before it are in {given.out}.", file=sys.stderr)
            return 130
        if not given.json:
            print(report.section(name, parts[name]), end="\n\n", flush=True)
    print(json.dumps(parts, indent=1) if given.json else report.verdicts(parts))
    print(f"Wrote {given.out / 'report.md'}", file=sys.stderr)
    missed = any(check["verdict"] == "MISSED" for part in parts.values() for check in part["checks"])
    return int(missed or any(part["failure"] for part in parts.values()))


if __name__ == "__main__":
    sys.exit(main())
