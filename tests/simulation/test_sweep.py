"""Sweeps in one process: their table, what they skip, and what they refuse."""

import errno
import json
import signal
from contextlib import suppress

from mpi4py import MPI

import numpy as np
import pandas as pd
import pytest

import gm97fem
from gm97fem.errors import Interrupted
from gm97fem.outputs.pictures import sweep_figure
from gm97fem.simulation.sweeps import work
from gm97fem.simulation.sweeps.grid import members
from gm97fem.simulation.sweeps.ledger import Entry

CROWN = "probes.crown.velocity_z"
KS = {"rheology.k": [100, 500]}


@pytest.fixture(scope="module")
def case():
    return gm97fem.load_case("cavity-2d").with_values({"domain.refinement": 0.4, "output.figures": False})


@pytest.fixture
def runs(monkeypatch):
    """The folders in which runs are started."""
    started = []

    def counted(case, folder, **options):
        started.append(folder.name)
        return gm97fem.run(case, folder, **options)

    monkeypatch.setattr(work, "run", counted)
    return started


def test_each_row_is_its_own_case(case, tmp_path):
    soft = {"rheology.enhancement": 3, "rheology.pressure_weight": "arrizabalaga"}
    vary = {"firn": {"as shipped": {}, "soft": soft}, "rheology.k": np.array([100, 500])}
    done = gm97fem.sweep(case.with_values({"output.figures": True}), vary, tmp_path / "sweep")
    table = pd.read_csv(tmp_path / "sweep" / "sweep.csv")
    assert table[["firn", "rheology.k"]].values.tolist() == [[f, k] for f in vary["firn"] for k in (100, 500)]
    alone = gm97fem.run(case.with_values(soft | {"rheology.k": 100}), tmp_path / "alone").summary
    assert table[CROWN][2] == pytest.approx(alone["probes"]["crown"]["velocity"][1], rel=1e-8)
    assert table[CROWN].nunique() == 4 and done.table[CROWN].tolist() == pytest.approx(table[CROWN].tolist())
    assert done.results["firn=soft,rheology.k=500"].case.rheology.enhancement == 3
    assert json.loads((tmp_path / "sweep" / "sweep.json").read_text()) == done.summary
    assert (tmp_path / "sweep" / "sweep.png").exists()


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({}, "something to vary"),
        ({"rheology.kk": [1]}, "rheology.kk"),
        ({"rheology.k": []}, "has no values"),
        ({"rheology.k": "500"}, "expected a list"),
        ({"rheology.k": [500, 500.0]}, "stands twice"),
        ({"initial.temperature": [-20, 244]}, "initial.temperature=244"),
        ({"rheology.coefficients": ["zwinger", "zwingr"]}, "zwingr"),
        ({"initial.density": [400, "nowhere.csv"]}, "nowhere.csv: no such file"),
        ({"domain.cavities.0.radius": [2.5, 4]}, "radius=4: .*outside the firn"),
        (KS | {"law": {"soft": {"rheology.k": 9}}}, "both change rheology.k"),
        (KS | {"law": {"plain": {"rheology": {}}}}, "both change rheology.k"),
        ({"status": {"a": {}}}, "column of the sweep's table"),
    ],
)
def test_a_bad_combination_is_refused_before_any_run(case, tmp_path, vary, words):
    with pytest.raises(gm97fem.InputError, match=words):
        gm97fem.sweep(case, vary, tmp_path / "sweep")
    assert not (tmp_path / "sweep").exists()


def test_any_value_makes_a_folder_of_its_own(case):
    titles = ["../up", ".._up", "a/b", "a b", "x" * 300, "x" * 301]
    names = [member.name for member in members(case, {"title": titles})]
    assert len(set(names)) == len(titles) and all("/" not in name and len(name) < 255 for name in names)


