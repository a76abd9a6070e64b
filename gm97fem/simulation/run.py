"""Running a case from start to end."""

import logging
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gm97fem.case.case import Case
from gm97fem.case.files import load_case
from gm97fem.errors import SolveError
from gm97fem.outputs import folder as layout
from gm97fem.outputs.result import Result
from gm97fem.simulation import platform

if TYPE_CHECKING:
    from gm97fem.simulation.record import Record
    from gm97fem.simulation.setup import Plan

log = logging.getLogger("gm97fem")

type Watcher = Callable[[dict[str, Any]], None]

_BUDGET_LIMITS = {"mass_error": 1e-3, "energy_error": 5e-2}


def run(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    progress: Watcher | None = None,
    comm: Any = None,
) -> Result:
    """Run a case, a shipped case's name or a case file, and leave the results in `out`.

    `out` is ``results/NAME`` by default. `progress` is called with each new row of the series. Under
    ``mpirun``, all ranks of `comm` (by default the world) have to make the call.

    Raises InputError before anything is solved or written, and SolveError with the results so far saved.
    """
    cpu_at_start = time.process_time()
    case = case if isinstance(case, Case) else load_case(case)
    folder = Path("results", case.name) if out is None else Path(out)
    comm = comm or platform.world()

    from gm97fem import parallel
    from gm97fem.fem.solvers import petsc_options
    from gm97fem.simulation.record import Record
    from gm97fem.simulation.setup import prepare

    parallel.on_root(comm, lambda: layout.check_free(folder, overwrite))
    plan = prepare(comm, case)
    record = Record(plan, folder, cpu_at_start)
    record.open(overwrite)
    try:
        with petsc_options(case.solver.petsc):
            summary = record.save(*_simulate(plan, record, progress or (lambda _: None)))
    except SolveError as error:
        record.save("failed", str(error))
        raise SolveError(f"{error} The results so far are in {folder}.") from None
    for key, limit in _BUDGET_LIMITS.items():
        if summary.get(key, 0) > limit:
            log.warning(
                "%s is %.2g, so the results are not to be trusted. Raise domain.refinement.",
                key,
                summary[key],
            )
    if case.output.figures:
        parallel.on_root(comm, lambda: _draw(folder))
    return Result(folder, summary)


def _simulate(plan: "Plan", record: "Record", progress: Watcher) -> tuple[str, str | None]:
    """Returns the status, and why the run ended if it ended early."""
    from gm97fem.simulation.stepping import failure, march

    scheme = plan.scheme
    log.info(
        "%s: %d cells on %d rank(s)",
        plan.case.name,
        scheme.domain.cell_map.size_global,
        scheme.domain.comm.size,
    )
    try:
        state = plan.start()
    except SolveError as error:
        raise failure(None if plan.case.time.duration == "steady" else 0.0, error) from None
    progress(record.add(state, is_output=True))
    for reached in march(scheme, state, plan.stops, plan.longest_step) if plan.stops else ():
        record.probes.carry(scheme.domain, reached.before, reached.state)
        progress(record.add(reached.state, reached.is_output))
        if reached.ending:
            message = f"At {reached.state.time:.4g} years {reached.ending.message}."
            log.warning("%s The run ends there.", message)
            return reached.ending.status, message
    return "finished", None


def _draw(folder: Path) -> None:
    try:
        from gm97fem.outputs.figures import plot

        plot(folder)
    except Exception as error:  # whatever it is, the run is done and stored
        log.warning(
            "Not all figures could be drawn (%s). The results are whole; try 'gm97fem plot %s'.",
            error,
            folder,
        )
