"""Writing a column's history: everything as NetCDF in the CF style, and its series as CSV too."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.column.boreholes import Borehole
from gm97fem.column.transient.forcing import Forcing
from gm97fem.column.transient.history import History
from gm97fem.native import netcdf
from gm97fem.outputs.columns.column_files import NETCDF_FORMAT
from gm97fem.outputs.files import beside
from gm97fem.physics.algebra import Array

_MEANINGS = {
    "time": ("yr", "decimal year, of 365.25 days"),
    "profile_time": ("yr", "decimal year of each profile"),
    "depth": ("m", "depth below the surface"),
    "anchor": ("m", "depth of a borehole's anchor at the start"),
    "height": ("m", "surface height change: snowfall less compaction, ice_flow and divergence"),
    "snowfall": ("m", "thickness added by snowfall, less that lost to sublimation"),
    "compaction": ("m", "thickness lost to compaction"),
    "ice_flow": ("m", "thickness lost through the base, at the spin-up's rate"),
    "divergence": ("m", "thickness lost to horizontal divergence"),
    "z550": ("m", "depth of 550 kg m-3"),
    "z830": ("m", "close-off depth, at 830 kg m-3"),
    "age830": ("yr", "age of the firn at close-off"),
    "firn_air_content": ("m", "firn air content of the whole column"),
    "density": ("kg m-3", "density"),
    "temperature": ("degC", "temperature"),
    "age": ("yr", "age"),
    "grain_radius": ("m", "grain radius"),
    "forcing_temperature": ("degC", "surface temperature"),
    "forcing_accumulation": ("kg m-2 yr-1", "accumulation rate"),
    "forcing_surface_density": ("kg m-3", "density of new snow"),
    "forcing_strain_rate": ("yr-1", "effective horizontal strain rate"),
    "forcing_divergence": ("yr-1", "horizontal divergence"),
    "borehole_length": ("m", "distance from a borehole's platform to its anchor"),
    "borehole_strain": ("1", "logarithmic strain of a borehole"),
    "borehole_rate": ("m yr-1", "compaction rate of a borehole"),
}


@dataclass(frozen=True)
class HistoryFiles:
    data: Path
    series: Path
    summary: Path
    figure: Path
    boreholes: Path

    @classmethod
    def at(cls, out: str | os.PathLike[str]) -> "HistoryFiles":
        """In a folder; or named after a .nc, .csv, .json or .png file, and beside it."""
        path = Path(out)
        if path.suffix.lower() not in (".nc", ".csv", ".json", ".png"):
            names = ("column.nc", "series.csv", "summary.json", "history.png", "boreholes.png")
            return cls(*(path / name for name in names))
        return cls(*beside(path, ".nc", ".csv", ".json", ".png", "-boreholes.png"))


def write_history(
    files: HistoryFiles,
    history: History,
    forcing: Forcing,
    holes: Sequence[Borehole],
    summary: Mapping[str, Any],
) -> None:
    files.data.parent.mkdir(parents=True, exist_ok=True)
    axes = {"time": history.time, "profile_time": history.profile_time, "depth": history.levels}
    groups: dict[tuple[str, ...], dict[str, Array]] = {
        ("time",): history.series
        | {f"forcing_{each.name}": getattr(forcing, each.name).at(history.time) for each in fields(forcing)},
        ("profile_time", "depth"): history.profiles,
    }
    if holes:
        axes["anchor"] = np.array([hole.anchor for hole in holes])
        groups["time", "anchor"] = {
            f"borehole_{name}": np.column_stack([getattr(hole, name) for hole in holes])
            for name in ("length", "strain", "rate")
        }
    with netcdf().Dataset(files.data, "w", format=NETCDF_FORMAT) as file:
        file.setncatts({"Conventions": "CF-1.11", "title": "A firn column through time", "source": "gm97fem"})
        file.setncatts({key: summary[key] for key in ("format", "version", "law")})
        file.setncattr("summary_json", json.dumps(summary))

        def put(name: str, dimensions: tuple[str, ...], values: Array, missing: float | None) -> None:
            variable = file.createVariable(name, "f8", dimensions, fill_value=missing)
            variable.setncatts(dict(zip(("units", "long_name"), _MEANINGS[name], strict=True)))
            variable[:] = values

        for name, values in axes.items():
            file.createDimension(name, len(values))
            put(name, (name,), values, None)
        file["depth"].setncatts({"standard_name": "depth", "positive": "down", "axis": "Z"})
        for dimensions, group in groups.items():
            for name, values in group.items():
                put(name, dimensions, values, np.nan)
    rows = np.column_stack([history.time, *history.series.values()])
    header = ",".join(["time", *history.series])
    np.savetxt(files.series, rows, fmt="%.10g", delimiter=",", header=header, comments="")
