"""The cost of the shipped cases, as whole processes on one rank.

    python benchmarks/runs.py [NAME …] [--repeat N] [--json]

Each is run once to compile its forms, and then measured: the least CPU time and the most memory of the
repeats, with imports and child processes. The authors' times are those of the scripts of
Arrizabalaga-Iriarte and others (2025). They were extrapolated from part of a run and are not measured
again here, so a ratio to them is rough. The exit status is 1 if a target is missed.
"""

import argparse
import json
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from whole_runs import ELMER_CLOSURE, measure, verdict

from gm97fem import InputError
from gm97fem.inputs.observations import locate

CASES = Path(__file__).parents[1] / "experiments" / "cases"


@dataclass(frozen=True)
class Benchmark:
    """A case, with its targets in CPU seconds, in GB and as a relative error in closure."""

    case: str
    cpu: float
    memory: float | None = None
    closure: float | None = None
    figures: bool = False
    settings: dict[str, object] = field(default_factory=dict)
    authors: float | None = None  # CPU seconds
    authors_note: str = ""


BENCHMARKS = {
    "neem-tunnel-observed": Benchmark("neem-tunnel-observed", 15, memory=1, figures=True, authors=3700),
    "negis-margins-observed": Benchmark(
        "negis-margins-observed",
        33,
        memory=1,
        figures=True,
        authors=3300,
        authors_note=" for 120 of these 300 years",
    ),
    "negis-margins-steady": Benchmark("negis-margins-observed", 10, settings={"time.duration": "steady"}),
    "cavity-3d": Benchmark("cavity-3d", 10, closure=0.005),
}


def missing_data(case: str) -> str | None:
    """Why an observation that the case names cannot be found, if one cannot."""
    try:
        for name in re.findall(r'"(data:[^"]+)"', (CASES / f"{case}.toml").read_text(encoding="utf-8")):
            locate(name)
    except InputError as error:
        return str(error)
    return None


def row(name: str, repeat: int) -> dict[str, Any]:
    wanted = BENCHMARKS[name]
    settings = wanted.settings | {"output.figures": wanted.figures}
    _, *runs = (measure(wanted.case, settings) for _ in range(1 + repeat))
    if wanted.figures and not all("fields.png" in run.files for run in runs):
        sys.exit(f"{name} did not draw all its figures, so its time would be too short. Run gm97fem doctor.")
    best, memory = min(runs, key=lambda run: run.cpu), max(run.memory for run in runs)
    values = {
        "name": name,
        "figures": wanted.figures,
        "unknowns": best.summary["unknowns"],
        "wall_seconds": best.wall,
        "cpu_seconds": best.cpu,
        "cpu_target": wanted.cpu,
        "ratio_to_target": best.cpu / wanted.cpu,
        "memory_gb": memory,
    }
    met = best.cpu < wanted.cpu
    if wanted.memory:
        values["memory_target"] = wanted.memory
        met &= memory < wanted.memory
    if wanted.closure:
        values |= {"closure_error": best.closure_error, "closure_target": wanted.closure}
        met &= abs(best.closure_error) < wanted.closure
    if wanted.authors:
        values |= {"authors_seconds": wanted.authors, "speed_up": wanted.authors / best.cpu}
    return values | {"met": met}


def line(values: dict[str, Any]) -> str:
    notes = ["with figures" if values["figures"] else "no figures"]
    if "speed_up" in values:
        recorded = f"{values['authors_seconds']:,} s{BENCHMARKS[values['name']].authors_note}"
        notes.append(f"{values['speed_up']:.0f} × as fast as the authors' {recorded}")
    if "closure_error" in values:
        error, target = values["closure_error"], values["closure_target"]
        notes.append(f"closure {error:+.2%} from {ELMER_CLOSURE} m/yr (target {target:.1%})")
    times = f"{values['cpu_seconds']:7.2f}{values['cpu_target']:8g}{values['ratio_to_target']:7.2f}"
    memory = f"{values['memory_gb']:7.2f}{values.get('memory_target', ''):>8}"
    return f"{values['name']:24}{times}{memory} {verdict(values['met']):7}{'; '.join(notes)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(BENCHMARKS)}")
    parser.add_argument("--repeat", type=int, default=3, metavar="N", help="measured runs of each (3)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in BENCHMARKS]:
        parser.error(f"there is no {unknown[0]!r}. Choose from {', '.join(BENCHMARKS)}")
    if given.repeat < 1:
        parser.error("--repeat must be 1 or more")

    rows, skipped = [], []
    if not given.json:
        print(f"{'':24}{'CPU s':>7}{'target':>8}{'ratio':>7}{'GB':>7}{'target':>8}", flush=True)
    for name in given.names or BENCHMARKS:
        if reason := missing_data(BENCHMARKS[name].case):
            print(f"Skipping {name}: {reason}", file=sys.stderr)
            skipped.append(name)
            continue
        rows.append(row(name, given.repeat))
        if not given.json:
            print(line(rows[-1]), flush=True)
    if given.json:
        print(json.dumps({"rows": rows, "skipped": skipped}, indent=2))
    return int(not all(each["met"] for each in rows))


if __name__ == "__main__":
    sys.exit(main())
