"""A mean temperature, accumulation or melt at a velocity map's pixels: one number, or a map of its own."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gm97fem import units
from gm97fem.column.strain.grid import Grid
from gm97fem.errors import InputError
from gm97fem.inputs.documents import within
from gm97fem.inputs.maps.projections import on_grid
from gm97fem.inputs.maps.raster import Raster, read_raster
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.physics.algebra import Array

type Given = float | str | os.PathLike[str]

_NUMBER = re.compile(r"\s*[-+−]?\.?\d")
_MAP = re.compile(r".*\.(tiff?|nc4?|cdf)(:[^/]*)?", re.IGNORECASE)
_NAMES = {
    "temperature": ("temperature", "t2m", "tas", "ts", "tskin", "surface_temperature", "air_temperature"),
    "accumulation": ("accumulation", "smb", "acabf", "bdot", "land_ice_surface_specific_mass_balance_flux"),
    "melt": ("melt", "snowmelt", "me", "surface_snow_melt_flux"),
}
_HOTTEST, _COLDEST, _WETTEST = 40.0, -100.0, 1e5


@dataclass(frozen=True, eq=False)
class ClimateMap:
    """In °C or kg/m²/yr."""

    values: float | Array
    raster: Raster | None = None
    notes: tuple[str, ...] = ()

    @property
    def label(self) -> float | str:
        return self.raster.name if self.raster else float(self.values)

    def on(self, grid: Grid) -> tuple[Array, list[str]]:
        """With NaN where it has no value; and what was assumed."""
        if self.raster is None:
            return np.full((len(grid.y), len(grid.x)), self.values), []
        values, notes = on_grid(self.raster, np.asarray(self.values), grid)
        return values, [*self.raster.notes, *self.notes, *notes]


def read_climate(name: str, given: Given, unit: str | None) -> ClimateMap:
    """`name` is temperature, accumulation or melt."""
    quantity = units.TEMPERATURE if name == "temperature" else units.ACCUMULATION
    is_file = isinstance(given, os.PathLike) or (
        isinstance(given, str)
        and (not _NUMBER.match(given) or _MAP.fullmatch(given) or Path(given).is_file())
    )
    if not is_file:
        return ClimateMap(quantity.parse(f"{given} {unit}" if unit else given, name))
    with within(name):
        raster = read_raster(given, _NAMES[name])  # type: ignore[arg-type]
    notes, usual = [], np.nanmedian(raster.values)
    if not (chosen := unit or raster.unit):
        if name != "temperature":
            raise InputError(
                f'{name}_unit: {raster.name} states none. Give one, such as kg/m2/yr or "m ice/yr".'
            )
        chosen = "K" if usual > 150 else "°C"
        notes.append(f"{raster.name} states no unit, and is taken as {chosen}.")
    elif raster.unit and known_unit(raster.unit) not in (None, known_unit(chosen)):
        notes.append(f"{raster.name} is read in {unit} as asked, though it says {raster.unit}.")
    known = known_unit(chosen)
    if name != "temperature" and known and known.kind == "speed" and chosen.lower().startswith("mm"):
        notes.append(f"{raster.name} is in {chosen}, taken as millimetres of water.")
        known = replace(known, kind="accumulation", factor=1000 * known.factor)
    if known and known.kind == ("temperature" if name == "temperature" else "accumulation"):
        values = raster.values * known.factor + known.offset
    else:
        try:
            values = quantity.convert(raster.values, chosen)
        except InputError as error:
            example = "K" if name == "temperature" else '"m w.e./yr"'
            raise InputError(f"{name}_unit: {raster.name}: {error}. Give one such as {example}.") from None
    low, high = (_COLDEST, _HOTTEST) if name == "temperature" else (-_WETTEST, _WETTEST)
    if (wild := (values < low) | (values > high)).any():
        raise InputError(
            f"{name}: {raster.name} has {wild.sum()} pixels outside {low:g} to {high:g} {quantity.label}, "
            f"such as {raster.values[wild][0]:g} {chosen}. Check its unit and its no-data value."
        )
    return ClimateMap(values, raster, tuple(notes))
