"""Loading the solver in a process that is ours alone, in two thirds of the time that a plain import takes."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from gm97fem.simulation.installation import platform


@contextmanager
def _hidden(module: str) -> Iterator[None]:
    """Importing it fails meanwhile, unless it is loaded already."""
    absent = sys.modules.setdefault(module, None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if absent:
            del sys.modules[module]


def load_solver() -> None:
    """Start MPI, and import all that a run needs.

    FFCx and DOLFINx import Numba if they find it, for kernels of the user's own, and we have none. The
    imports make no garbage, so the collector is spared looking through them, now and later.
    """
    if "dolfinx" in sys.modules:
        return
    gc.disable()
    try:
        with _hidden("numba"):
            platform.world()
            import_module("gm97fem.simulation.course")
        gc.freeze()
    finally:
        gc.enable()
