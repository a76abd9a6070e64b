"""Choosing, comparing and calibrating the column laws, as a user does."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gm97fem
from gm97fem import InputError, Law, calibrate, compare_laws, steady_column
from gm97fem.column.climate import SITES
from gm97fem.column.fitting import herron_langway
from gm97fem.column.laws import NAMES
from support import in_process

SUMMIT = [
    "--temperature",
    -31.4,
    "--accumulation",
    "0.23 m ice/yr",
    "--surface-density",
    350,
    "--gravity",
    9.8,
]
DEPTH = np.arange(3.0, 100)


def core(folder, density):
    pd.DataFrame({"depth": DEPTH, "density": density}).to_csv(folder / "core.csv", index=False)
    return folder / "core.csv"


@pytest.fixture
def neem(tmp_path):
    return core(tmp_path, herron_langway.steady_density(SITES["neem"], DEPTH, 917))


@pytest.mark.parametrize(
    ("words", "z830"),
    [
        (["herron-langway-stress", "--shear-rate", 1e-3, "--bias-correction"], 72.305),
        (["herron-langway-stress", "--divergence", 1e-3, "--no-softening"], 75.779),
        (["arthern-transient", "--parameters", "grain-radius=0.5 mm"], 106.53),
    ],
)
def test_the_flags_reach_the_law(capfd, tmp_path, words, z830):
    done = in_process(
        capfd, "column", *SUMMIT, "--law", *words, "--json", "--out", tmp_path / "a.nc", "--no-figures"
    )
    assert json.loads(done.stdout)["z830"] == pytest.approx(z830, rel=1e-4)


def test_a_steady_column_imports_nothing_heavy():
    code = "import sys, gm97fem.cli.main; gm97fem.steady_column('neem', law='gsfc'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "scipy", "pandas", "matplotlib", "pint"} & set(loaded.split())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"law": "gsfc", "k": 300}, "^k: belongs to gm97"),
        ({"law": "gsfc", "calibration": "greenland"}, "^calibration: .* of the law gm97"),
        ({"law": "gsfc", "parameters": "factor=2"}, "^parameters: gsfc has no factor"),
        ({"law": "gsfc", "parameters": "stage-1=-2"}, "must be positive"),
        ({"law": "grain-size", "parameters": {"grain_radius": 0.5}}, "0.5 mm"),
        ({"law": "grain-boundary-sliding", "parameters": "variant=5"}, "1, 2, 3 or 4"),
        ({"law": "gsfc", "softening": False, "bias_correction": True}, "^bias_correction: has no effect"),
        ({"law": "gsfc", "residual_strain_rate": -2e-4}, "without the sign"),
        ({"bias_correction": True}, "^bias_correction: .*by itself"),
    ],
)
def test_a_setting_is_never_ignored(given, words):
    with pytest.raises(InputError, match=words):
        steady_column("neem", **given)


def test_softening_beyond_what_was_published_warns():
    assert "None is known" in steady_column("neem", law="gsfc", bias_correction=True).summary["warnings"][0]
    assert "-stress" in steady_column("neem", law="herron-langway", shear_rate=1e-3).summary["warnings"][0]


def test_all_laws_against_a_core(capfd, tmp_path, neem):
    done = in_process(
        capfd, "column", "--site", "neem", "--law", "all", "--observed", neem, "--out", tmp_path / "o"
    )
    laws = json.loads((tmp_path / "o" / "summary.json").read_text())["laws"]
    assert len(laws) == len(NAMES) and done.stdout.splitlines()[1].startswith("herron-langway")
    assert (
        laws["herron-langway"]["rmse"] < 0.01
        and laws["gm97"]["rmse"] == steady_column("neem", observed=neem).summary["rmse"]
    )
    assert set(pd.read_csv(tmp_path / "o" / "profile.csv").law) == set(laws)
    assert (tmp_path / "o" / "profile.png").stat().st_size > 50_000


def test_each_setting_goes_to_the_laws_that_use_it():
    columns = compare_laws("gm97,gsfc,grain-size", "neem", k=300, parameters={"grain_radius": 2e-4}).columns
    assert columns["gm97"].z830 == steady_column("neem", k=300).z830
    assert columns["gsfc"].z830 == steady_column("neem", law="gsfc").z830
    assert columns["grain-size"].summary["law_parameters"]["grain_radius"] == 2e-4
    with pytest.raises(InputError, match=r"^k: none of these"):
        compare_laws("gsfc,crocus", "neem", k=300)
    assert list(compare_laws("all", "neem", accumulation=900).summary["refused"]) == ["li-zwally"]
    with pytest.raises(InputError, match="li-zwally needs less"):
        compare_laws("gsfc,li-zwally", "neem", accumulation=900)


def test_a_fit_finds_the_stages_factors_and_a_later_run_uses_them(tmp_path):
    # In Herron and Langway's closed form, a quarter of the snowfall is twice the second stage's rate.
    climate = SITES["neem"]
    file = core(tmp_path, herron_langway.steady_density(type(climate)(-28.8, 50, 307.2), DEPTH, 917))
    fit = calibrate(
        file, site="neem", law="herron-langway", fit="stage-1,stage-2", max_density=900, out=tmp_path / "fit"
    )
    assert [fit.estimates[key].value for key in ("stage_1", "stage_2")] == pytest.approx([1, 2], rel=1e-3)
    assert (tmp_path / "fit" / "cores.png").exists()
    later = steady_column("neem", calibration=tmp_path / "fit", observed=file).summary
    assert later["law"] == "herron-langway" and later["rmse"] < 0.05
    with pytest.raises(InputError, match="not of gm97"):
        steady_column("neem", law="gm97", calibration=tmp_path / "fit")


def test_a_sliding_calibration_keeps_its_variant_and_softening(tmp_path, neem, caplog):
    given = {"site": "neem", "law": "grain-boundary-sliding", "parameters": "variant=4", "softening": False}
    fit = calibrate(neem, **given, max_density=540, out=tmp_path / "fit.toml")
    later = steady_column("neem", calibration=tmp_path / "fit.toml").summary
    assert later["law"] == "grain-boundary-sliding-4" and later["softening"]["n"] == 1
    assert later["law_parameters"]["factor"] == fit.estimates["factor"].value and fit.scores["rmse"] < 15
    steady_column("neem", calibration=tmp_path / "fit.toml", enhancement=2)
    assert "made with another enhancement" in caplog.text


def test_a_users_law_is_fitted_but_not_stored_as_a_shipped_one(tmp_path):
    def relax(s, c=0.02):
        return c * (s.ice_density - s.density)

    # ln(ρ/(ρ_ice − ρ)) rises by ρ_ice c/A in each metre.
    file = core(tmp_path, 917 / (1 + (917 / 307.2 - 1) * np.exp(-917 * 0.007 / 200 * DEPTH)))
    fit = calibrate(file, site="neem", law=Law("gsfc", relax), out=tmp_path / "fit.toml")
    assert fit.estimates["c"].value == pytest.approx(0.007, rel=1e-4)
    assert steady_column("neem", calibration=fit.calibration, observed=file).summary["rmse"] < 0.05
    with pytest.raises(InputError, match="a law in Python"):
        gm97fem.steady_column("neem", calibration=tmp_path / "fit.toml")


def test_several_laws_are_fitted_by_one_command(capfd, tmp_path, neem):
    words = ("calibrate", neem, "--site", "neem", "--law", "gm97", "--law", "herron-langway", "--no-figures")
    laws = json.loads(in_process(capfd, *words, "--out", tmp_path / "fits", "--json").stdout)["laws"]
    assert laws["herron-langway"]["parameters"]["enhancement"]["value"] == pytest.approx(1, rel=1e-3)
    assert laws["gm97"]["k"] == calibrate(neem, site="neem").summary["k"]
    assert (tmp_path / "fits" / "herron-langway" / "calibration.toml").exists()
    assert in_process(capfd, *words).stdout.splitlines()[1].startswith("herron-langway")
