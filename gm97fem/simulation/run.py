"""Running a case from start to end."""

import gc
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gm97fem.case.case import Case
from gm97fem.case.files import load_case
from gm97fem.outputs.result import Result
from gm97fem.simulation.installation import platform

log = logging.getLogger("gm97fem")


@contextmanager
def _noted_warnings() -> Iterator[list[str]]:
    """A list that fills with the warnings that are logged, so that the results can carry them."""
    noted: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in noted:
            noted.append(record.getMessage())
        return True

    log.addFilter(note)
    try:
        yield noted
    finally:
        log.removeFilter(note)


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

    with _noted_warnings() as warnings:
        summary = carry_out(
            comm, case, folder, overwrite, resume, progress or (lambda _: None), cpu_at_start, warnings
        )
    gc.collect()  # frees the mesh's communicators, and makes room for the drawing
    if case.output.figures:
        parallel.on_root(comm, lambda: _draw(folder))
    return Result(folder, summary)


def _draw(folder: Path) -> None:
    try:
        from gm97fem.outputs.pictures.drawing import plot

        plot(folder)
    except Exception as error:  # whatever it is, the run is done and stored
        log.warning(
            "Not all figures could be drawn (%s). The results are whole; try 'gm97fem plot %s'.",
            error,
            folder,
        )
