"""The results folder: what is in it, claiming it, and writing files whole."""

import shutil
from pathlib import Path

from gm97fem.errors import InputError

FORMAT = 1
SUMMARY, SERIES, CASE, FIELDS, OUTLINES = (
    "summary.json",
    "series.csv",
    "case-as-run.toml",
    "fields.pvd",
    "outlines.csv",
)
FIELD_FILES, CHECKPOINTS = "fields", "checkpoints"
FIGURES = ("cavity.png", "series.png", "profile.png", "section.png", "fields.png")  # OpenGL comes last
_RESULTS = (
    CHECKPOINTS,
    SUMMARY,
    SERIES,
    CASE,
    FIELDS,
    OUTLINES,
    FIELD_FILES,
    "profile.csv",
    "section.csv",
    "isochrones.csv",
    *FIGURES,
)


def check_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that holds results, unless they may be replaced, or that cannot be made."""
    existing = next(parent for parent in (folder, *folder.absolute().parents) if parent.exists())
    if not existing.is_dir():
        raise InputError(f"--out {folder}: {existing} is a file, not a folder")
    if not overwrite and (earlier := [name for name in _RESULTS if (folder / name).exists()]):
        raise InputError(
            f"{folder} holds earlier results ({earlier[0]}). "
            "Name another folder with --out, or pass --resume or --overwrite."
        )


def claim(folder: Path, overwrite: bool) -> None:
    """Make the folder, and remove a previous run's files from it. Other files are left alone."""
    check_free(folder, overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in (folder / name for name in _RESULTS):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        (folder / FIELD_FILES).mkdir()
        (folder / CHECKPOINTS).mkdir()
    except OSError as error:
        raise InputError(f"--out {folder} cannot be written: {error.strerror}") from None


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step, so that a reader or a crash never meets half of it."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from None
