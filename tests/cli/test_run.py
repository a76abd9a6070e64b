"""``gm97fem run`` as a user meets it."""

import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import meshio
import numpy as np
import pytest

import gm97fem
from gm97fem.simulation.installation import platform
from support import command, in_process

# The case file that the interface promises to run as it stands.
EXAMPLE = """format = 1

[domain]
shape = "block"
width = 20
depth = 30
refinement = 1

[[domain.cavities]]
shape = "circle"
centre = [0, -6]
radius = 2.5

[rheology]
coefficients = "zwinger"
k = 500
pressure_weight = "arrizabalaga"

[initial]
density = "profile.csv"
temperature = -28.8

[climate]
accumulation = 0
surface_density = 350
temperature = -28.8

[heat]
solve = false

[time]
duration = 2

[[probes]]
name = "crown"
at = [0, -3.5]
"""
QUICK = ("--set", "output.figures=false", "--set", "domain.refinement=0.4")
SHORT = (*QUICK, "--set", "time.duration=0.02", "--set", "output.every=0.01")
EARLIER = {"summary.json": "earlier", "series.csv": "earlier"}

BAD_INPUT = {
    "unknown key": ("rheology.kk=5", "rheology.kk: unknown key. Did you mean 'k'?"),
    "kelvin": ("initial.temperature=244", 'write "244 K"'),
    "wrong unit": ("domain.width=20 kg", "domain.width: cannot convert"),
    "missing profile": ("initial.density=absent.csv", "absent.csv: no such file"),
    "missing mesh": ("domain.mesh=absent.msh", "absent.msh: no such file"),
    "short forcing": ("climate.temperature=short.csv", "climate.temperature covers the years 2012 to 2013"),
    "cavity outside": ("domain.cavities.0.centre=[0, -1]", "domain.cavities.0 (cavity-1) is not inside"),
    "probe outside": ("probes.crown.at=[11, -3]", "(crown) at x = 11, z = -3 m lies outside"),
    "probe in the cavity": ("probes.crown.at=[0, -6]", "(crown) at x = 0, z = -6 m lies outside"),
    "probe in 3-D": ("probes.crown.at=[0, 0, -1]", "needs 2 coordinates"),
    "tangled mesh": ("domain.mesh=tangled.vtu", "tangled.vtu: the mesh is tangled"),
    "drift": ("boundaries.sides.flow=free", "free to drift along x"),
    "fall": ("boundaries.base.flow=free", "free to drift along z"),
    "unknown boundary": ("boundaries.bace.flow=fixed", "Did you mean 'base'?"),
    "unknown law": ("rheology.coefficients=zwinge", "rheology.coefficients: zwinge is neither"),
    "unknown weight": ("rheology.pressure_weight=elmar", "rheology.pressure_weight: expected"),
    "denser than ice": ("initial.density=950", "initial.density reaches 950"),
    "thawed": ("initial.temperature=3", "cannot be above 0 °C"),
    "steady without snow": ("initial.density=steady", "needs snowfall"),
    "too many cells": ("domain.refinement=1e4", "Lower domain.refinement"),
    "a slit": ("domain.cavities.0={shape='box', centre=[0, -6], width=9, height=1e-6}", "cell sizes"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    depth = np.linspace(0, 30, 121)
    profile = np.column_stack([depth, 917 * (0.9 - 0.5 * np.exp(-depth / 30))])
    np.savetxt("profile.csv", profile, delimiter=",", header="depth,density", comments="")
    (tmp_path / "case.toml").write_text(EXAMPLE)
    (tmp_path / "short.csv").write_text("year,temperature\n2012,-20\n2012.5,-30\n2013,-20\n")
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0.2, 0.2, 0.0]]
    meshio.write_points_cells("tangled.vtu", points, [("triangle", [[0, 1, 2], [1, 3, 2]])])
    (tmp_path / "old").mkdir()
    for name, text in EARLIER.items():
        (tmp_path / "old" / name).write_text(text)
    return tmp_path


