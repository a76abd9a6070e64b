"""Checkpoints on disk: a folder for each, with one archive of arrays from every rank and one of notes.

A checkpoint is written under another name and renamed once it is whole. The archives carry checksums,
and hold plain arrays and JSON, never code.
"""

import json
import logging
import os
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem import parallel
from gm97fem.errors import InputError
from gm97fem.outputs.folder import CHECKPOINTS
from gm97fem.physics.algebra import Array

log = logging.getLogger("gm97fem")

FORMAT = 2
_NOTES, _KEPT = "notes.npz", 2


def _write(path: Path, arrays: dict[str, Array]) -> None:
    try:
        with path.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _read(path: Path) -> dict[str, Array]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            return dict(archive)
    except (OSError, ValueError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"the checkpoint file {path} is missing or damaged") from None


def stored(folder: Path) -> list[Path]:
    """A results folder's checkpoints, oldest first; or the folder itself, if it is one."""
    if (folder / _NOTES).exists():
        return [folder]
    return sorted(path for path in (folder / CHECKPOINTS).glob("*") if path.name.isdecimal())


def write(
    comm: parallel.Comm, folder: Path, number: int, notes: dict[str, Any], arrays: dict[str, Array]
) -> None:
    """Store the checkpoint of step `number`, and drop all but the one before it."""
    partial, whole = (folder / CHECKPOINTS / name for name in ("partial", f"{number:09d}"))

    def begin() -> None:
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        text = json.dumps({"format": FORMAT, "pieces": comm.size} | notes)
        _write(partial / _NOTES, {"json": np.frombuffer(text.encode(), np.uint8)})

    def finish() -> None:
        shutil.rmtree(whole, ignore_errors=True)  # a damaged one, that the run has caught up with
        partial.rename(whole)
        earlier = [path for path in stored(folder) if path < whole]
        for path in set(stored(folder)) - {whole, *earlier[1 - _KEPT :]}:
            shutil.rmtree(path.rename(partial))

    parallel.on_root(comm, begin)
    parallel.on_each(comm, lambda: _write(partial / f"piece-{comm.rank}.npz", arrays))
    parallel.on_root(comm, finish)


def _notes(path: Path) -> dict[str, Any]:
    notes = json.loads(_read(path / _NOTES).get("json", np.zeros(0, np.uint8)).tobytes() or "{}")
    if "format" not in notes:
        raise InputError(f"{path / _NOTES} is not a checkpoint of gm97fem's")
    return notes


def _pieces(comm: parallel.Comm, path: Path, count: int) -> dict[str, Array]:
    """A run of consecutive pieces for each rank, so that rows still count through the ranks in turn."""
    mine = np.array_split(np.arange(count), comm.size)[comm.rank]
    pieces = parallel.on_each(comm, lambda: [_read(path / f"piece-{i}.npz") for i in mine])
    empty = comm.bcast({name: values[:0] for name, values in pieces[0].items()} if comm.rank == 0 else None)
    return {name: np.concatenate([none, *(piece[name] for piece in pieces)]) for name, none in empty.items()}


def read_last(comm: parallel.Comm, folder: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    """The notes of the last whole checkpoint, and this rank's share of its arrays."""
    damage = []
    for path in reversed(parallel.on_root(comm, lambda: stored(folder))):
        try:
            notes = parallel.on_root(comm, lambda path=path: _notes(path))  # type: ignore[misc]
            arrays = _pieces(comm, path, notes["pieces"]) if notes["format"] <= FORMAT else {}
        except InputError as error:
            damage.append(str(error))
            continue
        if notes["format"] > FORMAT:
            raise InputError(
                f"{path} has format {notes['format']}, newer than this gm97fem reads. Upgrade it."
            )
        for message in damage:
            log.warning("%s, so the one before it is used.", message)
        return notes, arrays
    raise InputError(
        f"{damage[0]}, and no earlier one is whole." if damage else f"{folder} holds no checkpoint."
    )
