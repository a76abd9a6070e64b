"""Messages on standard error, and ending every rank with a single one of them."""

import json
import logging
import sys
import time
import traceback
from typing import Any, NoReturn

from gm97fem.errors import Gm97Error
from gm97fem.simulation.installation.platform import ForeignLauncher, launched

_PATIENCE = 3.0  # seconds to wait for the other ranks to fail too


def _world() -> Any:
    """The MPI world if this process has joined one of several ranks, else None."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi.COMM_WORLD if mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1 else None


class _Lines(logging.Handler):
    """Plain lines from the first rank. It looks up sys.stderr each time, for the progress bar's sake."""

    def emit(self, record: logging.LogRecord) -> None:
        if (world := _world()) is None or world.rank == 0 or hasattr(record, "any_rank"):
            prefix = "warning: " if record.levelno >= logging.WARNING else ""
            print(f"{prefix}{record.getMessage()}\n", end="", file=sys.stderr, flush=True)


def log_to_standard_error() -> None:
    logger = logging.getLogger("gm97fem")
    logger.handlers = [_Lines()]
    logger.setLevel(logging.INFO)


def _failed_ranks(world: Any) -> set[int]:
    """The ranks that report a failure in time. The others are working, or waiting for this one."""
    tag = 9797
    sends = [world.isend(world.rank, rank, tag) for rank in range(world.size) if rank != world.rank]
    failed, deadline = {world.rank}, time.monotonic() + _PATIENCE
    while len(failed) < world.size and time.monotonic() < deadline:
        if world.iprobe(tag=tag):
            failed.add(world.recv(tag=tag))
        else:
            time.sleep(0.01)
    if len(failed) == world.size:
        for send in sends:
            send.wait()
    return failed


def _describe(error: Exception) -> str:
    if isinstance(error, Gm97Error):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"{type(error).__name__}: {error}. This is a fault in gm97fem; --debug shows where."


def end(error: Exception, debug: bool, as_json: bool) -> NoReturn:
    """Report an error once and exit. If only some ranks have failed, abort the rest."""
    status = error.status if isinstance(error, Gm97Error) else 1
    if isinstance(error, ForeignLauncher) and launched()[1] > 0:
        time.sleep(_PATIENCE)  # the first process speaks, and the launcher may end it once this one exits
        sys.exit(status)
    world = _world()
    failed = _failed_ranks(world) if world else {0}
    if world is None or world.rank == min(failed):
        if debug:
            traceback.print_exception(error)
        print(f"error: {_describe(error)}", file=sys.stderr, flush=True)
        if as_json:
            print(json.dumps({"error": _describe(error), "status": status}), flush=True)
    if world and len(failed) < world.size:
        time.sleep(0.2 if world.rank == min(failed) else _PATIENCE)  # let the message out first
        world.Abort(status)
    sys.exit(status)
