"""Reading cores for a fit: one from its table, or several from a study's TOML file."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from gm97fem.column import requests
from gm97fem.column.climate import build_climate, check_climate
from gm97fem.column.cores import ICE_DENSITY, Core, Window
from gm97fem.column.settings import resolve_settings
from gm97fem.errors import InputError
from gm97fem.inputs.calibration import RHEOLOGY_KEYS, SHIPPED, read_law
from gm97fem.inputs.documents import SOURCE_KEYS, path_beside, read_toml, section, source_beside, within
from gm97fem.inputs.observations import locate
from gm97fem.inputs.profiles import read_density_profile
from gm97fem.inputs.source import Source
from gm97fem.physics.algebra import Array
from gm97fem.physics.coefficients import NAMES

FORMAT = 1
CLIMATE_KEYS = ("site", "temperature", "accumulation", "surface_density")
LOADING_KEYS = ("shear_rate", "divergence", "surface_load")

log = logging.getLogger("gm97fem")


@dataclass(frozen=True)
class Study:
    cores: list[Core]
    window: Window
    fit: tuple[str, ...] = ("k",)
    rheology: dict[str, Any] = field(default_factory=dict)  # as given, with its files read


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
    depth, density = read_samples(source)
    return Core(core_name(source, name, site.get("site")), depth, density, climate, **loading)


def core_name(source: Source, name: object, site: object) -> str:
    return str(name or source.core or site or Path(source.file).stem)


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
                    law[key] = path_beside(path, key, law[key])
            law = read_law(law)
            resolve_settings(**law | {"calibration": None})
        cores = read_entries(path, document, LOADING_KEYS, read_core)
    return Study(cores, window, fit, law)


def read_entries[T](
    study: Path, document: dict[str, Any], own_keys: Sequence[str], read: Callable[..., T]
) -> list[T]:
    """Each of a study's ``[[cores]]``, by `read`, which gets its source and then its other keys."""
    if not isinstance(entries := document.get("cores"), list) or not entries:
        raise InputError("cores: give each core in a [[cores]] table")
    found: dict[str, T] = {}
    for number, entry in enumerate(entries, 1):
        with within(f"core {number}"):
            entry = section(entry, ("name", *SOURCE_KEYS, *CLIMATE_KEYS, *own_keys), ["file"])
            source = source_beside(study, {key: entry.pop(key) for key in SOURCE_KEYS if key in entry})
            core = read(source, **entry)
            if (name := core_name(source, entry.get("name"), entry.get("site"))) in found:
                raise InputError(f"name: an earlier core is called {name!r} too. Give each its own.")
            found[name] = core
    return list(found.values())
