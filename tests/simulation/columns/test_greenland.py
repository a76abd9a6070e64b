"""The six Greenland cores, against an independent calibration."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import gm97fem
from gm97fem.inputs.calibration import load_calibration

pytestmark = pytest.mark.usefixtures("data")
EXPERIMENTS = Path(__file__).parents[3] / "experiments"
STUDY = EXPERIMENTS / "greenland.toml"
BEST = {  # file, k, RMSE
    "site-2": ("site_2", 771.7, 12.2),
    "site-a": ("siteA_crete", 515.8, 10.9),
    "dye-3": ("dye3", 538, 15.1),
    "grip": ("grip", 337.8, 11.6),
    "neem": ("neem", 315.4, 14.0),
    "ngrip": ("ngrip", 259.3, 12.8),
}


@pytest.mark.parametrize("site", BEST)
def test_best_k_at_each_site(site):
    file, k, rmse = BEST[site]
    found = gm97fem.calibrate(f"data:cores/dens_{file}.txt", site=site).summary
    assert found["k"] == pytest.approx(k, rel=0.005)
    assert found["rmse"] == pytest.approx(rmse, abs=0.06)


def test_the_joint_fit():
    found = gm97fem.calibrate(STUDY).summary
    assert (found["k"], found["pressure_weight"]) == pytest.approx((237.3, 0.498), rel=0.005)
    for score, expected in {
        "rmse": [16.9, 15.3, 21.6, 14.2, 18.2, 18.1],
        "leave_one_out_rmse": [18.1, 15.9, 22.0, 14.9, 19.0, 18.9],
        "herron_langway_rmse": [17.0, 19.9, 17.7, 12.2, 14.8, 10.5],
    }.items():
        assert [found["cores"][site][score] for site in BEST] == pytest.approx(expected, abs=0.06)


def test_the_shipped_calibration_is_made_again_and_predicts_unseen_cores():
    found, shipped = gm97fem.calibrate(STUDY, fit="curves"), load_calibration("greenland")
    assert found.scores["leave_one_out_rmse"] <= 13.5
    assert found.warnings == []
    assert found.calibration.coefficients.steepness == pytest.approx(shipped.coefficients.steepness, abs=0.02)
    assert found.calibration.pressure_weight == shipped.pressure_weight


def test_the_driver_shows_that_a_load_lowers_the_best_k(tmp_path):
    subprocess.run([sys.executable, EXPERIMENTS / "firn_cores.py", "--out", tmp_path], check=True)
    best = json.loads((tmp_path / "summary.json").read_text())["best"]
    for site, (_, k, _) in BEST.items():
        assert best["free"][site]["k"] == pytest.approx(k, rel=0.005)
        assert best["loaded"][site]["k"] < k / 2
    assert len(list(tmp_path.glob("figure-*.png"))) == 3
