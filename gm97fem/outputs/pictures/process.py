"""The child process of `drawing`. The figure NAME.png is what `draw` in NAME_figure.py returns."""

import gc
import os
from functools import cache
from importlib import import_module
from pathlib import Path

from gm97fem import child
from gm97fem.outputs.pictures.stored import Stored
from gm97fem.outputs.style import save

_stored = cache(Stored)


def _work(name: str, folder: str) -> bool | str:
    """Whether the run has such a figure."""
    if name == "square":
        return import_module("gm97fem.outputs.pictures.render").try_renderer()
    from gm97fem.outputs.pictures import style

    style.use()
    path = Path(folder, name)
    figure = import_module(f"gm97fem.outputs.pictures.{path.stem}_figure").draw(_stored(Path(folder)))
    if figure is not None:
        save(figure, path)
    return figure is not None


if __name__ == "__main__":
    gc.disable()  # a short life, most of it imports
    child.serve(_work)
    os._exit(0)  # tearing down VTK takes time, and is where drivers crash most
