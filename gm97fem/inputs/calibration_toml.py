"""What calibration files and study files share: versioned TOML with known keys."""

import difflib
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gm97fem.errors import InputError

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
