"""Excel, NetCDF and .npy, the size limits, and what plain files must not import."""

import datetime
import gzip
import subprocess
import sys

import netCDF4
import numpy as np
import openpyxl
import pytest
import xlwt

from gm97fem import InputError, Source, units
from gm97fem.inputs.forcing import read_series
from gm97fem.inputs.profiles import read_density_profile
from gm97fem.inputs.tables import formats, table, workbook
from gm97fem.inputs.transects import read_along_in_time

CORE = [
    ["Core", 7, "Lat", 72.5],
    [],
    [None, "Depth", "Density"],
    [None, "cm", "g/cm³"],
    [1, 50, 0.35],
    [2, 150, "0,4"],
]
NOTES = [["Drilled in", 2012], ["by hand"]]


def save_workbook(path, sheets):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    else:
        book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell, *[dates] * isinstance(cell, datetime.datetime))
    book.save(path)
    return str(path)


@pytest.mark.parametrize("name", ["book.xlsx", "book.xls"])
def test_workbooks(tmp_path, name):
    weather = [["date", "T"], [datetime.datetime(2021, 1, 1), -30], [datetime.datetime(2021, 7, 2, 12), -10]]
    file = save_workbook(tmp_path / name, {"Notes": NOTES, "A": CORE, "Weather": weather})
    profile = read_density_profile(Source(file))
    assert (profile.depth.tolist(), profile.density.tolist()) == ([0.5, 1.5], [350, 400])
    assert read_series(Source(file), units.TEMPERATURE).times.tolist() == [2021, 2021.5]

    file = save_workbook(tmp_path / name, {"Notes": NOTES, "A": CORE, "B": [[1, 300], [2, 310], [3, 320]]})
    with pytest.raises(InputError, match=r'A, B.*--sheet A.*sheet = "A"'):
        read_density_profile(Source(file))
    for sheet in ("b", 3, "3"):
        assert read_density_profile(Source(file, sheet=sheet)).density.tolist() == [300, 310, 320]
    with pytest.raises(InputError, match=r"no sheet 'C'.*Notes, A, B"):
        read_density_profile(Source(file, sheet="C"))


def test_formulas_with_no_stored_results_are_refused(tmp_path):
    file = save_workbook(
        tmp_path / "book.xlsx", {"A": [["depth", "density"], [1, "=300+A2"], [2, "=300+A3"]]}
    )
    with pytest.raises(InputError, match="formulas"):
        read_density_profile(Source(file))


def save_netcdf(path, sizes, variables, format="NETCDF4"):
    with netCDF4.Dataset(path, "w", format=format) as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dimensions, values, attributes) in variables.items():
            variable = file.createVariable(name, "f8", dimensions, fill_value=-1.0)
            variable.setncatts(attributes)
            if values is not None:
                variable[:] = values
    return str(path)


def test_netcdf_section_needs_one_profile_chosen(tmp_path):
    variables = {
        "level": (["level"], [50, 150, 250], {"units": "cm", "standard_name": "depth"}),
        "site": (["site"], [10, 20], {}),
        "v": (["level", "site"], [[0.3, 0.35], [0.4, -1], [0.5, 0.55]], {"units": "g cm-3"}),
    }
    file = save_netcdf(tmp_path / "cores.nc", {"level": 3, "site": 2}, variables)
    with pytest.raises(InputError, match=r"by site: 10, 20.*--core 10"):
        read_density_profile(Source(file))
    profile = read_density_profile(Source(file, core="20"))
    assert (profile.depth.tolist(), profile.density.tolist()) == ([0.5, 2.5], [350, 550])


