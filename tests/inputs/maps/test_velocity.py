"""Velocity maps in the forms that people have them."""

from pathlib import Path

import numpy as np
import pytest
import xarray
from pytest import approx
from rasterio.transform import Affine

import gm97fem
from gm97fem import InputError
from gm97fem.inputs.maps.velocity import read_velocity


def u(x, y):
    return 100 + 2e-3 * x + 4e-3 * (y + 1.5e6)


def v(x, y):
    return -1e-3 * (y + 1.5e6) + 0 * x


def check(files, **options):
    data = gm97fem.map_strain(files, **options).data
    for name, exact in (("xx", 2e-3), ("yy", -1e-3), ("xy", 2e-3)):
        assert np.nanmax(np.abs(data[f"strain_rate_{name}"] - exact)) < 1e-9
    assert data.speed.sel(x=500, y=-1.499e6) == approx(np.hypot(105, 1))
    return data


def dataset(names=("VX", "VY"), units="m/yr", factor=1.0):
    x, y = 250.0 * np.arange(12), -1.5e6 + 250.0 * np.arange(9)
    pairs = zip(names, (u, v), strict=True)
    fields = {name: (("y", "x"), factor * f(x, y[:, None]), {"units": units}) for name, f in pairs}
    return xarray.Dataset(fields, {"x": x, "y": y})


def test_geotiff_with_a_descending_axis(flow):
    check(flow(u, v))


@pytest.mark.parametrize(
    "made",
    [
        lambda: dataset(),
        lambda: dataset(units="meter/year").isel(y=slice(None, None, -1), x=slice(None, None, -1)),
        lambda: dataset().transpose("x", "y").expand_dims(time=[0.0]),
        lambda: dataset(("land_ice_surface_x_velocity", "land_ice_surface_y_velocity"), "m d-1", 1 / 365.25),
        lambda: dataset(units="m s-1", factor=1 / 31557600).assign(v=lambda d: d.VX * 0),
        lambda: dataset().assign_coords(x=lambda d: ("x", d.x.values / 1000, {"units": "km"})),
        lambda: dataset().rename(x="easting", y="northing"),
    ],
)
def test_netcdf(tmp_path, made):
    made().to_netcdf(tmp_path / "map.nc")
    check(tmp_path / "map.nc")


def test_variables_by_name_and_part_of_a_map(tmp_path):
    dataset(("a", "b")).to_netcdf(file := tmp_path / "map.nc")
    with pytest.raises(InputError, match="Its maps are a, b"):
        read_velocity([file])
    data = check([f"{file}:a", f"{file}:b"], bounds="250,-1499500,1000,-1498000")
    assert dict(data.sizes) == {"y": 7, "x": 4}


@pytest.mark.parametrize(("fill", "tag"), [(-2e9, -2e9), (np.nan, -999), (-9999, None), (0, 0)])
def test_gaps_however_they_are_marked(flow, fill, tag):
    files = flow(lambda x, y: np.where(x > 9000, fill, u(x, y)), lambda x, y: v(x, y) + 1e-9, nodata=tag)
    data = check(files)
    assert data.divergence.where(data.x > 9000).isnull().all()
    assert data.divergence.sel(x=9000).notnull().all()


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (lambda t: [t("a.tif", u), t("b.tif", v, corner=(125, -1.5e6))], "b.tif are on different grids"),
        (lambda t: [t("a.tif", u), t("b.tif", v, crs="EPSG:3031")], "different projections"),
        (lambda t: [t("vy.tif", v), t("vx.tif", u)], "in that order"),
        (lambda t: [t("a.tif", u)], "one component"),
        (lambda t: [t(n, np.add, 0.1, (-40, 70), crs="EPSG:4326") for n in "ab"], "degrees"),
        (lambda t: [t(n, u, transform=Affine(250, 9, 0, 9, -250, 0)) for n in "ab"], "turned"),
        (lambda t: [t(n, lambda x, y: u(x, y) / 3e7) for n in "ab"], "looks like m/s"),
        (lambda t: [t(n, lambda x, y: np.where(x > 0, x, 1e20)) for n in "ab"], "no-data"),
        (lambda t: [t(n, lambda x, y: np.nan) for n in "ab"], "only gaps"),
        (lambda t: [t(n, u, units="kg") for n in "ab"], "velocity_unit"),
        (lambda t: [__file__, __file__], "neither a GeoTIFF nor"),
        (lambda t: ["none.tif", "none.tif"], "no such file"),
    ],
)  # fmt: skip
def test_refusals(tiff, made, words):
    with pytest.raises(InputError, match=words):
        read_velocity(made(tiff))


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (lambda: dataset().expand_dims(time=[0, 1]), "2 maps along time"),
        (lambda: dataset().isel(x=[0, 1, 2, 5]), "evenly spaced"),
        (lambda: dataset().drop_vars("x"), "no x coordinate"),
    ],
)
def test_netcdf_refusals(tmp_path, made, words):
    made().to_netcdf(tmp_path / "map.nc")
    with pytest.raises(InputError, match=words):
        read_velocity([tmp_path / "map.nc"])