def test_a_sweep_grows_but_does_not_shrink(case, tmp_path, runs):
    gm97fem.sweep(case, KS, tmp_path)
    grown = gm97fem.sweep(case, {"rheology.k": [50, 100.0, 500]}, tmp_path)
    assert runs == ["rheology.k=100", "rheology.k=500", "rheology.k=50"]
    assert grown.table[CROWN].is_monotonic_decreasing
    with pytest.raises(gm97fem.InputError, match=r"lacks \(rheology.k=50\)"):
        gm97fem.sweep(case, KS, tmp_path)


def test_a_changed_case_is_not_taken_for_done(case, tmp_path):
    before = gm97fem.sweep(case, KS, tmp_path).table[CROWN]
    softer = case.with_values({"rheology.enhancement": 2})
    with pytest.raises(gm97fem.InputError, match=r"rheology.enhancement was not given, and is now 2"):
        gm97fem.sweep(softer, KS, tmp_path)
    half = gm97fem.sweep(softer, KS, tmp_path, overwrite=True, index=1).table
    assert half.status.tolist() == ["waiting", "finished"]
    assert half[CROWN].tolist() == pytest.approx([np.nan, 2 * before.iloc[1]], rel=1e-4, nan_ok=True)


def test_a_file_may_move_but_not_change(case, tmp_path, runs):
    def sweep(name, deep):
        (tmp_path / name).write_text(f"depth (m),density (kg/m3)\n0,400\n15,500\n30,{deep}\n")
        given = case.with_values({"initial.density": tmp_path / name})
        gm97fem.sweep(given, {"rheology.k": [100]}, tmp_path / "sweep")

    sweep("core.csv", 600)
    sweep("moved.csv", 600)
    assert len(runs) == 1
    with pytest.raises(gm97fem.InputError, match=r"the data of initial.density.file have changed"):
        sweep("core.csv", 650)


def test_a_changed_function_is_not_taken_for_done(case, tmp_path):
    def sweep(scale):
        law = {"rheology.coefficients": lambda d: (scale / d**4, scale * (1 - d) / d**4)}
        return gm97fem.sweep(case.with_values(law), {"initial.temperature": [-20]}, tmp_path)

    assert sweep(1).table.status.tolist() == ["finished"]
    with pytest.raises(gm97fem.InputError, match="the data of rheology have changed"):
        sweep(2)


@pytest.mark.parametrize(("swept", "words"), [(True, "changed since"), (False, "no sweep made")])
def test_a_run_made_by_hand_is_neither_used_nor_replaced(case, tmp_path, swept, words):
    if swept:
        gm97fem.sweep(case, KS, tmp_path)
    gm97fem.run(case, tmp_path / "rheology.k=100", overwrite=True)
    with pytest.raises(gm97fem.InputError, match=words):
        gm97fem.sweep(case, KS, tmp_path)
    assert gm97fem.load_result(tmp_path / "rheology.k=100").case.rheology.k == 1000


def test_a_run_that_another_job_holds_is_left_to_it(case, tmp_path, caplog):
    with Entry(members(case, KS)[0], tmp_path).held():
        assert gm97fem.sweep(case, KS, tmp_path).table.status.tolist() == ["waiting", "finished"]
    assert "another job" in caplog.text


@pytest.mark.parametrize("error", [gm97fem.SolveError("No luck."), ZeroDivisionError("No luck.")])
def test_a_failed_run_has_no_numbers_and_is_tried_again(case, tmp_path, monkeypatch, error):
    def failing(case, folder, **options):
        result = gm97fem.run(case, folder, **options)
        if case.rheology.k == 100:
            raise error
        return result

    with monkeypatch.context() as patch:
        patch.setattr(work, "run", failing)
        failed, finished = gm97fem.sweep(case, KS, tmp_path).summary["runs"]
    assert failed["status"] == "failed" and "No luck." in failed["message"] and CROWN not in failed
    assert finished["status"] == "finished"
    assert gm97fem.sweep(case, KS, tmp_path).table.status.tolist() == ["finished"] * 2


