"""Made-up stand-ins for the user's own files that the manual's examples name.

A file is written when a block first names it. To add one, give its name and a writer in `WRITERS`.
"""

import re

import numpy as np
import pandas as pd

# A map around EGRIP, in EPSG:3413: the flow runs along y, with a margin in x.
_X, _Y = np.arange(200e3, 290e3, 1500.0), np.arange(-1500e3, -1600e3, -1500.0)
_YEARS = np.arange(1950, 1996, 1 / 12)


def _profile():
    depth = np.arange(0.5, 90, 1.0)
    density = 917 - 500 * np.exp(-depth / 42) - 90 * np.exp(-depth / 4) + 4 * np.sin(2.1 * depth)
    return pd.DataFrame({"depth (m)": depth, "density (kg/m3)": density.round(1)})


def _core(path):
    _profile().to_csv(path, index=False)


def _workbook(path):
    with pd.ExcelWriter(path) as book:
        for sheet in ("D1", "D2"):
            _profile().to_excel(book, sheet_name=sheet, index=False)


def _temperature():
    return -29 + 12 * np.cos(2 * np.pi * (_YEARS - 0.55))


def _snowfall():
    return 210 + 30 * np.sin(_YEARS)


def _series(**columns):
    def write(path):
        values = {name: make() for name, make in columns.items()}
        pd.DataFrame({"time (yr)": _YEARS} | values).to_csv(path, index=False)

    return write


def _two_rows(mean):
    years = np.arange(1500, 1996)
    return lambda path: np.savetxt(path, [years, mean * (1 + 0.002 * np.sin(years))], delimiter=",")


def _boreholes(path):
    days = np.arange(200) / 365.25
    lengths = {f"length {i} (m)": at - 0.25 - 0.02 * at**0.5 * days for i, at in enumerate((4.4, 40.16, 106))}
    pd.DataFrame({"time (yr)": 1994 + days} | lengths).to_csv(path, index=False)


def _map(**variables):
    """Each variable is a function of x, and its unit."""

    def write(path):
        import rioxarray  # noqa: F401
        import xarray as xr

        layers = {
            name: (("y", "x"), np.broadcast_to(f(_X), (len(_Y), len(_X))).astype(float), {"units": unit})
            for name, (f, unit) in variables.items()
        }
        maps = xr.Dataset(layers, {"x": _X, "y": _Y}).rio.write_crs("EPSG:3413")
        if path.suffix == ".nc":
            maps.to_netcdf(path)
        else:
            maps[next(iter(variables))].rio.to_raster(path)

    return write


_VX, _VY = (lambda x: 0 * x, "m/yr"), (lambda x: 30 + 20 * np.tanh((x - 250e3) / 4e3), "m/yr")
_WARMTH, _SNOW = {"temperature (°C)": _temperature}, {"accumulation (kg/m2/yr)": _snowfall}
WRITERS = {
    **dict.fromkeys(("core.csv", "my-core.csv", "neem.csv", "profile.csv"), _core),
    "cores.xlsx": _workbook,
    "temperature.csv": _series(**_WARMTH),
    **dict.fromkeys(("snow.csv", "snowfall.csv"), _series(**_SNOW)),
    "weather.csv": _series(**_WARMTH, **_SNOW),
    "station.csv": _series(TA1=_temperature, TA2=_temperature),
    "snow.txt": _series(snowfall=lambda: _snowfall() / 365.25),
    "example_TSKIN.csv": _two_rows(242),
    "example_BDOT.csv": _two_rows(0.23),
    "holes.csv": _boreholes,
    "vx.tif": _map(vx=_VX),
    "vy.tif": _map(vy=_VY),
    "velocity.nc": _map(vx=_VX, vy=_VY),
    "t2m.nc": _map(t2m=(lambda x: 244 + x / 1e6, "K")),
    "smb.tif": _map(smb=(lambda x: 130 + 0 * x, "kg/m2/yr")),
}


def provide(text, folder):
    """Write the files that a text names, unless they are there."""
    for name in set(re.findall(r"(?<![\w/.-])[\w-]+\.\w+", text)) & WRITERS.keys():
        if not (folder / name).exists():
            WRITERS[name](folder / name)
