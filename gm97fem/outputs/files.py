"""What the commands without a results folder share: claiming their files, and writing them."""

import json
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from gm97fem.errors import InputError
from gm97fem.outputs.folder import write_whole

type File = str | os.PathLike[str]

log = logging.getLogger("gm97fem")


def beside(path: Path, *ends: str) -> list[Path]:
    """Files that are named after this one. It stands for its own suffix, however that is spelt."""
    return [path if end == path.suffix.lower() else path.with_name(path.stem + end) for end in ends]


def check_free(paths: Iterable[Path], overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, to replace results unasked, or an input at all."""
    read = {path.resolve() for path in inputs}
    for path in paths:
        if path.resolve() in read:
            raise InputError(f"out: {path} is one of the inputs. Choose another name.")
        if path.is_dir():
            raise InputError(f"out: {path} is a folder, and a file must go there.")
        if path.exists() and not overwrite:
            raise InputError(f"out: {path} exists. Give --overwrite to replace it, or another name.")
        parent = next(folder for folder in path.absolute().parents if folder.exists())
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise InputError(f"out: {parent} is not a folder that can be written to.")


def write_summary(path: Path, summary: Mapping[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, json.dumps(summary, indent=2, allow_nan=False) + "\n")


def draw_safely(draw: Callable[..., None], path: Path, *subject: Any) -> None:
    """A failure to draw never loses a result."""
    try:
        draw(path, *subject)
    except Exception as error:
        log.warning("Could not draw %s: %s", path, error)


def announce(paths: Iterable[Path]) -> None:
    log.info("Wrote %s", ", ".join(str(path) for path in paths if path.exists()))
