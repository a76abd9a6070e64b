"""How the cost of cavity-3d grows with its size under the iterative solver, and falls on two ranks.

    python benchmarks/scaling.py [SIZE …] [--middle SIZE | --no-middle] [--cave] [--json]

A size is domain.refinement, or REFINEMENT:SUBDIVISIONS. Size 1 has about 11,000 unknowns and size 2
about 63,000; each subdivision multiplies them by nearly 8. Every figure is of one whole run without
figures, with its imports and its serial meshing, after a small run that compiles the forms. The ratio of
wall times needs two idle cores. The exit status is 1 if a target is missed.
"""

import argparse
import json
import sys
from typing import Any, NamedTuple

from whole_runs import Measured, measure, verdict

MEMORY_TARGET, MEMORY_TARGET_UP_TO = 8.0, 600_000  # GB, and the unknowns that it is meant for
KRYLOV_TARGET, SPEED_UP_TARGET, CAVE_TARGET = 2.0, 1.6, 600.0  # two ratios, and seconds of wall time
HEADING = (
    f"{'':20}{'ranks':>6}{'unknowns':>11}{'wall s':>9}{'CPU s':>9}{'GB':>7}{'Newton':>8}{'Krylov':>8}"
    f"{'closure':>9}"
)


class Size(NamedTuple):
    refinement: float
    subdivisions: int = 0


def size(text: str) -> Size:
    refinement, _, subdivisions = text.partition(":")
    return Size(float(refinement), int(subdivisions or 0))


def cavity(chosen: Size, ranks: int) -> Measured:
    settings = {f"domain.{key}": value for key, value in chosen._asdict().items()}
    return measure("cavity-3d", settings | {"solver.linear": "iterative", "output.figures": False}, ranks)


def row(name: str, run: Measured) -> dict[str, Any]:
    counts = ("ranks", "unknowns", "newton_iterations", "krylov_iterations")
    return (
        {"name": name, "wall_seconds": run.wall, "cpu_seconds": run.cpu, "memory_gb": run.memory}
        | {key: run.summary[key] for key in counts}
        | ({"closure_error": run.closure_error} if run.summary["case"] == "cavity-3d" else {})
    )


def line(values: dict[str, Any]) -> str:
    return (
        "{name:20}{ranks:6}{unknowns:11,}{wall_seconds:9.1f}{cpu_seconds:9.1f}{memory_gb:7.2f}"
        "{newton_iterations:8}{krylov_iterations:8}".format_map(values)
    ) + (f"{values['closure_error']:+9.2%}" if "closure_error" in values else "")


def check(name: str, value: float, target: float, at_least: bool = False) -> dict[str, Any]:
    return {
        "name": name,
        "value": value,
        "target": target,
        "met": value >= target if at_least else value <= target,
    }


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "sizes",
        nargs="*",
        type=size,
        default=[Size(1.3), Size(2.1, 1)],
        metavar="SIZE",
        help="run on one rank (1.3 and 2.1:1, about 20,000 and 500,000 unknowns)",
    )
    parser.add_argument(
        "--middle", type=size, default=Size(1.3, 1), metavar="SIZE", help="run on one rank and two (1.3:1)"
    )
    parser.add_argument("--no-middle", action="store_true", help="leave that comparison out")
    parser.add_argument("--cave", action="store_true", help="also run cave-3d on two ranks, with figures")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser.parse_args()


def main() -> int:
    given = arguments()
    rows: dict[tuple[Size | None, int], dict[str, Any]] = {}

    def keep(key: tuple[Size | None, int], values: dict[str, Any]) -> None:
        rows[key] = values
        if not given.json:
            print(line(values), flush=True)

    def measured(chosen: Size, ranks: int = 1) -> dict[str, Any]:
        if (chosen, ranks) not in rows:
            name = f"cavity-3d {chosen.refinement:g}:{chosen.subdivisions}"
            keep((chosen, ranks), row(name, cavity(chosen, ranks)))
        return rows[chosen, ranks]

    cavity(Size(1), 1)
    if not given.json:
        print(HEADING, flush=True)
    by_size, checks = sorted(map(measured, given.sizes), key=lambda values: values["unknowns"]), []
    if held := [values for values in by_size if values["unknowns"] <= MEMORY_TARGET_UP_TO]:
        checks.append(check(f"GB at {held[-1]['unknowns']:,} unknowns", held[-1]["memory_gb"], MEMORY_TARGET))
    if len(by_size) > 1:
        growth = by_size[-1]["krylov_iterations"] / by_size[0]["krylov_iterations"]
        checks.append(check("Krylov iterations, largest over smallest", growth, KRYLOV_TARGET))
    if not given.no_middle:
        one, two = (measured(given.middle, ranks)["wall_seconds"] for ranks in (1, 2))
        checks.append(check("Wall time, one rank over two", one / two, SPEED_UP_TARGET, at_least=True))
    if given.cave:
        measure("cave-3d", {"time.duration": 0.001, "output.figures": False}, 2)
        cave = measure("cave-3d", {}, 2)
        keep((None, 2), row("cave-3d", cave))
        checks.append(check("Wall seconds of cave-3d on two ranks", cave.wall, CAVE_TARGET))

    if given.json:
        print(json.dumps({"rows": list(rows.values()), "checks": checks}, indent=2))
    else:
        for each in checks:
            print(f"{each['name']:46}{each['value']:9.2f}  target {each['target']:<5g}{verdict(each['met'])}")
    return int(not all(each["met"] for each in checks))


if __name__ == "__main__":
    sys.exit(main())
