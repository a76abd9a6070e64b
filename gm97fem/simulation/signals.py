"""Noticing that a scheduler wants the run to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class _Listener:
    heard = False

    def __call__(self, *_: Any) -> None:
        self.heard = True


@contextmanager
def stop_requests(comm: Any) -> Iterator[Callable[[], bool]]:
    """A collective function that says whether any rank has had a SIGTERM.

    Nested uses hear the same, as a sweep and its runs have to.
    """
    before = signal.getsignal(signal.SIGTERM)
    listener = before if isinstance(before, _Listener) else _Listener()
    if can_listen := threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, listener)
    try:
        yield lambda: comm.allreduce(int(listener.heard)) > 0
    finally:
        if can_listen:
            signal.signal(signal.SIGTERM, before or signal.SIG_DFL)
