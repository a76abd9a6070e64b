"""Reading the cores of a search for grain-boundary sliding, each with its climate or its forcing."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem import units
from gm97fem.column.climate import Climate, build_climate
from gm97fem.column.cores import Core
from gm97fem.column.search.candidates import SURFACE_DENSITIES
from gm97fem.column.search.models import History, is_fine
from gm97fem.column.search.windows import FEWEST_YEARS
from gm97fem.column.transient.forcing import Record
from gm97fem.errors import InputError
from gm97fem.inputs.columns.forcing import read_forcing
from gm97fem.inputs.columns.study import CLIMATE_KEYS, FORMAT, core_name, read_entries, read_samples
from gm97fem.inputs.documents import read_toml, section, source_beside, within
from gm97fem.inputs.observations import locate
from gm97fem.inputs.source import Source

_FORCING_KEYS = ("forcing", "since", "cored")
_FOR_FITS = ("fit", "window", "rheology")
_HELD = (220.0, 500.0)  # kg/m³, the surface densities that can be held

log = logging.getLogger("gm97fem")


@dataclass(frozen=True, eq=False)
class Site:
    core: Core  # in order of depth, and with its mean climate
    history: History | None = None
    holds_surface: bool = False
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


def read_site(source: Source, name: str | None = None, **given: Any) -> Site:
    """`given` may have `CLIMATE_KEYS`, and ``forcing``, ``since`` and ``cored``."""
    given = {key: value for key, value in given.items() if value is not None}
    reading = read_forcing(given.get("forcing"))
    records, notes = reading.records, reading.warnings
    for note in reading.notes:
        log.info("%s", note)
    if not records and (idle := [key for key in ("since", "cored") if key in given]):
        raise InputError(f"{idle[0]}: has no effect without a forcing.")
    if other := [key for key in records if key not in ("temperature", "accumulation")]:
        raise InputError(
            f"forcing: {records[other[0]].name} has a {other[0]}, and a search follows only temperature and "
            "accumulation. Name what to read, as in temperature=FILE."
        )
    if twice := [key for key in records if key in given]:
        raise InputError(f"{twice[0]}: is in {records[twice[0]].name} too. Give it once.")
    stand_ins = {"temperature": -1.0, "accumulation": 100.0}  # for what the records give
    known: dict[str, Any] = {"surface_density": SURFACE_DENSITIES[0]} | {k: stand_ins[k] for k in records}
    climate = build_climate(**known | {key: given[key] for key in CLIMATE_KEYS if key in given})
    if (held := "surface_density" in given) and not _HELD[0] <= climate.surface_density <= _HELD[1]:
        raise InputError(f"surface_density: a search can hold one from {_HELD[0]:g} to {_HELD[1]:g} kg/m³.")
    history = None
    if records:
        constant = {key: Record.of(getattr(climate, key)) for key in stand_ins}
        history = _history(constant | records, list(records.values()), given, notes)
        climate = Climate(*history.means(), climate.surface_density)
    if (warmest := history.temperature.at(_years(history)).max() if history else climate.temperature) > 0:
        raise InputError(f"temperature: firn cannot be at {warmest:.3g} °C over a year.")
    depth, density = read_samples(source)
    order = np.argsort(depth, kind="stable")
    core = Core(core_name(source, name, given.get("site")), depth[order], density[order], climate)
    return Site(core, history, held, notes, [locate(source.file), *reading.files])


def _years(history: History) -> Any:
    return np.arange(history.since, history.cored, 0.25)


def _history(both: dict[str, Record], read: list[Record], given: dict[str, Any], notes: list[str]) -> History:
    if "cored" not in given:
        raise InputError("cored: missing. Give the year in which the core was taken, such as 1993.5.")
    cored = units.NUMBER.parse(given["cored"], "cored")
    since = units.NUMBER.parse(given.get("since", max(each.times[0] for each in read)), "since")
    if cored <= since:
        raise InputError(f"cored: {cored:g} is not after the start of the forcing, {since:g}.")
    for each in read:  # a sample stands for its whole month or year
        for key, year, beyond in (
            ("since", since, each.times[0] - since),
            ("cored", cored, cored - each.times[-1]),
        ):
            if beyond > min(each.spacing, 1.0) + 1e-6:
                raise InputError(
                    f"{key}: {year:g} is outside {each.name}, {each.times[0]:g} to {each.times[-1]:g}."
                )
    history = History(both["temperature"], both["accumulation"], since, cored)
    used = {key: r.values[(r.times >= since) & (r.times <= cored)] for key, r in both.items() if r in read}
    if melting := np.count_nonzero(used.get("temperature", np.zeros(0)) >= 0):
        notes.append(f"{melting} samples of its temperature are at 0 °C or above, and the law knows no melt.")
    if losing := np.count_nonzero(used.get("accumulation", np.zeros(0)) < 0):
        notes.append(f"{losing} samples of its accumulation are negative, and count as sublimation.")
    if cored - since >= FEWEST_YEARS and any(map(is_fine, read)):
        notes.append("its forcing is averaged by year, so its factors hold for annual forcing.")
        return history.yearly()
    return history


def read_sites(file: str) -> tuple[list[Site], list[str]]:
    """The cores of a study's TOML file, and what of that file is not used."""
    path = locate(file)

    def read(source: Source, forcing: Any = None, **entry: Any) -> Site:
        return read_site(source, forcing=None if forcing is None else _forcing_beside(path, forcing), **entry)

    with within(file):
        document = read_toml(path, FORMAT)
        if "cores" in document:  # else it is no study, and that is the fault to name
            section(document, ("format", "cores", *_FOR_FITS))
        sites = read_entries(path, document, _FORCING_KEYS, read)
    unused = ", ".join(key for key in _FOR_FITS if key in document)
    return sites, [f"{file}: the search has its own rules, and does not use {unused}."] * bool(unused)


def _forcing_beside(study: Path, forcing: Any) -> Any:
    """One file, a list of them, or a table of them by quantity."""
    if isinstance(forcing, Mapping) and "file" not in forcing:
        return {key: source_beside(study, file) for key, file in forcing.items()}
    return [source_beside(study, file) for file in (forcing if isinstance(forcing, list) else [forcing])]
