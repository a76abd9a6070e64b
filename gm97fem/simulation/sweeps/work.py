"""What a group of ranks does with its runs of a sweep."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gm97fem import parallel
from gm97fem.errors import Gm97Error, Interrupted
from gm97fem.outputs import checkpoints
from gm97fem.outputs.sweep import FAILED, NOT_ENDED, UNFINISHED
from gm97fem.simulation.run import run
from gm97fem.simulation.signals import stop_requests
from gm97fem.simulation.sweeps.groups import Groups
from gm97fem.simulation.sweeps.ledger import Entry
from gm97fem.simulation.sweeps.quiet import failure_message, say, warnings_kept

_SILENCE = 60.0  # seconds between a run's lines of progress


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
            say("%s: running on %d rank(s)", name, comm.size)
            return note["warnings"]

        if (warnings := parallel.on_root(comm, begin)) is None:
            return
        message = None
        try:
            with warnings_kept(warnings):
                status = _run(comm, entry, warnings)
        except (Interrupted, OSError):
            raise
        except Exception as error:
            status, message = FAILED, failure_message(groups, name, error)

        def end() -> None:
            entry.write(status, warnings, message)
            say("%s: %s", name, status)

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
                say("%s: %.4g of %g years", entry.member.name, row["time"], case.time.duration)
                said = time.monotonic()

        parallel.on_root(comm, tell, share=False)

    case = case.with_values({"output.figures": False})
    resume = parallel.on_root(comm, lambda: bool(checkpoints.stored(entry.folder)))
    result = run(case, entry.folder, overwrite=not resume, resume=resume, progress=progress, comm=comm)
    return result.summary["status"]
