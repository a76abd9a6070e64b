"""The runs of a sweep: every combination of the values, each with a case and a name."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from gm97fem.case.case import Case
from gm97fem.errors import InputError

type Vary = Mapping[str, Iterable[Any] | Mapping[str, Mapping[str, Any]]]
type Label = bool | int | float | str

_MOST_RUNS = 100_000
_LONGEST_NAME = 120
_COLUMNS = ("index", "run", "status", "message", "warnings", "time")


@dataclass(frozen=True)
class Member:
    """One run. Its `name`, which is its folder's, depends only on its `labels`, so a sweep can grow."""

    index: int
    name: str
    labels: dict[str, Label]
    case: Case


def members(case: Case, vary: Vary) -> list[Member]:
    """In the order of nested loops, with the last key changing fastest."""
    axes = {str(key): _axis(str(key), values) for key, values in vary.items()}
    if not axes:
        raise InputError("A sweep needs something to vary, as in --vary rheology.k=500,1000")
    if (count := prod(map(len, axes.values()))) > _MOST_RUNS:
        raise InputError(f"--vary: these values make {count} runs, and a sweep takes up to {_MOST_RUNS}")
    _check_apart(axes)
    made: dict[str, Member] = {}
    for index, choices in enumerate(product(*axes.values())):
        labels = {key: label for key, (label, _) in zip(axes, choices, strict=True)}
        name = _name(labels)
        if name.casefold() in made:  # some file systems would give them one folder
            raise InputError(f"--vary: {name} stands twice")
        try:
            changed = case.with_values({key: v for _, changes in choices for key, v in changes.items()})
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        made[name.casefold()] = Member(index, name, labels, changed)
    return list(made.values())


def _axis(key: str, values: Any) -> list[tuple[Label, Mapping[str, Any]]]:
    """Each choice's label, and what it changes in the case."""
    if isinstance(values, Mapping):
        if key in _COLUMNS:
            raise InputError(f"{key!r} is a column of the sweep's table. Call these scenarios otherwise")
        if not all(isinstance(changes, Mapping) for changes in values.values()):
            raise InputError(f"{key}: expected a list of values, or scenarios as {{name: {{key: value}}}}")
        choices = [(_label(name), changes) for name, changes in values.items()]
    elif isinstance(values, Iterable) and not isinstance(values, str | set | frozenset):
        choices = [(_label(value), {key: value}) for value in values]
    else:
        raise InputError(f"{key}: expected a list of values, not {values!r}")
    if not choices:
        raise InputError(f"{key}: has no values")
    return choices


def _check_apart(axes: dict[str, list[tuple[Label, Mapping[str, Any]]]]) -> None:
    """If two axes set one key, the table would show a value that the run did not have."""
    owners: dict[str, str] = {}
    for axis, choices in axes.items():
        for key in dict.fromkeys(key for _, changes in choices for key in changes):
            for other, owner in owners.items():
                if owner != axis and (f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}.")):
                    raise InputError(f"{owner} and {axis} both change {max(key, other, key=len)}")
            owners[key] = axis


def _label(value: Any) -> Label:
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None:
        return "default"
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping | list | tuple):
        return json.dumps(value, default=_label, ensure_ascii=False)
    return os.fspath(value) if isinstance(value, os.PathLike) else getattr(value, "__name__", str(value))


def _name(labels: dict[str, Label]) -> str:
    """Such as ``rheology.k=500,heat.solve=false``. What is no fit name for a folder ends in a checksum."""
    words = {
        key: label
        if isinstance(label, str)
        else str(label).lower()
        if isinstance(label, bool)
        else f"{label:.12g}"
        for key, label in labels.items()
    }
    whole = ",".join(f"{key}={word}" for key, word in words.items())
    safe = re.sub(r"[^\w.,=+-]+", "_", whole, flags=re.ASCII).lstrip(".-")[:_LONGEST_NAME]
    return whole if safe == whole else f"{safe}-{hashlib.sha256(whole.encode()).hexdigest()[:8]}"