def everything(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def check_refused(done, words):
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("error: ") == 1
    assert words in done.stderr.partition("error: ")[2]
    assert "Traceback" not in done.stderr


def test_the_example_runs_as_it_stands_from_any_folder(folder, capfd, monkeypatch):
    monkeypatch.chdir(folder / "old")
    done = in_process(capfd, "run", "../case.toml", "--json")
    summary, out = json.loads(done.stdout), folder / "old" / "results" / "case"
    assert summary == json.loads((out / "summary.json").read_text())
    closed = [summary[f"cavity_{key}"] for key in ("height", "width", "volume")]
    assert closed == pytest.approx([3.764, 4.540, 13.42], rel=5e-3)
    assert (summary["time"], list(summary["probes"])) == (2, ["crown"])
    assert (out / "fields.pvd").is_file()


def test_the_case_as_run_gives_the_same_case_and_answer(capfd):
    in_process(capfd, "run", "neem-tunnel", *SHORT, "--set", "boundaries.left.friction=50", "--out", "a")
    in_process(capfd, "run", "a/case-as-run.toml", "--out", "b")
    first, second = gm97fem.load_result("a"), gm97fem.load_result("b")
    assert first.case == second.case
    assert first.summary["cavity_height"] == pytest.approx(second.summary["cavity_height"], rel=1e-9)


@pytest.mark.parametrize("kind", BAD_INPUT)
def test_bad_input_is_refused_and_nothing_is_written(kind, folder, capfd):
    (setting, words), before = BAD_INPUT[kind], everything(folder)
    for out in (["--out", "old", "--overwrite"], [])[: 1 if "mesh" in kind else 2]:
        check_refused(in_process(capfd, "run", "case.toml", *QUICK, "--set", setting, *out), words)
    assert everything(folder) == before


@pytest.mark.parametrize("kind", ["unknown key", "tangled mesh", "probe outside", "missing profile"])
def test_two_ranks_refuse_with_one_message(kind, folder):
    (setting, words), before = BAD_INPUT[kind], everything(folder)
    done = command(
        "run", "case.toml", *QUICK, "--set", setting, "--out", "old", "--overwrite", ranks=2, timeout=120
    )
    check_refused(done, words)
    assert everything(folder) == before


def test_a_refusal_is_one_json_object_and_debug_shows_where(capfd):
    done = in_process(capfd, "run", "absent.toml", "--json", "--debug")
    assert json.loads(done.stdout) == {"error": "absent.toml: no such file.", "status": 2}
    assert "Traceback" in done.stderr


def test_earlier_results_are_replaced_only_when_asked(folder, capfd):
    (folder / "old" / "notes.txt").write_text("mine")
    before, words = everything(folder), ("run", "cavity-2d", *QUICK, "--out")
    check_refused(in_process(capfd, *words, "old"), "--overwrite")
    check_refused(in_process(capfd, *words, "case.toml/out"), "is a file")
    assert everything(folder) == before
    assert "Results are in old" in in_process(capfd, *words, "old", "--overwrite").stdout
    assert gm97fem.load_result("old").summary["status"] == "finished"
    assert (folder / "old" / "notes.txt").read_text() == "mine"


def test_a_batch_job_on_two_ranks_logs_plain_lines_and_prints_one_object():
    done = command("run", "case.toml", *SHORT, "--json", ranks=2, timeout=300)
    assert json.loads(done.stdout)["ranks"] == 2
    assert done.stderr.count("\n0.02 of 0.02 years, cavity height") == 1
    assert "\x1b" not in done.stderr


def test_a_terminal_gets_a_bar():
    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "gm97fem", "run", "case.toml", *SHORT, "--json"]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as run:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while more := os.read(ours, 4096):
                shown += more
        os.close(ours)
        assert json.loads(run.stdout.read())["time"] == 0.02
    assert re.search(r"[━-]{10}.*0\.02 of 0\.02 years", shown.decode())


@pytest.mark.parametrize("rank", [0, 1])
def test_the_launcher_of_another_mpi_is_detected(rank, folder, capfd, monkeypatch):
    platform.world()
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "2")
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", str(rank))
    done = in_process(capfd, "run", "cavity-2d")
    assert done.returncode != 0
    assert done.stderr.count("the launcher belongs to another MPI") == (rank == 0)
    assert not (folder / "results").exists()


def test_an_output_time_just_before_the_end(capfd):
    times = ("--set", "time.duration=0.01001", "--set", "output.every=0.01")
    done = in_process(capfd, "run", "case.toml", *QUICK, *times, "--json")
    assert json.loads(done.stdout)["time"] == 0.01001
