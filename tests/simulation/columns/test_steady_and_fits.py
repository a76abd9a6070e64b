"""`steady_column` and `calibrate`: their files, and the files that they read."""

import json

import numpy as np
import pytest

import gm97fem
from gm97fem import InputError
from gm97fem.column.climate import Climate
from gm97fem.inputs.calibration import SHIPPED, load_calibration
from gm97fem.physics.coefficients import named


def write_core(path, site="neem", **settings):
    column, depth = gm97fem.steady_column(site, **settings), np.arange(1.0, 100)
    density = np.interp(depth, column.depth, column.density) + 3 * (-1) ** depth
    np.savetxt(
        path,
        np.c_[depth, density],
        fmt="%.2f",
        delimiter=",",
        header="depth (m),density (kg/m3)",
        comments="",
    )
    return path


@pytest.fixture
def core(tmp_path):
    return write_core(tmp_path / "core.csv", k=400)


@pytest.fixture
def table(tmp_path):
    d = np.linspace(0.3, 0.99, 139)
    path = tmp_path / "table.csv"
    np.savetxt(path, np.c_[d, *named("zwinger", 300, 300)(d)], delimiter=",", header="D,a,b", comments="")
    return path


def test_netcdf_holds_the_profile_with_its_units_and_settings(tmp_path):
    xarray = pytest.importorskip("xarray")
    column = gm97fem.steady_column("neem", pressure_weight="elmer", out=tmp_path / "a.nc", figures=False)
    with xarray.open_dataset(tmp_path / "a.nc") as stored:
        assert (stored.attrs["format"], stored.attrs["pressure_weight"]) == (1, 1)
        assert stored["load"].units == "kPa"
        for name in ("depth", "density", "age", "velocity", "load", "viscosity"):
            assert np.array_equal(stored[name], getattr(column, name))


def test_a_table_and_a_function_give_the_column_of_their_set(table):
    for coefficients in (table, lambda d: named("zwinger", 300, 300)(d)):
        assert gm97fem.steady_column("neem", coefficients=coefficients).z830 == pytest.approx(
            87.867, rel=2e-4
        )


def test_a_core_is_scored(core):
    assert gm97fem.steady_column("neem", k=400, observed=core).summary["rmse"] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"depth": 40}, "does not close off"),
        ({"coefficients": "gm97"}, "hold from 339 kg/m³"),
        ({"calibration": "greenland", "temperature": -45, "depth": 300}, "untested in this climate"),
    ],
)
def test_warnings_are_logged_and_recorded(settings, warning, caplog):
    assert warning in gm97fem.steady_column("neem", **settings).summary["warnings"][0]
    assert warning in caplog.text


def test_results_are_kept_and_inputs_are_never_replaced(tmp_path, core):
    out = {"out": tmp_path / "out", "figures": False}
    gm97fem.steady_column("neem", **out)
    with pytest.raises(InputError, match="--overwrite"):
        gm97fem.steady_column("grip", **out)
    assert json.loads((tmp_path / "out/summary.json").read_text())["accumulation"] == 200
    (tmp_path / "out/profile.png").write_text("a picture of the earlier column")
    gm97fem.steady_column("grip", overwrite=True, **out)
    assert json.loads((tmp_path / "out/summary.json").read_text())["accumulation"] == 210
    assert not (tmp_path / "out/profile.png").exists()
    with pytest.raises(InputError, match="one of the inputs"):
        gm97fem.steady_column("neem", observed=core, out=core, overwrite=True)
    with pytest.raises(InputError, match="not a folder"):
        gm97fem.steady_column("neem", out=core / "below")


@pytest.mark.parametrize("case", ["k", "curves", "table", "apart"])
def test_a_stored_calibration_gives_the_fitted_column(tmp_path, core, table, case):
    settings = {
        "k": {"fit": "k,surface-density", "coefficients": "blend", "pressure_weight": 0.4, "n": 3.2},
        "curves": {"fit": "curves", "enhancement": 2},
        "table": {"fit": "enhancement", "coefficients": table},
        "apart": {"fit": ["pressure_weight"], "k_a": 900, "k_b": 300},
    }[case]
    fit = gm97fem.calibrate(core, site="neem", out=tmp_path / "fit.toml", **settings)
    table.unlink()
    stored, fitted = load_calibration(tmp_path / "fit.toml"), fit.cores[0].profile
    surface = stored.surface_densities.get("neem")
    column = gm97fem.steady_column(
        "neem", calibration=stored, surface_density=surface, depth=fitted.depth[-1]
    )
    assert column.density == pytest.approx(fitted.density, rel=1e-12)
    assert not any("calibration" in text for text in column.summary["warnings"])
    if surface:
        assert "surface density" in stored.cautions(Climate(-28.8, 200, 350))[0]


