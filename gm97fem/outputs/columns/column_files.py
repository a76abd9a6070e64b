"""Writing a column: its profile as CSV or NetCDF, its summary, and its figure."""

import csv
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

import numpy as np

from gm97fem.column.profile import Profile
from gm97fem.native import netcdf
from gm97fem.outputs.files import beside

FORMAT = 1
# The format that needs no HDF5, and that every reader of NetCDF opens.
NETCDF_FORMAT: Final = "NETCDF3_64BIT_OFFSET"
VARIABLES = {
    "depth": ("m", "depth below the surface"),
    "density": ("kg m-3", "density"),
    "age": ("yr", "age, in years of 365.25 days"),
    "velocity": ("m yr-1", "vertical velocity, positive up"),
    "load": ("kPa", "vertical stress, positive in compression"),
    "viscosity": ("kPa yr", "shear viscosity, infinite where nothing deforms"),
}


@dataclass(frozen=True)
class ColumnFiles:
    profile: Path
    summary: Path
    figure: Path

    @classmethod
    def at(cls, out: str | os.PathLike[str]) -> "ColumnFiles":
        """In a folder; or named after a .csv, .nc, .json or .png file, and beside it."""
        path = Path(out)
        if (suffix := path.suffix.lower()) not in (".csv", ".nc", ".json", ".png"):
            return cls(path / "profile.csv", path / "summary.json", path / "profile.png")
        ends = (".nc" if suffix == ".nc" else ".csv", ".json", ".png")
        return cls(*beside(path, *ends))


def write_profile(path: Path, profile: Profile, summary: Mapping[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() != ".nc":
        rows = np.column_stack([getattr(profile, name) for name in VARIABLES])
        np.savetxt(path, rows, fmt="%.8g", delimiter=",", header=",".join(VARIABLES), comments="")
        return
    with netcdf().Dataset(path, "w", format=NETCDF_FORMAT) as file:
        file.setncatts({key: value for key, value in summary.items() if isinstance(value, str | int | float)})
        file.createDimension("depth", len(profile.depth))
        for name, (unit, meaning) in VARIABLES.items():
            variable = file.createVariable(name, "f8", ("depth",))
            variable.setncatts({"units": unit, "long_name": meaning})
            variable[:] = getattr(profile, name)
        file["depth"].positive = "down"
        if "law_parameters" in summary:
            file.setncatts(summary["law_parameters"])
            file.setncatts({f"softening_{key}": float(value) for key, value in summary["softening"].items()})
            file["viscosity"].long_name = "compaction viscosity: the load over twice the compaction rate"


def write_profiles(path: Path, profiles: Mapping[str, Profile]) -> None:
    """One after another in a CSV file, with the law's name in the first column."""
    path.parent.mkdir(parents=True, exist_ok=True)
    names = [name for name in VARIABLES if name != "viscosity"]  # which the laws define differently
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["law", *names])
        for law, profile in profiles.items():
            rows = np.column_stack([getattr(profile, name) for name in names]).tolist()
            writer.writerows([law, *(f"{value:.8g}" for value in row)] for row in rows)
