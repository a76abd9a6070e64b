"""What a group of ranks does with its runs of a sweep: check them, and carry them out."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.errors import Gm97Error, InputError, Interrupted
from gm97fem.outputs import checkpoints
from gm97fem.outputs.sweep import FAILED, NOT_ENDED, UNFINISHED
from gm97fem.simulation.keeping.observe import Probes
from gm97fem.simulation.preparation.setup import prepare
from gm97fem.simulation.run import run
from gm97fem.simulation.signals import stop_requests
from gm97fem.simulation.sweeps.groups import Groups
from gm97fem.simulation.sweeps.ledger import Entry

log = logging.getLogger("gm97fem")

_SILENCE = 60.0  # seconds between a run's lines of progress


def check(groups: Groups, entries: list[Entry]) -> None:
    """Set each run up, mesh included, and raise the first bad input on all ranks."""
    fault: InputError | None = None
    for entry in groups.share(entries):
        try:
            _set_up(groups.comm, entry.member.case)
        except InputError as error:
            fault = InputError(f"{entry.member.name}: {error}")
            break
        except Exception:  # not the input's fault, so it is that run's failure when its turn comes
            if not groups.all_failed():
                raise
        groups.tidy()
    groups.wait()
    if first := next(filter(None, groups.world.allgather(fault)), None):
        raise first


def _set_up(comm: parallel.Comm, case: Case) -> None:
    with _warnings_kept([]):
        domain = prepare(comm, case).scheme.domain
        Probes(domain, case.probes, follow=False).check_inside(domain)


def carry_out(groups: Groups, entries: list[Entry], folder: Path, overwrite: bool) -> Exception | None:
    """Returns, on all ranks, what has stopped the sweep early, such as a SIGTERM or a full disk."""
    stopped: Exception | None = None
    # Idle ranks listen too: if a SIGTERM killed them, the launcher would kill those that write a checkpoint.
    with stop_requests(groups.comm) as asked_to_stop, groups.queue(entries, folder) as mine:
        try:
            for entry in mine:
                if asked_to_stop():
                    raise Interrupted
                _attend(groups, entry, overwrite)
                groups.tidy()
        except Interrupted:
            stopped = Interrupted(f"Stopped by SIGTERM. Another call goes on from what is in {folder}.")
        except (Gm97Error, OSError) as error:
            if not groups.all_failed():
                raise
            stopped = error
    return next(filter(None, groups.world.allgather(stopped)), None)


def _attend(groups: Groups, entry: Entry, overwrite: bool) -> None:
    """Do one run, unless another job has it or has done it, and note what became of it."""
    comm, name = groups.comm, entry.member.name
    with ExitStack() as stack:

        def begin() -> list[str] | None:
            if not stack.enter_context(entry.held()):
                return None
            if overwrite:
                entry.clear()
            if (note := entry.note())["status"] not in NOT_ENDED:
                return None
            entry.write(UNFINISHED, note["warnings"])
            _say("%s: running on %d rank(s)", name, comm.size)
            return note["warnings"]

        if (warnings := parallel.on_root(comm, begin)) is None:
            return
        message = None
        try:
            with _warnings_kept(warnings):
                status = _run(comm, entry, warnings)
        except (Interrupted, OSError):
            raise
        except Exception as error:
            status = FAILED
            message = str(error) if isinstance(error, Gm97Error) else f"{type(error).__name__}: {error}"
            if not groups.all_failed():  # the others wait for this rank, so only ending the job frees them
                raise RuntimeError(f"{name}: {message}") from error

        def end() -> None:
            entry.write(status, warnings, message)
            _say("%s: %s", name, status)

        parallel.on_root(comm, end)


def _run(comm: parallel.Comm, entry: Entry, warnings: list[str]) -> str:
    """Returns the status. New `warnings` are noted as they come, so that a kill does not lose them."""
    case, said, noted = entry.member.case, time.monotonic(), len(warnings)

    def progress(row: dict[str, Any]) -> None:
        def tell() -> None:
            nonlocal said, noted
            if len(warnings) > noted:
                entry.write(UNFINISHED, warnings)
                noted = len(warnings)
            if time.monotonic() - said > _SILENCE and row["time"]:
                _say("%s: %.4g of %g years", entry.member.name, row["time"], case.time.duration)
                said = time.monotonic()

        parallel.on_root(comm, tell, share=False)

    case = case.with_values({"output.figures": False})
    resume = parallel.on_root(comm, lambda: bool(checkpoints.stored(entry.folder)))
    result = run(case, entry.folder, overwrite=not resume, resume=resume, progress=progress, comm=comm)
    return result.summary["status"]


def _say(text: str, *values: Any) -> None:
    """A line that is shown whichever rank it comes from."""
    log.info(text, *values, extra={"any_rank": True})


@contextmanager
def _warnings_kept(warnings: list[str]) -> Iterator[None]:
    """A run's own lines do not say which run they are of. Its warnings go into the table instead."""

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in warnings:
            warnings.append(record.getMessage())
        return hasattr(record, "any_rank")

    log.addFilter(keep)
    try:
        yield
    finally:
        log.removeFilter(keep)