def test_warnings_stay_with_a_run_that_is_skipped(case, tmp_path, caplog):
    vary = {"core": {"short": {"initial.density": {"depths": [0, 9], "values": [400, 500]}}, "whole": {}}}
    gm97fem.sweep(case, vary, tmp_path)
    caplog.clear()
    short, whole = gm97fem.sweep(case, vary, tmp_path).table.warnings
    assert "ends at 9 m" in short and not whole
    assert "core=short: initial.density ends at 9 m" in caplog.text


@pytest.mark.parametrize("at", [0.01, 0.05])
def test_a_sigterm_stops_the_sweep_and_a_second_call_goes_on(case, tmp_path, monkeypatch, at):
    """In the last step the run finishes, and the sweep still has to stop."""
    moving = case.with_values({"time.duration": 0.05, "time.max_step": 0.01, "output.every": 0.01})

    def signalled(case, folder, progress, **options):
        def watch(row):
            if row["time"] == at:
                signal.raise_signal(signal.SIGTERM)

        return gm97fem.run(case, folder, progress=watch, **options)

    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        patch.setattr(work, "run", signalled)
        gm97fem.sweep(moving, KS, tmp_path / "sweep")
    statuses = pd.read_csv(tmp_path / "sweep" / "sweep.csv").status.tolist()
    assert statuses == ["finished" if at == 0.05 else "unfinished", "waiting"]
    row = gm97fem.sweep(moving, KS, tmp_path / "sweep").summary["runs"][0]
    unbroken = gm97fem.run(moving.with_values({"rheology.k": 100}), tmp_path / "unbroken").summary
    assert row["cavity_height"] == pytest.approx(unbroken["cavity_height"], rel=1e-6)
    assert at == 0.05 or at < row["resumed_from"] < 0.05


@pytest.mark.ranks
def test_runs_do_not_use_up_mpis_communicators(case, tmp_path):
    def spare():
        held = []
        with suppress(MPI.Exception):
            while len(held) < 5000:
                held.append(MPI.COMM_SELF.Dup())
        for comm in held:
            comm.Free()
        return len(held)

    folder, counts = MPI.COMM_WORLD.bcast(tmp_path), []
    for ks in ([100], [100, 200, 300, 400]):
        gm97fem.sweep(case, {"rheology.k": ks}, folder, ranks_per_run=MPI.COMM_WORLD.size)
        counts.append(spare())
    assert counts[1] >= counts[0] - 3


def test_a_full_disk_stops_the_sweep(case, tmp_path, monkeypatch):
    def full(case, folder, **options):
        raise OSError(errno.ENOSPC, "No space left on device", str(folder))

    gm97fem.sweep(case, KS, tmp_path)
    monkeypatch.setattr(work, "run", full)
    with pytest.raises(OSError, match=r"No space.*k=1'"):
        gm97fem.sweep(case, {"rheology.k": [1, 2, 100, 500]}, tmp_path)
    statuses = pd.read_csv(tmp_path / "sweep.csv").status.tolist()
    assert statuses == ["unfinished", "waiting", "finished", "finished"]


def test_the_figure_joins_only_finished_runs():
    ends = [("finished", 4.0), ("closed", 0.1), ("failed", None), ("finished", 3.0)]
    rows = [{"k": k, "status": status, "cavity_height": h} for k, (status, h) in enumerate(ends[::-1])]
    figure = sweep_figure.draw({"case": "tunnel", "varied": ["k"], "runs": rows[::-1]})
    line, crosses = figure.axes[0].lines
    assert line.get_ydata() == pytest.approx([3, np.nan, np.nan, 4], nan_ok=True)
    assert crosses.get_ydata() == pytest.approx([np.nan, 0.1], nan_ok=True)
    assert "1 closed (×), 1 failed" in figure.get_suptitle()
