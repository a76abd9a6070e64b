"""The drivers of the tunnel and of the shear margins, on a coarse run or two each."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import gm97fem

EXPERIMENTS = Path(__file__).parents[2] / "experiments"
ONE_TUNNEL = ("--k", 1000, "--weights", "arrizabalaga", "--scenarios", "average-cold")


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(EXPERIMENTS)
    return importlib.import_module


def drive(name, out, data, *words, launcher=()):
    return subprocess.run(
        [*launcher, sys.executable, EXPERIMENTS / f"{name}.py", "--out", out, *map(str, words)],
        capture_output=True,
        text=True,
        env=os.environ | {"GM97FEM_DATA": str(data)},
        timeout=600,
    )


def table(done, out):
    assert done.returncode == 0, done.stderr
    return pd.read_csv(out / "study.csv")


def test_the_tunnel_without_data_runs_once(tmp_path):
    out, nothing = tmp_path / "study", tmp_path / "no data"
    done = drive("neem_tunnel", out, nothing, *ONE_TUNNEL, "--refinement", 0.5)
    (row,) = table(done, out).itertuples()
    assert "cosine" in done.stderr and row.case == "neem-tunnel"
    assert (row.height, row.width) == pytest.approx((4.076, 4.271), rel=0.015)
    assert (row.height_misfit, row.width_misfit) == pytest.approx(
        (row.height - 3.79, row.width - 4.52), abs=1e-4
    )
    assert sorted(path.name for path in out.glob("*.png")) == ["figure-6.png", "figure-7.png"]

    (summary,) = out.glob("*/summary.json")
    written = summary.stat().st_mtime_ns
    again = drive("neem_tunnel", out, nothing, *ONE_TUNNEL, "--refinement", 0.5)
    assert "0 run(s) to do" in again.stderr and again.stdout == done.stdout
    finer = drive("neem_tunnel", out, nothing, *ONE_TUNNEL)
    assert finer.returncode == 2 and "other settings" in finer.stderr
    assert summary.stat().st_mtime_ns == written


def test_the_tunnel_on_the_records_with_elmers_weight(tmp_path, data):
    words = ("--k", 1000, "--weights", "elmer", "--scenarios", "variable-hot", "--refinement", 0.5)
    done = drive("neem_tunnel", tmp_path, data, *words)
    (row,) = table(done, tmp_path).itertuples()
    assert "cosine" not in done.stderr and (row.case, row.pressure_weight) == ("neem-tunnel-observed", 1)
    assert (row.height, row.width) == pytest.approx((3.735, 4.536), rel=0.015)
    assert (tmp_path / "figure-7-elmer.png").exists()


def test_the_margins_without_data(tmp_path):
    words = ("--runs", "k500-cold", "--refinement", 0.5)
    done = drive("negis_margins", tmp_path, tmp_path / "no data", *words, launcher=("mpirun", "-n", "2"))
    assert done.stdout.count("k500-cold") == done.stderr.count("idealised") == 1
    (row,) = table(done, tmp_path).to_dict("records")
    assert "idealised" in done.stderr and "z830_rmse" not in row
    assert (row["trough_south"], row["trough_north"]) == pytest.approx((8.79, 7.25), rel=0.05)
    assert (row["min_z830_south"], row["min_z830_north"]) == pytest.approx((40.82, 46.74), rel=0.05)
    assert (tmp_path / "figure-10.png").exists()


def test_more_snow_falls_on_the_margins_alone(module):
    base = gm97fem.load_case("negis-margins")
    snow = base.with_values(module("negis_margins").changes(base)["more-snow"]).climate.accumulation
    offsets = [10e3, 15e3, 25e3, 40e3, 50e3]
    assert np.interp(offsets, snow.positions, snow.values) == pytest.approx([130, 156, 130, 156, 130])


def test_the_margins_against_the_survey(data, tmp_path):
    done = drive("negis_margins", tmp_path, data, "--runs", "elmer", "--refinement", 0.3)
    model, measured = table(done, tmp_path).itertuples()
    assert "offsets of density.nc" in done.stderr
    assert (measured.min_z830_south, measured.min_z830_north) == pytest.approx((35.9, 41.8), abs=0.05)
    # Elmer's weight closes the firn off far above the survey's mean of 57.28 m.
    section = pd.read_csv(tmp_path / "scenario=elmer" / "section.csv")
    reached = np.setdiff1d(np.arange(10480, 47921, 480), [17200, 45040])
    mean = np.interp(reached, section.x, section.z830).mean()
    assert model.z830_bias == pytest.approx(mean - 57.28, abs=0.05)
    assert 15 < -model.z830_bias < model.z830_rmse < 30


def test_the_clearance_of_a_circle_and_the_life_between_two_times(module):
    study, wall = module("tunnel_life"), shapely.Point(0, 2.5).buffer(2.5, 200).exterior
    assert [study.clearance(wall, width) for width in (3, 4, 6)] == pytest.approx([4, 3, 0], abs=1e-3)
    heights = pd.Series([4.0, 3.0, 2.0, 2.6], index=[0.0, 1.0, 3.0, 4.0])
    assert [study.life(heights, least) for least in (2.5, 1, 5)] == [(2, False), (4, True), (0, False)]


def test_the_tunnel_as_built_is_the_shipped_one(module):
    shipped = gm97fem.load_case("neem-tunnel")
    built = shipped.with_values(module("tunnel_life").trench())
    assert built.domain.mounds[0].foot_width == pytest.approx(shipped.domain.mounds[0].foot_width, abs=1e-3)
    first, second = (shapely.Polygon(case.initial.regions[0].points) for case in (shipped, built))
    assert first.hausdorff_distance(second) < 1e-3


def test_the_life_of_tunnels_of_equal_area(tmp_path):
    words = ("--only", "shape", "--years", 0.02, "--gauge", 3.5, "--refinement", 0.3)
    lives = table(drive("tunnel_life", tmp_path, tmp_path, *words), tmp_path).set_index("design")
    assert list(lives.area) == pytest.approx([18.12] * 6, rel=0.01)
    # At x = 1.75 m the elliptic roof stands 3.834 m above the floor, and the round corner 0.382 m.
    assert lives.clearance["as built"] == pytest.approx(3.452, abs=0.03)
    assert list(lives.index[lives.life_is_lower_bound]) == ["square"]
    assert (lives.life == 0.02 * lives.life_is_lower_bound).all()
    assert (tmp_path / "tunnel-life.png").exists()
