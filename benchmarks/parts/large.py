"""cavity-3d up to half a million unknowns under the iterative solver, and two ranks against one.

Every figure is of one whole process, with its imports and its serial meshing. It needs two idle cores.
"""

from benchmarks import runs
from benchmarks.findings import Check, Findings, Row, Table
from benchmarks.options import Options

MEMORY_TARGET, KRYLOV_TARGET, SPEED_UP_TARGET, CAVE_TARGET = 8.0, 2.0, 1.6, 600.0  # GB, two ratios, seconds
SIZES = [(1.3, 0), (1.3, 1), (2.1, 1)]  # refinements and subdivisions
QUICK_SIZES = [(0.65, 0), (0.5, 1), (0.65, 1)]


def _row(run: runs.Run) -> Row:
    return {
        "Case": run.summary["case"],
        "Ranks": run.summary["ranks"],
        "Unknowns": run.summary["unknowns"],
        "Wall (s)": run.wall,
        "Process (s)": run.cpu,
        "GB": run.memory,
        "Newton": run.summary["newton_iterations"],
        "Krylov": run.summary["krylov_iterations"],
    }


def _cavity(refinement: float, subdivisions: int, ranks: int = 1) -> Row:
    settings = runs.at(refinement) | {"domain.subdivisions": subdivisions, "solver.linear": "iterative"}
    run = runs.command("cavity-3d", settings, ranks)
    return _row(run) | {"Error": run.closure_error}


def measure(options: Options) -> Findings:
    sizes = QUICK_SIZES if options.quick else SIZES
    _cavity(0.5, 0)  # compiles the forms
    small, middle, large = (_cavity(*size) for size in sizes)
    shared = _cavity(*sizes[1], ranks=2)
    cave = _row(runs.command("cave-3d", {"time.duration": 0.001, **runs.NO_FIGURES}, 2))
    if not options.quick:
        cave = _row(runs.command("cave-3d", {}, 2))
    return Findings(
        [Table("Large problems", [small, middle, shared, large, cave], "Only cave-3d draws its figures.")],
        [
            Check(f"GB at {large['Unknowns']:,} unknowns", large["GB"], MEMORY_TARGET),
            Check(
                "Krylov iterations, largest over smallest", large["Krylov"] / small["Krylov"], KRYLOV_TARGET
            ),
            Check(
                "Wall time, one rank over two",
                middle["Wall (s)"] / shared["Wall (s)"],
                SPEED_UP_TARGET,
                at_least=True,
            ),
            Check("cave-3d on two ranks, wall (s)", None if options.quick else cave["Wall (s)"], CAVE_TARGET),
        ],
    )