@pytest.mark.parametrize(("calendar", "year"), [("standard", 366), ("noleap", 365), ("360_day", 360)])
def test_netcdf_in_time_whichever_way_round(tmp_path, calendar, year):
    variables = {
        "time": (["time"], [0, year / 2, year], {"units": "days since 2000-01-01", "calendar": calendar}),
        "x": (["x"], [0, 2], {"units": "km"}),
        "shear": (["x", "one", "time"], [[[1, 2, 3]], [[4, 5, 6]]], {"units": "yr-1"}),
        "tas": (["time"], [240, 250, 260], {"units": "K"}),
    }
    source = Source(save_netcdf(tmp_path / "in.nc", {"time": 3, "x": 2, "one": 1}, variables))
    along = read_along_in_time(source, units.STRAIN_RATE)
    assert (along.times.tolist(), along.positions.tolist()) == ([2000, 2000.5, 2001], [0, 2000])
    assert along.values.tolist() == [[1, 4], [2, 5], [3, 6]]
    assert read_series(source, units.TEMPERATURE).values == pytest.approx([-33.15, -23.15, -13.15])


def test_netcdf_that_is_cut_short_or_huge_is_refused(tmp_path):
    variables = {"depth": (["depth"], np.arange(500), {}), "density": (["depth"], np.full(500, 900), {})}
    path = tmp_path / "cut.nc"
    save_netcdf(path, {"depth": 500}, variables, "NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="cut short"):
        read_density_profile(Source(str(path)))
    file = save_netcdf(tmp_path / "huge.nc", {"x": 10**5, "y": 10**5}, {"density": (["x", "y"], None, {})})
    with pytest.raises(InputError, match="the limit is 50,000,000"):
        read_density_profile(Source(file))


def test_npy_shapes(tmp_path):
    depth, density = np.array([1, 2, 3]), np.array([350.0, 400, 450])
    arrays = {
        "columns": np.c_[depth, density],
        "rows": np.array([depth, density]),
        "records": np.rec.fromarrays([density, 100 * depth], names="rho,depth_cm"),
    }
    for name, array in (arrays | {"depth": depth, "density": density, "short": depth[:2]}).items():
        np.save(tmp_path / name, array)
    sources = [Source(f"{tmp_path}/{name}.npy") for name in arrays]
    for source in [*sources, Source(f"{tmp_path}/density.npy", axis_file=f"{tmp_path}/depth.npy")]:
        profile = read_density_profile(source)
        assert (profile.depth.tolist(), profile.density.tolist()) == ([1, 2, 3], [350, 400, 450])
    with pytest.raises(InputError, match=r"3 values, but 2 in .*short"):
        read_density_profile(Source(f"{tmp_path}/density.npy", axis_file=f"{tmp_path}/short.npy"))


def test_npy_of_objects_is_never_unpickled(tmp_path):
    np.save(tmp_path / "objects", np.array([{"depth": 1}, None]))
    with pytest.raises(InputError, match="Python objects"):
        read_density_profile(Source(f"{tmp_path}/objects.npy"))


def test_size_limit_holds_for_files_and_for_what_they_unpack_to(tmp_path, saved, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(table.MAX_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 100 MB"):
        read_density_profile(Source(file.name))
    monkeypatch.setattr(formats, "MAX_BYTES", 10_000)
    monkeypatch.setattr(workbook, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="more than"):
        read_density_profile(saved(gzip.compress(b"1,350\n" * 10_000)))
    with pytest.raises(InputError, match="when unpacked"):
        read_density_profile(Source(save_workbook(tmp_path / "book.xlsx", {"A": CORE})))


def test_plain_files_load_no_slow_library(saved, tmp_path):
    core = saved("depth (cm),density (g/cm3)\n10,0.3\n20,0.4\n", "core.csv").file
    snow = saved("date,smb (m w.e./yr)\n2000-01-01,0.3\n2001-01-01,0.4\n", "snow.csv").file
    np.save(tmp_path / "kelvin", [[2000, 2001, 2002], [240, 241, 242]])
    code = "import sys, gm97fem; [gm97fem.inspect(file) for file in sys.argv[1:]]; print(*sys.modules)"
    run = [sys.executable, "-c", code, core, snow, tmp_path / "kelvin.npy"]
    loaded = subprocess.run(run, capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "xarray", "pint", "scipy", "netCDF4", "openpyxl", "pooch"} & set(loaded)
