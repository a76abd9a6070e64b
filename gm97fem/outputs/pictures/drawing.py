"""Drawing a run's figures from its folder.

The work is done in a child process, since a broken OpenGL driver crashes or hangs rather than raises.
"""

import os
import sys
from pathlib import Path

from gm97fem import child
from gm97fem.errors import Gm97Error, InputError
from gm97fem.outputs import folder as layout
from gm97fem.outputs.result import load_result

INSTALL_OPENGL = "sudo apt-get install libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri"

_DRAWER = "gm97fem.outputs.pictures.process"
_PATIENCE = 120.0  # seconds, and one more for each megabyte of the last fields
_SETTINGS = {"MPLBACKEND": "agg", "LP_NUM_THREADS": "1"}  # Mesa's threads cost more than they save


def plot(folder: str | os.PathLike[str]) -> list[Path]:
    """Draw the figures of the run in `folder`, finished or not, and return their files.

    If one cannot be drawn, the others still are, and then Gm97Error says what failed and what to do.
    """
    result = load_result(folder)
    folder = result.folder
    if not (folder / layout.CASE).is_file():
        raise InputError(f"{folder} has no {layout.CASE}, so it is not a folder that 'gm97fem run' wrote")
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder} cannot be written to. Copy it, and plot the copy.")
    timeout = _PATIENCE + _megabytes(folder)
    outcomes: dict[str, child.Outcome] = {}
    while waiting := [name for name in layout.FIGURES if name not in outcomes]:
        outcomes |= _attempt(waiting, str(folder), timeout)
    drawn = [folder / name for name, outcome in outcomes.items() if outcome.value]
    if failed := {name: outcome for name, outcome in outcomes.items() if outcome.error}:
        lines = [_explained(name, outcome) for name, outcome in failed.items()]
        lines += [f"Drawn: {', '.join(path.name for path in drawn)}"] * bool(drawn)
        is_input = all(outcome.kind == InputError.__name__ for outcome in failed.values())
        raise (InputError if is_input else Gm97Error)(". ".join(lines))
    return drawn


def try_drawing() -> child.Outcome:
    """Draw a square as the fields are drawn. The value is the name of the renderer."""
    return _attempt(["square"], "", _PATIENCE)["square"]


def lacks_library(outcome: child.Outcome) -> bool:
    """Whether a Python package is missing, rather than something of the system's."""
    return outcome.kind == ModuleNotFoundError.__name__


def _attempt(names: list[str], folder: str, timeout: float) -> dict[str, child.Outcome]:
    """On Linux, first without the display: a forwarded or stale one is slow, or hangs."""
    hidden = {"DISPLAY": None} if sys.platform == "linux" and os.environ.get("DISPLAY") else {}
    outcomes = child.ask(_DRAWER, names, [folder], timeout, _SETTINGS | hidden)
    last = list(outcomes)[-1]
    if hidden and _is_opengl(outcomes[last]):
        outcomes |= child.ask(_DRAWER, [last], [folder], timeout, _SETTINGS)
    return outcomes


def _is_opengl(outcome: child.Outcome) -> bool:
    return outcome.kind in (child.DIED, "OpenGLError")


def _explained(name: str, outcome: child.Outcome) -> str:
    advice = ""
    if lacks_library(outcome):
        advice = ". Install it with: pip install matplotlib pyvista"
    elif name == "fields.png" and _is_opengl(outcome):
        advice = f". It needs OpenGL through EGL, which on Debian or Ubuntu is: {INSTALL_OPENGL}"
    return f"{name}: {outcome.error}{advice}"


def _megabytes(folder: Path) -> float:
    files = sorted((folder / layout.FIELD_FILES).glob("*.vtu"))
    last = files[-1].stem.partition("-")[0] if files else ""
    return sum(file.stat().st_size for file in files if file.name.startswith(last)) / 1e6
