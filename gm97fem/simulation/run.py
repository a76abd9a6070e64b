"""Running a case from start to end."""

import logging
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gm97fem.case.case import Case
from gm97fem.case.files import load_case
from gm97fem.outputs.result import Result
from gm97fem.simulation import platform

log = logging.getLogger("gm97fem")

_BUDGET_LIMITS = {"mass_error": 1e-3, "energy_error": 5e-2}


def run(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    progress: Callable[[dict[str, Any]], None] | None = None,
    comm: Any = None,
) -> Result:
    """Run a case, a shipped case's name or a case file, and leave the results in `out`.

    `out` is ``results/NAME`` by default. With `resume` the run goes on from the last whole checkpoint
    there, if there is one. `progress` is called with each new row of the series. Under ``mpirun``, all
    ranks of `comm` (by default the world) have to make the call.

    Raises InputError before anything is solved or written; SolveError with the results so far saved;
    and Interrupted after a SIGTERM, with a checkpoint written.
    """
    cpu_at_start = time.process_time()
    case = case if isinstance(case, Case) else load_case(case)
    folder = Path("results", case.name) if out is None else Path(out)
    comm = comm or platform.world()

    from gm97fem import parallel
    from gm97fem.simulation.course import carry_out

    summary = carry_out(comm, case, folder, overwrite, resume, progress or (lambda _: None), cpu_at_start)
    for key, limit in _BUDGET_LIMITS.items():
        if (error := summary.get(key, 0)) > limit:
            log.warning(
                "%s is %.2g, so the results are not to be trusted. Raise domain.refinement.", key, error
            )
    if case.output.figures:
        parallel.on_root(comm, lambda: _draw(folder))
    return Result(folder, summary)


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
