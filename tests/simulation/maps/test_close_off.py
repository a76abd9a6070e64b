"""Lookup grids, and maps of close-off."""

import numpy as np
import pyproj
import pytest
from pytest import approx

import gm97fem
from gm97fem import InputError
from gm97fem.column.laws import find_law
from gm97fem.column.strain.lookup import PAPER_GRIDS, Columns, Lookup
from gm97fem.physics.constants import Constants

COLUMNS = Columns(find_law("herron-langway-stress"), constants=Constants(gravity=9.8))
DRIEST = (-60, 0.005 * 917)


@pytest.fixture
def sheared(flow):
    """An effective strain rate of 1e-3 a year."""
    return flow(lambda x, y: 0 * x, lambda x, y: 5 + 2e-3 * x)


def test_published_grids_and_their_coarse_first_interval():
    assert [np.prod([len(axis) for axis in grid]) for grid in PAPER_GRIDS.values()] == [392, 594]
    depths = [COLUMNS.close_off(*DRIEST, rate)[0] for rate in (0, 5e-4, 1e-3)]
    assert depths == approx([73.966, 56.395, 51.457], rel=1e-3)
    assert (depths[0] + depths[2]) / 2 == approx(62.711, rel=1e-3)


def test_lookup_between_its_nodes():
    lookup = Lookup.build(COLUMNS, PAPER_GRIDS["antarctica"].with_low_rates())
    assert lookup(*DRIEST, 5e-4)[0] == approx(56.395, rel=1e-3)
    assert lookup(-41, 91.7, [0, 1e-3]) == approx(np.array([[89.630, 63.417], [635.07, 425.18]]), rel=1e-3)
    low, high = [-60, np.log(DRIEST[1]), np.log(1e-5)], [-10, np.log(917), np.log(1e-2)]
    places = np.random.default_rng(1).uniform(low, high, (100, 3))
    places[:, 1:] = np.exp(places[:, 1:])
    assert 1e-5 < lookup.error(COLUMNS, places) < 5e-3
    with pytest.raises(InputError, match="temperature: outside the lookup grid"):
        lookup(-61, 100, 0)


def test_uniform_climate(sheared):
    summary = gm97fem.map_close_off(sheared, temperature=-41, accumulation="0.1 m ice/yr").summary
    found = [summary[key]["median"] for key in ("z830", "age830", "z830_change", "age830_change")]
    assert found == approx([63.417, 425.18, 63.417 - 89.630, 425.18 - 635.07], rel=1e-3)
    assert summary["warnings"] == []


def test_bias_correction(sheared):
    summit = {"temperature": -31.4, "accumulation": 210.91, "surface_density": 350}
    summary = gm97fem.map_close_off(sheared, bias_correction=True, **summit).summary
    assert summary["z830"]["max"] == approx(72.305, rel=1e-3)


def test_climate_on_other_grids_is_interpolated_and_reported(sheared, tiff):
    kelvin = tiff("t.tif", lambda x, y: 232.15 + 1e-3 * (x - 5000), 4000, (-2000, -1.502e6), (5, 4))
    longitude, latitude = pyproj.Proj("EPSG:3413")(5000, -1.495e6, inverse=True)
    snow = tiff(
        "a.tif", lambda x, y: 0.1 + 0.2 * (y - latitude) + 0.05 * (x - 360 - longitude),
        0.5, (310, 74), (10, 20), "EPSG:4326", "m ice/yr",
    )  # fmt: skip
    result = gm97fem.map_close_off(sheared, temperature=kelvin, accumulation=snow)
    here = result.data.sel(x=5000, y=-1.495e6)
    assert (here.z830, here.age830) == approx((63.417, 425.18), rel=1e-3)
    assert result.summary["masked"]["no_climate"] == 41 * 20
    assert (result.data.z830.isnull() == (result.data.x > 10_000)).all()
    said = " ".join(result.summary["warnings"])
    assert all(words in said for words in ("t.tif is on another grid", "a.tif is on another", "taken as K"))


def test_every_pixel_without_a_result_has_a_reason(sheared, tiff):
    result = gm97fem.map_close_off(
        sheared,
        temperature=tiff("t.tif", lambda x, y: np.where(x == 0, -5, -58), units="degC"),
        accumulation=tiff("a.tif", lambda x, y: np.where(x == 250, -30, 100), units="mm/yr"),
        melt=tiff("m.tif", lambda x, y: np.where(x == 500, 2, 0.5), units="mm w.e./yr"),
    )
    mask = result.data["mask"]
    reasons = [mask.flag_meanings.split()[flag] for flag in mask.values[0, :4]]
    assert reasons == ["too_warm", "too_dry", "melting", "mapped"]
    assert (result.data.z830.isnull() == (mask > 0)).all()
    assert any("outside its range" in each for each in result.summary["warnings"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (lambda t: {"accumulation": t("a.tif", lambda x, y: 0.2)}, r"_unit: .*a\.tif states none"),
        (lambda t: {"accumulation": t("a.tif", lambda x, y: 0.2, units="m/yr")}, "accumulation_unit"),
        (lambda t: {"temperature": t("t.tif", lambda x, y: 250, units="degC")}, "outside -100 to 40"),
        (lambda t: {"temperature": t("t.tif", lambda x, y: -30, corner=(1e5, 0))}, "does not overlap"),
        (lambda t: {"temperature": -41, "grid": "greenland"}, "No pixel .* colder than -29"),
        (lambda t: {"temperature": 244}, "kelvin"),
        (lambda t: {"grid": "mars"}, "grid: choose"),
        (lambda t: {"law": "grain-boundary-sliding"}, "no close-off"),
    ],
)  # fmt: skip
def test_refusals(sheared, tiff, options, words):
    with pytest.raises(InputError, match=words):
        gm97fem.map_close_off(sheared, **{"temperature": -30, "accumulation": 200} | options(tiff))


def test_gm97_agrees_with_its_own_solver(sheared):
    given = {"temperature": -28, "accumulation": 180, "surface_density": 320, "calibration": "greenland"}
    column = gm97fem.steady_column(shear_rate=1e-3, **given)
    assert gm97fem.map_close_off(sheared, **given).summary["z830"]["max"] == approx(column.z830, rel=1e-3)