def test_a_fit_with_python_coefficients_cannot_be_mistaken_for_a_named_set(tmp_path, core):
    gm97fem.calibrate(
        core, site="neem", fit="enhancement", coefficients=named("zwinger", 5, 5), out=tmp_path / "a.toml"
    )
    with pytest.raises(InputError, match="functions in Python"):
        load_calibration(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format"),
        ("format = 1", "format = = 1", "not a TOML file"),
        ("pressure_weight =", "pressure_wieght =", "Did you mean pressure_weight"),
        ("pressure_weight =", "# ", "pressure_weight: missing"),
        ("n = 3.0", "k = 3.0", "have no k"),
        ("n = 3.0", "n = [3]", "n: expected a number"),
        ("    0.5,\n", "", "one steepness for each"),
        ("    0.5,\n", "    0.3,\n", "rise to 1"),
        ('"fitted"', '"zwinger"', "curves: unknown key"),
    ],
)
def test_a_damaged_calibration_is_refused_by_name(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(SHIPPED["greenland"].read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load_calibration(path)


STUDY = """format = 1
fit = ["k"]
[rheology]
pressure_weight = "elmer"
[[cores]]
file = "a.csv"
site = "neem"
[[cores]]
file = "b.csv"
temperature = -21
accumulation = 500
surface_density = 357
shear_rate = 0.004
"""


@pytest.fixture
def study(tmp_path):
    write_core(tmp_path / "a.csv", k=400, pressure_weight=1)
    write_core(tmp_path / "b.csv", "dye-3", k=400, pressure_weight=1, shear_rate=0.004)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_a_study_is_read_beside_its_file_and_keywords_override_it(study):
    found = gm97fem.calibrate(study).summary
    assert (found["k"], found["pressure_weight"]) == pytest.approx((400, 1), rel=0.02)
    assert list(found["cores"]) == ["neem", "b"]
    assert gm97fem.calibrate(study, pressure_weight=0.9, max_depth=20).summary["cores"]["b"]["samples"] == 18
    with pytest.raises(InputError, match=r"^site: belongs to one core"):
        gm97fem.calibrate(study, site="neem")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("shear_rate", "sheer_rate", "core 2: sheer_rate: unknown key. Did you mean shear_rate"),
        ("temperature = -21\n", "", "core 2: temperature: missing"),
        ("temperature = -21", "temperature = 252", "core 2: temperature: .*kelvin"),
        ("temperature = -21", 'site = "neem"', "core 2: name: an earlier core"),
        ('"a.csv"', '"c.csv"', "core 1: .*c.csv"),
        ('"a.csv"', "3", "core 1: file"),
        ('["k"]', '["q"]', "fit: 'q'"),
        ('"elmer"', "0", "rheology: pressure_weight"),
    ],
)
def test_a_bad_study_is_refused_by_name(study, old, new, message):
    study.write_text(STUDY.replace(old, new))
    with pytest.raises(InputError, match=f"study.toml: {message}"):
        gm97fem.calibrate(study)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"fit": "k,curves"}, "fit"),
        ({"fit": ""}, "fit"),
        ({"coefficients": "gm97"}, "fit"),
        ({"k_a": 1000}, "fit"),
        ({"fit": "curves", "k": 300}, "k"),
        ({"max_density": 0.8}, "max_density"),
        ({"min_depth": 200}, "min_depth"),
        ({"shear_rate": 4e-10}, "shear_rate"),
        ({"law": "krokus"}, "law"),
    ],
)
def test_a_bad_fit_is_refused_by_name(core, settings, key):
    with pytest.raises(InputError, match=f"^{key}"):
        gm97fem.calibrate(core, site="neem", **settings)


def test_the_summarys_name_is_no_folder(tmp_path):
    gm97fem.steady_column("neem", out=tmp_path / "neem.json", figures=False)
    assert sorted(path.name for path in tmp_path.iterdir() if path.is_file()) == ["neem.csv", "neem.json"]