def test_truncated_file(flow):
    files = flow(u, v)
    Path(files[1]).write_bytes(Path(files[1]).read_bytes()[:3000])
    with pytest.raises(InputError, match=r"vy\.tif cannot be read"):
        read_velocity(files)


def test_what_is_assumed_is_reported(flow):
    warnings = read_velocity(flow(u, v, units=None, crs="EPSG:3857", corner=(0, 1.1e7))).warnings
    assert any("taken as m/yr" in each for each in warnings)
    assert any("distorts lengths" in each for each in warnings)


def test_smoothing_in_pixels_is_refused(flow):
    with pytest.raises(InputError, match=r"smoothing: .* 2 pixels are 500"):
        gm97fem.map_strain(flow(u, v), smoothing=2)


def test_real_map(data):
    read = read_velocity([data / "velocity" / f"vel2018_v{axis}.tif" for axis in "xy"])
    assert np.isfinite(read.values).sum(axis=(1, 2)).tolist() == [69191, 69191]
    assert np.nanmean(read.values, axis=(1, 2)) == approx([-320.184, -139.354], abs=1e-3)
    assert np.nanmin(read.values, axis=(1, 2)) == approx([-4826.077, -3708.878], abs=1e-3)
    pixel = (-225700 + 200.5 * 200, -2051900 - 200.5 * 200)
    assert read.grid.sample(read.values, *pixel) == approx([-175.107, -20.257], abs=1e-3)


def test_axes_without_a_unit_are_reported(tmp_path):
    dataset().to_netcdf(tmp_path / "map.nc")
    assert "taken as 250 m" in read_velocity([tmp_path / "map.nc"]).warnings[0]


def plain_netcdf(path, attributes, axis_attributes, scale=1.0):
    x, y = 250.0 * np.arange(5), 250.0 * np.arange(4)
    fields = {name: (("ny", "nx"), np.full((4, 5), 2.0), attributes) for name in ("vx", "vy")}
    axes = {"x": ("nx", x * scale, axis_attributes), "y": ("ny", y * scale, axis_attributes)}
    xarray.Dataset(fields | axes).to_netcdf(path)
    return [path]


@pytest.mark.parametrize("key", ["units", "Units", "UNITS", "unit"])
def test_a_unit_is_found_however_its_attribute_is_spelt(tmp_path, key):
    read = read_velocity(plain_netcdf(tmp_path / "v.nc", {key: "m/day"}, {key: "km"}, 1e-3))
    assert read.values == approx(730.5) and read.grid.steps == approx((250, 250))
    assert not read.warnings


def test_what_is_not_the_two_components_is_noticed(tiff, tmp_path):
    (tmp_path / "below").mkdir()
    with pytest.raises(InputError, match="one component"):
        read_velocity([tiff("a.tif", u), f"{tmp_path}/below/../a.tif"])
    with pytest.raises(InputError, match="in that order"):
        read_velocity([tiff("vel_y.tif", v), tiff("vel_x.tif", u)])
    read = read_velocity([tiff("200x200_vx.tif", u), tiff("200x200_vv.tif", v)])
    assert [text for text in read.warnings if "named like a speed" in text and "_vv.tif" in text]
