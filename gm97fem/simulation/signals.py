"""Noticing that a scheduler wants the run to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def stop_requests(comm: Any) -> Iterator[Callable[[], bool]]:
    """A collective function that says whether any rank has had a SIGTERM."""
    received: list[int] = []
    can_listen = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, lambda number, _: received.append(number)) if can_listen else None
    try:
        yield lambda: comm.allreduce(len(received)) > 0
    finally:
        if can_listen:
            signal.signal(signal.SIGTERM, before or signal.SIG_DFL)
