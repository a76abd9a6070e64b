"""Saying what is wrong with a case, by its dotted keys."""

import reprlib
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from gm97fem.errors import InputError

_MOST_FAULTS = 8


def nearest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word.lower(), by_lower, 1, 0.6):
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Choose from {', '.join(by_lower.values())}."


class UnknownKey(InputError):
    """`key` is not one of the `choices` of the table that it stands in."""

    def __init__(self, key: str, choices: Iterable[str]) -> None:
        self.key, self.choices = key, list(choices)
        super().__init__(f"unknown key. {nearest(key, self.choices)}")


def tables(model: type[BaseModel], above: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    """The header and model of every table under `model`, such as ``[[domain.cavities]]``."""
    for name, field in model.model_fields.items():
        origin = get_origin(field.annotation)
        inner: Any = get_args(field.annotation)[-1] if origin in (list, dict) else field.annotation
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            dotted = above + name + (".NAME" if origin is dict else "")
            yield f"[[{dotted}]]" if origin is list else f"[{dotted}]", inner
            yield from tables(inner, f"{dotted}.")


def _advice(unknown: UnknownKey, root: type[BaseModel]) -> str:
    """A key that is spelt right is more likely to be in the wrong table than to stand for another."""
    if get_close_matches(unknown.key.lower(), unknown.choices, 1, 0.8):
        return str(unknown)
    homes = [header for header, model in tables(root) if unknown.key in model.model_fields]
    homes += ["the top of the file, above the first table"] * (unknown.key in root.model_fields)
    return f"{unknown} {unknown.key!r} belongs under {' or '.join(homes)}." if homes else str(unknown)


def _message(fault: Any) -> str:
    shown, limits = reprlib.repr(fault["input"]), fault.get("ctx", {})
    match fault["type"]:
        case "missing":
            return "is missing"
        case "model_type" | "dict_type":
            return f"expected a table of keys, not {shown}"
        case "list_type" if isinstance(fault["input"], dict):
            return "expected a list. A table that can be repeated has double brackets: [[…]]"
        case "list_type":
            return f"expected a list in square brackets, not {shown}"
        case "too_short":
            return f"needs at least {limits['min_length']} entries, not {shown}"
        case "too_long":
            return f"takes at most {limits['max_length']} entries, not {shown}"
        case "bool_parsing" | "bool_type":
            return f"expected true or false, not {shown}"
    return f"{fault['msg'].replace('Input should be', 'expected')}, not {shown}"


def explained(error: ValidationError, root: type[BaseModel]) -> str:
    """Each fault on a line that begins with its dotted key."""
    lines = []
    for fault in error.errors():
        cause, path = fault.get("ctx", {}).get("error"), [*map(str, fault["loc"])]
        if isinstance(cause, UnknownKey):
            path, message = [*path, cause.key], _advice(cause, root)
        else:
            message = _message(fault) if cause is None else str(cause)
        lines.append(f"{'.'.join(path)}: {message}" if path else message)
    if (more := len(lines) - _MOST_FAULTS) > 1:
        lines[_MOST_FAULTS:] = [f"and {more} more faults"]
    return "\n".join(lines)
