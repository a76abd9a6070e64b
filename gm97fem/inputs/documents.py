"""What calibration files and study files share: versioned TOML, known keys, and the files they name."""

import difflib
import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from gm97fem.errors import InputError
from gm97fem.inputs.observations import PREFIX
from gm97fem.inputs.source import Source

SOURCE_KEYS = tuple(each.name for each in fields(Source))
_LARGEST = 5_000_000  # bytes


@contextmanager
def within(place: object) -> Iterator[None]:
    """Begin any refusal with the place that it concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_toml(path: Path, version: int) -> dict[str, Any]:
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(f"larger than {_LARGEST // 10**6} MB, which no such file is")
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"not a TOML file: {error}") from None
    if (found := document.get("format")) != version or isinstance(found, bool):
        has = "none" if found is None else repr(found)
        raise InputError(f"format: this version of gm97fem reads format = {version}, and the file has {has}")
    return document


def section(values: Any, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    """A table, once it is seen to have the required keys and no unknown one."""
    if not isinstance(values, dict):
        raise InputError(f"expected a table of keys, not {values!r}")
    for key in values:
        if key not in known:
            near = difflib.get_close_matches(key, known, 1)
            hint = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(known)}."
            raise InputError(f"{key}: unknown key. {hint}")
    for key in required:
        if key not in values:
            raise InputError(f"{key}: missing")
    return dict(values)


def source_of(table: str | os.PathLike[str] | Mapping[str, Any]) -> Source:
    """From a path, or from a dict of `SOURCE_KEYS`."""
    keys = section(dict(table), SOURCE_KEYS, ["file"]) if isinstance(table, Mapping) else {"file": table}
    if not isinstance(keys["file"], str | os.PathLike):
        raise InputError(f"expected the name of a file, not {keys['file']!r}")
    keys["file"] = os.fspath(keys["file"])
    return Source(**keys)


def path_beside(document: Path, key: str, file: object) -> str:
    """A path that starts from the document's folder."""
    if not isinstance(file, str):
        raise InputError(f"{key}: expected a name in quotes, not {file!r}")
    return file if file.startswith((PREFIX, "~")) else str(document.parent / file)


def source_beside(document: Path, table: Any) -> Source:
    """From a file's name, or its table of `SOURCE_KEYS`, in a document."""
    keys = section(table if isinstance(table, Mapping) else {"file": table}, SOURCE_KEYS, ["file"])
    for key, value in keys.items():
        if key in ("file", "axis_file"):
            keys[key] = path_beside(document, key, value)
        elif not isinstance(value, str) and not (key in ("column", "axis", "sheet") and type(value) is int):
            raise InputError(f"{key}: expected text in quotes, not {value!r}")
    return Source(**keys)
