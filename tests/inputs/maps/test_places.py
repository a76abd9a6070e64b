import numpy as np
import pyproj
import pytest
import xarray
from pytest import approx

from gm97fem import InputError
from gm97fem.column.strain.grid import Grid
from gm97fem.inputs.maps.climate import read_climate
from gm97fem.inputs.maps.places import read_point

AXIS = np.linspace(-2e6, 2e6, 41)
ANTARCTICA = Grid(AXIS, AXIS, pyproj.CRS(3031).to_wkt())


@pytest.mark.parametrize(
    "place",
    ["75.1S,123.35E", "75.1s 123.35e", "(123.35° E; 75.1° S)", "75°06'S, 123°21′00″E", "75.1S,236.65W"],
)
def test_degrees_as_people_write_them(place):
    expected = pyproj.Transformer.from_crs(4326, 3031).transform(-75.1, 123.35)
    assert read_point(place, ANTARCTICA, "at") == approx(expected)


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("-75.1,123.35", "looks like degrees"),  # and would be a spot beside the pole
        ("75S,12N", "no such place"),
        ("75°61'S,12E", "no such place"),
        ("75.1S,-12E", "such as 75.63N"),
    ],
)
def test_refusals(place, words):
    with pytest.raises(InputError, match=f"^at: .*{words}"):
        read_point(place, ANTARCTICA, "at")


def test_metres_beside_the_pole_can_be_meant():
    assert read_point("-75 m,123 m", ANTARCTICA, "at") == (-75, 123)


def test_a_climate_round_the_globe_has_no_seam(tmp_path):
    longitude, latitude = np.arange(0, 360, 5.0), np.linspace(-90, -55, 8)
    values = -30 + 5 * np.cos(np.radians(longitude)) + 0 * latitude[:, None]
    field = (("lat", "lon"), values, {"units": "degC"})
    xarray.Dataset({"t2m": field}, {"lat": latitude, "lon": longitude}).to_netcdf(tmp_path / "t.nc")
    found, _ = read_climate("temperature", tmp_path / "t.nc", None).on(ANTARCTICA)
    x, y = np.meshgrid(AXIS, AXIS)
    assert found == approx(-30 + 5 * np.cos(np.arctan2(x, y)), abs=0.01)
