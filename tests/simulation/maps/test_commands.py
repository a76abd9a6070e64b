"""The map commands as a user meets them, and their files in the models that they feed."""

import json

import numpy as np
import pyproj
import pytest
import xarray
from pytest import approx

import gm97fem
from support import in_process


def answer(capfd, *words):
    done = in_process(capfd, *words, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def margin(flow):
    return flow(lambda x, y: 0 * x, lambda x, y: 30 + 25 * np.tanh((x - 7500) / 1000))


def test_maps_are_written_with_their_projection_and_never_replaced_unasked(capfd, margin, tmp_path):
    words = (
        "map",
        "close-off",
        *margin,
        "--temperature",
        -30,
        "--accumulation",
        130,
        "--out",
        tmp_path / "o",
    )
    summary = answer(capfd, *words)
    with xarray.open_dataset(tmp_path / "o" / "close-off.nc", decode_coords="all") as stored:
        assert stored.rio.crs.to_epsg() == 3413
        assert stored.attrs["format"] == 1
        assert stored.z830.min() == summary["z830"]["min"] == stored.z830.sel(x=7500).min()
        assert stored.lookup_z830.size == summary["columns"]
    assert (tmp_path / "o" / "close-off.png").stat().st_size > 10_000
    again = in_process(capfd, *words)
    assert (again.returncode, again.stdout) == (2, "")
    assert "--overwrite" in again.stderr


def test_strain_for_a_person(capfd, margin):
    done = in_process(capfd, "map", "strain", *margin)
    assert "0.0102" in next(line for line in done.stdout.splitlines() if "effective" in line)


def test_site_in_degrees(capfd, margin):
    longitude, latitude = pyproj.Proj("EPSG:3413")(7500, -1.492e6, inverse=True)
    summary = answer(capfd, "map", "path", *margin, "--at", f"{latitude}N,{-longitude}W", "--years", 100)
    assert summary["origin"] == approx([7500, -1.495e6], abs=0.1)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (("path", "--at", "75.6,-36", "--years", 10), "--at: "),
        (("path", "--at", "100", "--years", 10), "--at: "),
        (("path", "--at", "7500,-1492000", "--years", 1000), "--years: "),
        (("transect", "--start", "0,-1495000", "--end", "0,-1495001"), "--start, --end: "),
        (("strain", "--bounds", "0,0,10,10"), "--bounds: "),
        (("strain", "--out", "strain.tif"), "--out: "),
    ],
)
def test_refusals_name_the_flag(capfd, margin, words, named):
    done = in_process(capfd, "map", *words, *margin)
    assert done.returncode == 2
    assert named in done.stderr


def test_transect_warns_of_what_a_section_lacks(flow):
    files = flow(lambda x, y: 20 + 1e-3 * x, lambda x, y: 1 + 0 * x)
    warnings = gm97fem.map_transect(files, start=(0, -1.495e6), end=(9000, -1.495e6)).summary["warnings"]
    assert ["from square" in warnings[0], "in_plane" in warnings[1]] == [True, True]


def test_transect_feeds_a_cross_section(capfd, flow, tmp_path):
    pytest.importorskip("mpi4py.MPI")
    files = flow(lambda x, y: 0 * x, lambda x, y: 30 + 4e-7 * x**2 + 2e-4 * (y + 1.495e6))
    ends = ("--start", "1000,-1495000", "--end", "13000,-1495000")
    answer(capfd, "map", "transect", *files, *ends, "--smoothing", 0, "--out", tmp_path / "line.csv")
    assert (tmp_path / "line.png").exists()
    case = """
        format = 1
        domain = { shape = "transect", start = 0, width = 12000, depth = 120, refinement = 0.4 }
        climate = { accumulation = 130, surface_density = 343, temperature = -28 }
        initial.density = "steady"
        heat.solve = false
        time.duration = 20
        output.figures = false
        [shear]
    """
    shears = {
        "mapped": """rate = { file = "line.csv", column = "rate" }
                     stretching = { file = "line.csv", column = "stretching" }""",
        "exact": "rate = { positions = [0, 12000], values = [4e-4, 5.2e-3] }\nstretching = 2e-4",
    }
    found = {}
    for name, shear in shears.items():
        (tmp_path / f"{name}.toml").write_text(case + shear)
        found[name] = answer(capfd, "run", tmp_path / f"{name}.toml", "--out", tmp_path / name)
    assert found["exact"]["trough_depth"] > 0.5
    for key in ("trough_depth", "min_z830"):
        assert found["mapped"][key] == approx(found["exact"][key], rel=2e-3)


def test_path_forces_a_column(capfd, flow, tmp_path):
    """Upstream the ice is unstrained. For its last 300 years it is sheared, at 1e-3 a year."""
    files = flow(lambda x, y: 20 + 0 * x, lambda x, y: 2e-3 * np.maximum(x - 8000, 0))
    answer(
        capfd,
        "map",
        "path",
        *files,
        "--at",
        "14000,-1492000",
        "--years",
        400,
        "--arrival",
        2000,
        "--out",
        tmp_path / "p.csv",
    )
    summit = ("--temperature", -31.4, "--accumulation", 210.91, "--surface-density", 350, "--gravity", 9.8)
    words = ("column", "--law", "herron-langway-stress", *summit, "--forcing", tmp_path / "p.csv")
    upstream, site = answer(capfd, *words, "--end", 1610), answer(capfd, *words)
    assert (upstream["z830"], upstream["age830"]) == approx((81.622, 258.76), rel=2e-3)
    assert (site["z830"], site["age830"]) == approx((65.454, 201.22), rel=2e-3)
