"""Fitting a case to its cavity's sizes, on a small coarse tunnel."""

import json
import os
import signal

import pandas as pd
import pytest

import gm97fem
from gm97fem import InputError, SolveError
from gm97fem.simulation.cavity_fit import trials
from support import answer, in_process

CASE = """
[domain]
shape = "block"
width = 10
depth = 9
refinement = 0.3
cavities = [{ shape = "circle", centre = [0, -4], radius = 1.5 }]

[initial]
density = 450
temperature = -30
regions = [
    { name = "backfill", shape = "box", centre = [0, -3.5], width = 5, height = 5, temperature = -4 },
]

[time]
duration = 0.5
max_step = 0.06

[output]
figures = false
every = 0.125
"""
K, WARMTH = 1500, -4


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the case, and the sizes that it takes with `K` and `WARMTH`."""
    folder = tmp_path_factory.mktemp("tunnel")
    (folder / "tunnel.toml").write_text(CASE)
    truth = gm97fem.load_case(folder / "tunnel.toml").with_values({"rheology.k": K})
    series = gm97fem.run(truth, folder / "truth").series
    series.loc[[0, 0.125, 0.25, 0.375, 0.5], ["cavity_height", "cavity_width"]].to_csv(folder / "sizes.csv")
    return folder


@pytest.fixture
def case(folder):
    return gm97fem.load_case(folder / "tunnel.toml")


def short(case, height, time=0.1):
    """Without heat a run is cheaper still."""
    return case.with_values({"heat.solve": False, "observations": [{"time": time, "cavity_height": height}]})


def test_k_and_the_backfills_temperature_are_recovered_from_far_away(folder, tmp_path, capfd):
    words = ["calibrate", folder / "tunnel.toml", "--measurements", folder / "sizes.csv", "--error", "2 mm"]
    words += ["--fit", "k,backfill-temperature", "--k", 200, "--set", "output.figures=true"]
    words += ["--set", "initial.regions.backfill.temperature=-30", "--out", tmp_path]
    done = in_process(capfd, *words, "--json")
    assert done.returncode == 0, done.stderr
    fit = json.loads(done.stdout)
    assert fit == json.loads((tmp_path / "summary.json").read_text())
    assert fit["k"] == pytest.approx(K, rel=0.01)
    assert fit["backfill_temperature"] == pytest.approx(WARMTH, abs=0.2)
    for found, truth in zip(fit["parameters"].values(), (K, WARMTH), strict=True):
        assert found["low"] < truth < found["high"]
    assert (fit["format"], fit["pressure_weight"], fit["degrees_of_freedom"]) == (1, 1 / 3, 6)
    assert fit["rmse"] < 0.002 and fit["runs"] <= 21
    assert fit["correlation"]["k"]["backfill_temperature"] < -0.9
    assert "warning: k and backfill_temperature are not separately identifiable" in done.stderr

    names = ["best", "fit.png", "fitted-case.toml", "residuals.csv", "summary.json", "trials.csv"]
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    table = pd.read_csv(tmp_path / "trials.csv")
    assert len(table) == fit["runs"] and table.loc[0, ["k", "backfill_temperature"]].tolist() == [200, -30]
    assert fit["rmse"] == pytest.approx(table.rmse[table.k == fit["k"]].iloc[0], abs=1e-6)
    fitted = gm97fem.load_case(tmp_path / "fitted-case.toml").with_values({"output.figures": False})
    again = gm97fem.run(fitted, tmp_path / "again").summary
    assert [again["cavity_height"], again["cavity_width"]] == pytest.approx(
        [row["model"] for row in fit["residuals"][-2:]], abs=1e-6
    )

    refused = in_process(capfd, *words)
    assert refused.returncode == 2 and "--overwrite" in refused.stderr
    assert fit == json.loads((tmp_path / "summary.json").read_text())


def test_another_programs_closure_gives_back_its_k(tmp_path):
    """The sizes are those of a separate DOLFINx script, with k = 500."""
    measured = [{"time": 2, "cavity_height": 3.764, "cavity_width": 4.540}]
    settings = {"observations": measured, "domain.refinement": 0.5, "heat.solve": False}
    settings |= {"output.every": 2}
    fit = gm97fem.calibrate(
        "cavity-2d", settings=settings, k=1000, pressure_weight="arrizabalaga", figures=False, out=tmp_path
    )
    assert fit.summary["k"] == pytest.approx(500, rel=0.02) and fit.summary["rmse"] < 0.01
    assert (fit.case.rheology.k, fit.case.time.duration) == (fit.summary["k"], 2)
    assert fit.best.summary["rheology"]["k"] in list(fit.trials.k)


def test_two_ranks_share_the_trials_and_take_dates(folder, tmp_path):
    sizes = pd.read_csv(folder / "sizes.csv").iloc[:2]
    sizes.assign(time=sizes.time + 2012.5).to_csv(tmp_path / "dated.csv", index=False)
    words = ["--measurements", tmp_path / "dated.csv", "--set", "time.start=2012.5", "--error", 0.002]
    fit = answer("calibrate", folder / "tunnel.toml", *words, "--out", tmp_path / "fit", ranks=2)
    assert (fit["ranks"], fit["k"]) == (2, pytest.approx(K, rel=0.03))
    assert [row["time"] for row in fit["residuals"]] == [0.125, 0.125]
    assert gm97fem.load_case(tmp_path / "fit" / "fitted-case.toml").time.duration == 0.5


def test_any_key_is_fitted_and_a_bound_is_reported(case, tmp_path, capfd):
    (tmp_path / "sizes.csv").write_text("time,height\n0,3.2\n0.1,2\n")
    (tmp_path / "case.toml").write_text(CASE + "[heat]\nsolve = false\n")
    words = ["--fit", "initial.density=440:500", "--measurements", tmp_path / "sizes.csv"]
    done = in_process(capfd, "calibrate", tmp_path / "case.toml", *words, "--out", tmp_path / "fit")
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[1].split()[:2] == ["initial.density", "440"]
    for words in ("on its bound of 440", "Too few measurements", "does not meet", "at the start is 3.2 m"):
        assert words in done.stderr and words in (tmp_path / "fit" / "fitted-case.toml").read_text()


def test_trials_that_fail_or_close_are_noted_and_left_behind(case, tmp_path, monkeypatch):
    def troubled(trial, *rest, **options):
        if trial.rheology.k > 20_000:
            raise SolveError("The flow did not converge. The results so far are in a folder.")
        if trial.rheology.k > 5000:
            return gm97fem.Result(tmp_path, {"status": "closed", "message": "Its walls met."})
        return gm97fem.run(trial, *rest, **options)

    monkeypatch.setattr(trials, "run", troubled)
    shallow = {"initial.density": {"depths": [0, 5], "values": [450, 450]}}
    fit = gm97fem.calibrate(short(case, 2.7), settings=shallow, k=30_000, out=tmp_path)
    for summary in (fit.summary, fit.best.summary):
        assert "initial.density ends at 5 m" in " ".join(summary["warnings"])
    assert list(fit.trials.status[:3]) == ["failed", "closed", "finished"]
    assert fit.trials.message[1] == "The flow did not converge." and fit.trials.rmse[:2].isna().all()
    assert fit.summary["lost_runs"] == 2 and fit.summary["rmse"] < 0.004


def test_a_fit_that_does_not_converge_leaves_only_its_trials(case, tmp_path):
    (tmp_path / "summary.json").write_text("{}")
    with pytest.raises(SolveError, match=r"did not converge in 2 runs.*--set rheology\.k=11\.05"):
        gm97fem.calibrate(short(case, 2.7), k=10, max_runs=2, out=tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.rglob("*.*")] == ["trials.csv"]


def test_a_sigterm_stops_the_fit(case, tmp_path, monkeypatch):
    def signalled(*words, **options):
        result = gm97fem.run(*words, **options)
        os.kill(os.getpid(), signal.SIGTERM)
        return result

    monkeypatch.setattr(trials, "run", signalled)
    with pytest.raises(gm97fem.Interrupted, match=r"--set rheology\.k=1000"):
        gm97fem.calibrate(short(case, 2.7), out=tmp_path)
    assert len(pd.read_csv(tmp_path / "trials.csv")) == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fit": "backfil-temperature"}, "backfill-temperature"),
        ({"fit": ""}, "name something"),
        ({"fit": "k,rheology.k"}, "twice"),
        ({"fit": "backfill-density,initial.regions.0.density=400:600"}, "twice"),
        ({"fit": "k,k-a"}, "both k_a and k_b"),
        ({"fit": "k=500"}, "two bounds"),
        ({"fit": "k=0:500"}, "above zero"),
        ({"fit": {"k": (900, 100)}}, "below the upper"),
        ({"fit": "initial.density"}, "needs bounds"),
        ({"fit": "initial.densty=300:500"}, "density"),
        ({"fit": "time.duration=1:2"}, "how the case is run"),
        ({"fit": "backfill-temperature=250:270"}, "kelvin"),
        ({"fit": "backfill-temperature", "settings": {"initial.regions": []}}, 'name = "backfill"'),
        ({"fit": "domain.cavities.0.radius=1:6"}, "radius = 6"),
        ({"coefficients": "gm97"}, "have no k"),
        ({"k": 500, "settings": {"rheology.k": 600}}, "only one"),
        ({"site": "neem"}, "for fitting cores"),
        ({"error": 0}, "error"),
        ({"max_runs": 1}, "at least 2"),
        ({"settings": {"domain.cavities": []}}, "no cavity"),
        ({"settings": {"observations": [{"time": 0, "cavity_height": 3}]}}, "nothing to fit"),
        ({"settings": {"observations": [{"time": 1, "cavity_height": 270}]}}, "Check its unit"),
        ({"settings": {"observations": [{"time": 2013, "cavity_height": 2.7}]}}, "time.start"),
        ({"settings": {"climate.temperature": {"times": [0, 0.05], "values": [-30, -20]}}}, "longer record"),
        ({"measurements": "nowhere.csv"}, "no such file"),
    ],
)
def test_bad_input_is_refused_before_any_run(case, tmp_path, keywords, message):
    with pytest.raises(InputError, match=message):
        gm97fem.calibrate(short(case, 2.7), out=tmp_path / "fit", **keywords)
    assert not (tmp_path / "fit").exists()


def test_neither_a_run_nor_an_input_is_overwritten(case, folder, tmp_path):
    with pytest.raises(InputError, match="holds a run's results"):
        gm97fem.calibrate(short(case, 2.7), out=folder / "truth", overwrite=True)
    (tmp_path / "fitted-case.toml").write_text(CASE)
    with pytest.raises(InputError, match="one of the inputs"):
        gm97fem.calibrate(tmp_path / "fitted-case.toml", out=tmp_path, overwrite=True)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (CASE.replace("= 10", "= 10,5"), [], "decimal point"),
        (CASE, ["--sheet", "2"], "--measurements"),
        (CASE, ["--law", "crocus"], "--law: is for fitting cores"),
        ("format = 1\n# no [domain]\n[[cores]]\n", [], "core 1: file: missing"),
        ("format = 1\n[[cores]]\n", ["--set", "rheology.k=5"], "--set is for fitting a case"),
    ],
)
def test_a_case_is_told_from_a_study(tmp_path, capfd, text, flags, message):
    (tmp_path / "some.toml").write_text(text)
    done = in_process(capfd, "calibrate", tmp_path / "some.toml", *flags)
    assert done.returncode == 2 and message in done.stderr
