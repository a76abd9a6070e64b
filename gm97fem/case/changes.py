"""Changing a case's document by dotted keys, as ``--set`` and `Case.with_values` do."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pydantic import BaseModel

from gm97fem.errors import InputError
from gm97fem.inputs.source import Source
from gm97fem.physics.coefficients import NAMES_WITH_K

_ALL_K = ("k", "k_a", "k_b")
_BUILT_IN = (
    "shape",
    "width",
    "length",
    "depth",
    "start",
    "surface",
    "slope",
    "cavities",
    "mounds",
    "patches",
)
# The key that chooses a boundary's condition, and the keys that belong to each choice.
_CONDITIONS: dict[str, dict[str, tuple[str, ...]]] = {
    "flow": {
        "velocity": ("velocity",),
        "pressure": ("pressure",),
        "outflow": ("outflow",),
        "friction": ("friction", "friction_exponent"),
    },
    "heat": {"temperature": ("temperature",), "flux": ("heat_flux",)},
}


def change(document: dict[str, Any], values: Mapping[str, Any]) -> None:
    """A value of None is left in a table, for validation to check its key and then take the default."""
    plain = {str(dotted): _plain(value) for dotted, value in values.items()}
    for dotted, value in plain.items():
        if value is not None:
            _drop_superseded(document, dotted, value)
    for dotted, value in plain.items():
        _put(document, dotted, value)


def _plain(value: Any) -> Any:
    """A copy made of what a TOML file can hold, where there is one."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True, exclude_none=True)
    if isinstance(value, Source):
        return asdict(value)
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _drop_superseded(document: dict[str, Any], dotted: str, value: Any) -> None:
    """Remove the case's own keys that a new value takes the place of."""
    table = document.get(dotted.partition(".")[0], {})
    superseded: tuple[str, ...] = ()
    match dotted.split("."):
        case ["domain", "mesh"]:
            superseded = (*_BUILT_IN, "cell_size", "surface_cell_size")
        case ["domain", "shape"]:
            superseded = ("mesh", "offset")
        case ["rheology", "calibration"]:
            superseded = ("coefficients", *_ALL_K, "pressure_weight", "n", "enhancement")
        case ["rheology", "coefficients"]:
            superseded = ("calibration", *(() if value in NAMES_WITH_K else _ALL_K))
        case ["rheology", "k"]:
            superseded = _ALL_K
        case ["rheology", "k_a" | "k_b"] if "k" in table:
            table["k_a"] = table["k_b"] = table.pop("k")
        case ["boundaries", name, key]:
            table, superseded = table.get(name, {}), _other_conditions(key, value)
    for name in superseded:
        table.pop(name, None)


def _other_conditions(key: str, value: Any) -> tuple[str, ...]:
    for chooser, kinds in _CONDITIONS.items():
        chosen = value if key == chooser else next((kind for kind in kinds if kinds[kind][0] == key), None)
        if chosen is not None:
            return chooser, *(name for kind, names in kinds.items() if kind != chosen for name in names)
    return ()


def _put(document: Any, dotted: str, value: Any) -> None:
    *parents, last = parts = dotted.split(".")

    def index(within: Any, part: str, depth: int) -> Any:
        if isinstance(within, dict):
            return part
        above = ".".join(parts[:depth])
        if not isinstance(within, list):
            raise InputError(f"{dotted}: {above} is {within!r}, which has no keys. Set it as a whole")
        unnamed = [f"cavity-{i + 1}" if above == "domain.cavities" else None for i in range(len(within))]
        names = [
            item.get("name") or default if isinstance(item, dict) else None
            for item, default in zip(within, unnamed, strict=True)
        ]
        for choices in (names, [str(i) for i in range(len(within))]):
            if part in choices:
                return choices.index(part)
        called = f", or go by name: {', '.join(map(str, filter(None, names)))}" if any(names) else ""
        raise InputError(f"{dotted}: {above} has {len(within)} entries, which count from 0{called}")

    for depth, part in enumerate(parents):
        step = index(document, part, depth)
        if isinstance(document, dict) and document.get(step) is None:
            document[step] = [] if parts[depth + 1].isdecimal() and part != "boundaries" else {}
        document = document[step]
    step = index(document, last, len(parents))
    if value is None and (isinstance(document, list) or (parents == ["boundaries"] and step in document)):
        del document[step]
    else:
        document[step] = value
