"""Whether a case is still the one that a checkpoint was made of."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.case.case import Case
from gm97fem.column.calibration import FILE_NAME
from gm97fem.errors import InputError
from gm97fem.inputs.observations import locate

# These change how far a run goes, or how it is solved and shown, but not what it is.
_FREE = ("format", "name", "title", "observations", "output", "solver", "time.duration", "initial.checkpoint")
_FILE_KEYS = ("file", "axis_file", "mesh", "coefficients", "calibration")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _leaves(value: Any, key: str) -> dict[str, Any]:
    if key in _FREE:
        return {}
    if isinstance(value, dict) or (isinstance(value, list) and any(isinstance(item, dict) for item in value)):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for name, item in items for k, v in _leaves(item, f"{key}.{name}".lstrip(".")).items()}
    if callable(value):
        curves = np.hstack(value(np.linspace(0.3, 1, 71))).astype(np.float32)
        return {key: f"a function with the digest {_digest(curves.tobytes())}"}
    if (
        key.endswith(_FILE_KEYS)
        and isinstance(value, str)
        and (value.startswith("data:") or Path(value).is_absolute())
    ):
        path = Path(value) / FILE_NAME if Path(value).is_dir() else locate(value)
        return {key: f"a file with the digest {_digest(path.read_bytes())}"}
    return {} if value == [] else {key: value}


def fingerprint(filled: Case) -> dict[str, Any]:
    """Every key that matters, with files known by their content, so that they may be moved."""
    return _leaves(filled.model_dump(exclude_none=True), "")


def check_same(before: dict[str, Any], now: dict[str, Any], max_step_given: bool, folder: Path) -> None:
    """The longest step follows the duration, unless it was given."""
    changed = [
        key
        for key in now | before
        if now.get(key) != before.get(key) and (max_step_given or key != "time.max_step")
    ]
    if changed:
        changes = "; ".join(
            f"{key} was {before.get(key, 'not given')}, and is {now.get(key, 'not given')}"
            for key in changed[:5]
        )
        raise InputError(
            f"--resume: this is not the case that was run in {folder}: {changes}. "
            "Only time.duration, [output] and [solver] may change. For anything else, use initial.checkpoint."
        )
