"""Reading cores for a fit: one from its table, or several from a study's TOML file."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from gm97fem.column import requests
from gm97fem.column.climate import build_climate, check_climate
from gm97fem.column.cores import ICE_DENSITY, Core, Window
from gm97fem.column.settings import resolve_settings
from gm97fem.errors import InputError
from gm97fem.inputs.calibration import RHEOLOGY_KEYS, SHIPPED, read_law
from gm97fem.inputs.calibration_toml import read_toml, section, within
from gm97fem.inputs.observations import PREFIX, locate
from gm97fem.inputs.profiles import read_density_profile
from gm97fem.inputs.source import Source
from gm97fem.physics.algebra import Array
from gm97fem.physics.coefficients import NAMES

FORMAT = 1
SOURCE_KEYS = tuple(each.name for each in fields(Source))
CLIMATE_KEYS = ("site", "temperature", "accumulation", "surface_density")
LOADING_KEYS = ("shear_rate", "divergence", "surface_load")

log = logging.getLogger("gm97fem")


@dataclass(frozen=True)
class Study:
    cores: list[Core]
    window: Window
    fit: tuple[str, ...] = ("k",)
    rheology: dict[str, Any] = field(default_factory=dict)  # as given, with its files read


def source_of(table: str | os.PathLike[str] | Mapping[str, Any]) -> Source:
    """From a path, or from a dict of `SOURCE_KEYS`."""
    keys = section(dict(table), SOURCE_KEYS, ["file"]) if isinstance(table, Mapping) else {"file": table}
    if not isinstance(keys["file"], str | os.PathLike):
        raise InputError(f"expected the name of a file, not {keys['file']!r}")
    keys["file"] = os.fspath(keys["file"])
    return Source(**keys)


def read_samples(source: Source) -> tuple[Array, Array]:
    """Depths and densities. What the reader assumed is logged."""
    profile = read_density_profile(source)
    for note in profile.notes:
        log.info("%s", note if Path(source.file).name in note else f"{source.file}: {note}")
    return profile.depth, profile.density


def read_core(source: Source, name: str | None = None, **site: Any) -> Core:
    """A core, at a site described by `CLIMATE_KEYS` and `LOADING_KEYS`."""
    climate = build_climate(**{key: site.get(key) for key in CLIMATE_KEYS})
    check_climate(climate, ICE_DENSITY)
    loading = requests.loading(**{key: site.get(key) for key in LOADING_KEYS})
    name = name or source.core or site.get("site") or Path(source.file).stem
    depth, density = read_samples(source)
    return Core(str(name), depth, density, climate, **loading)


def read_study(file: str) -> Study:
    path = locate(file)
    with within(file):
        document = section(
            read_toml(path, FORMAT), ("format", "fit", "window", "rheology", "cores"), ["cores"]
        )
        fit = requests.kinds_to_fit(document.get("fit", "k"))
        with within("window"):
            limits = section(document.get("window", {}), [each.name for each in fields(Window)])
            window = requests.build_window(Window(), **limits)
        with within("rheology"):
            law = section(document.get("rheology", {}), (*RHEOLOGY_KEYS, "calibration"))
            for key, names in (("coefficients", NAMES), ("calibration", tuple(SHIPPED))):
                if key in law and law[key] not in names:
                    law[key] = _beside(path, key, law[key])
            law = read_law(law)
            resolve_settings(**law | {"calibration": None})
        if not isinstance(entries := document["cores"], list) or not entries:
            raise InputError("cores: give each core in a [[cores]] table")
        cores: list[Core] = []
        for number, entry in enumerate(entries, 1):
            with within(f"core {number}"):
                core = _read_entry(path, entry)
                if any(other.name == core.name for other in cores):
                    raise InputError(f"name: an earlier core is called {core.name!r} too. Give each its own.")
            cores.append(core)
    return Study(cores, window, fit, law)


def _read_entry(study: Path, entry: Any) -> Core:
    entry = section(entry, ("name", *SOURCE_KEYS, *CLIMATE_KEYS, *LOADING_KEYS), ["file"])
    where = {key: entry.pop(key) for key in SOURCE_KEYS if key in entry}
    for key, value in where.items():
        if key in ("file", "axis_file"):
            where[key] = _beside(study, key, value)
        elif not isinstance(value, str) and not (key in ("column", "axis", "sheet") and type(value) is int):
            raise InputError(f"{key}: expected text in quotes, not {value!r}")
    return read_core(Source(**where), **entry)


def _beside(study: Path, key: str, file: object) -> str:
    if not isinstance(file, str):
        raise InputError(f"{key}: expected a name in quotes, not {file!r}")
    return file if file.startswith((PREFIX, "~")) else str(study.parent / file)
