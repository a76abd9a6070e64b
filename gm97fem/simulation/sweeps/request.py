"""Everything that a run's numbers depend on, so that a sweep can tell its own results from another case's."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.case.case import Case
from gm97fem.column.settings import resolve_settings
from gm97fem.errors import InputError
from gm97fem.inputs.calibration import read_law
from gm97fem.inputs.observations import PREFIX, locate
from gm97fem.outputs.folder import CHECKPOINTS
from gm97fem.simulation.preparation.givens import under
from gm97fem.version import __version__

_NO_EFFECT = ("title", "output.figures")


def request(case: Case) -> dict[str, Any]:
    """The case by dotted keys. A file stands there by its contents, so it may move but not change."""
    values: dict[str, Any] = {"version": __version__}
    for key, value in _leaves(case.model_dump(exclude_none=True)):
        if key in _NO_EFFECT:
            continue
        if isinstance(value, str) and (value.startswith(PREFIX) or Path(value).is_absolute()):
            with under(key):
                value = _contents(Path(value) if Path(value).is_dir() else locate(value))
        values[key] = "function" if callable(value) else value
    return json.loads(json.dumps(values | {"rheology": _law(case)}, default=str))


def difference(earlier: dict[str, Any], now: dict[str, Any]) -> str | None:
    """The first one, in words."""
    for key in now | earlier:
        if (old := earlier.get(key, "not given")) != (new := now.get(key, "not given")):
            is_data = isinstance(old, dict) and isinstance(new, dict)
            return f"the data of {key} have changed" if is_data else f"{key} was {old}, and is now {new}"
    return None


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(item, f"{key}.{name}" if key else name)
    else:
        yield key, value


def _contents(path: Path) -> dict[str, str]:
    """A folder is all its files, and a run's folder its checkpoints. XDMF keeps its numbers beside it."""
    path = path / CHECKPOINTS if (path / CHECKPOINTS).is_dir() else path
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    files += [path.with_suffix(".h5")] * (path.suffix.lower() == ".xdmf")
    digest = hashlib.sha256()
    for file in filter(Path.is_file, files):
        try:
            digest.update(_digest(file, (stat := file.stat()).st_size, stat.st_ctime_ns))
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}") from None
    return {"sha256": digest.hexdigest()}


@cache
def _digest(file: Path, size: int, changed: int) -> bytes:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _law(case: Case) -> dict[str, list[str]]:
    """Samples of the coefficients, which may come from a function, or from a file that a file names."""
    try:
        settings = resolve_settings(**read_law(case.rheology.model_dump(exclude={"rate_factor"})))
    except InputError as error:
        raise InputError(f"rheology.{error}") from None
    with np.errstate(all="ignore"):
        firn = settings.rheology().firn(np.linspace(0.3, 1, 71), 1.0)
    samples = {"a": firn.a, "weighted_b": firn.weighted_b}
    return {name: [f"{value:.7g}" for value in np.ravel(values)] for name, values in samples.items()}
