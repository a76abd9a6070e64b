"""``calibrate --law grain-boundary-sliding`` as a user meets it."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from gm97fem.column.climate import Climate
from gm97fem.column.fitting.herron_langway import steady_density
from support import in_process

LAW = "grain-boundary-sliding"
SUMMIT = ("--temperature", -31.4, "--accumulation", 210.91)


def write_core(path, temperature=-31.4, accumulation=210.91, top=1.0):
    depth = top + np.arange(19) / 2
    rows = np.column_stack([depth, steady_density(Climate(temperature, accumulation, 350), depth, 917)])
    np.savetxt(path, rows[::-1], delimiter=",", header="depth (m),density (kg/m3)", comments="")
    return path


@pytest.fixture
def core(tmp_path, monkeypatch):
    """With a monthly forcing beside it, whose years are all alike."""
    monkeypatch.chdir(tmp_path)
    times = 1960 + np.arange(601) / 12
    seasons = np.cos(2 * np.pi * times)
    table = {"year": times, "temperature (degC)": -31.4 + 12 * seasons}
    pd.DataFrame(table | {"accumulation (kg/m2/yr)": 210.91 + 50 * seasons}).to_csv(
        "climate.csv", index=False
    )
    return write_core(tmp_path / "core.csv")


def answer(capfd, *words):
    done = in_process(capfd, "calibrate", *words, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_one_core(capfd, core, tmp_path):
    summary = answer(capfd, core, "--law", LAW, *SUMMIT, "--out", "fit")
    assert (summary["candidates"], summary["surface_density"], summary["warnings"]) == (21_000, 370, [])
    assert summary["rmse"] == approx(2.67, abs=0.01)
    assert pd.read_csv("fit/fits.csv").rmse.tolist() == approx([2.668, 3.749, 2.674, 3.749], abs=0.02)
    assert (tmp_path / "fit" / "cores.png").exists()
    assert "--overwrite" in in_process(capfd, "calibrate", core, "--law", LAW, *SUMMIT, "--out", "fit").stderr


def test_years_that_are_all_alike_give_the_steady_answer(capfd, core):
    words = (core, "--law", f"{LAW}-1", "--forcing", "climate.csv", "--cored", 2005.5, "--since", 1970.5)
    summary = answer(capfd, *words, "--surface-density", 370)
    assert summary["candidates"] == 250
    assert summary["factor"] == approx(1.8474e-4, rel=0.01)
    assert summary["rmse"] == approx(2.668, abs=0.05)
    assert "averaged by year" in summary["warnings"][0]


def test_many_cores(capfd, core, tmp_path):
    sites = {"a": (-45, 60, 1), "b": (-35, 150, 1), "c": (-30, 200, 1), "deep": (-30, 200, 4)}
    text = "format = 1\n"
    for name, site in sites.items():
        write_core(tmp_path / f"{name}.csv", *site)
        text += f'[[cores]]\nfile = "{name}.csv"\ntemperature = {site[0]}\naccumulation = {site[1]}\n'
    text += '[[cores]]\nfile = "core.csv"\nforcing = "climate.csv"\ncored = 1963\n'
    (tmp_path / "study.toml").write_text(text)
    summary = answer(capfd, "study.toml", "--law", f"{LAW}-4", "--out", "fits")
    assert "starts at 4 m" in summary["left_out"]["deep"]
    assert "3 years of forcing" in summary["left_out"]["core"]
    table, found = pd.read_csv("fits/fits.csv"), summary["variants"]["4"]
    low, high = table.factor.quantile([0.25, 0.75])
    assert found["dispersion"] == approx((high - low) / (high + low))
    assert found["accumulation_correlation"] == approx(table.factor.corr(table.accumulation))
    assert found["median_rmse"] == approx(table.rmse.median())
    assert (tmp_path / "fits" / "study.png").exists()


def test_a_best_factor_at_the_end_of_the_search_is_reported(capfd, core):
    done = in_process(
        capfd, "calibrate", core, "--law", f"{LAW}-1", "--temperature", -50, "--accumulation", 900
    )
    assert "2.5000e-04" in done.stdout
    assert "factor at an end of the search" in done.stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ((LAW, *SUMMIT, "--k", 100), "--k has no effect"),
        ((LAW, *SUMMIT, "--cored", 2000), "--cored: has no effect"),
        ((LAW, "--temperature", -30), "--accumulation: missing"),
        ((LAW, "--forcing", "climate.csv"), "--cored: missing"),
        ((LAW, "--forcing", "climate.csv", "--cored", 2020), "--cored: 2020 is outside climate.csv"),
        ((LAW, "--forcing", "climate.csv", "--cored", 2000, *SUMMIT), "Give it once"),
        ((LAW, "--forcing", "core.csv", "--cored", 2000), "core.csv"),
        ((f"{LAW}-5", *SUMMIT), "--law: "),
        (("gm97", "--site", "neem", "--forcing", "climate.csv"), f"--forcing is for --law {LAW}"),
    ],
)
def test_refusals(capfd, core, words, said):
    done = in_process(capfd, "calibrate", core, "--law", *words)
    assert done.returncode == 2
    assert said in done.stderr


def test_real_core_and_forcing(capfd, data):
    forcing = [
        word for name in ("TSKIN", "BDOT") for word in ("--forcing", data / f"users-files/example_{name}.csv")
    ]
    words = ("--law", f"{LAW}-2", *forcing, "--since", 1990, "--cored", 2009.5)
    row = answer(capfd, data / "cores/dens_neem.txt", *words)["cores"]["dens_neem"]
    assert 7 < row["window"][1] < 12  # 19.5 years of about 210 kg/m², at about 430 kg/m³
    assert row["rmse"] < 28
