import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from meshes_for_tests import WORLD, run

import gm97fem
from support import answer, command

SIZES = ["cavity_height", "cavity_width", "cavity_volume"]
# Coarse, with light snow that calls for a new mesh on the way.
TUNNEL = ["neem-tunnel"] + [
    word
    for setting in (
        "domain.refinement=0.6",
        "climate.surface_density=250",
        "time.duration=1.2",
        "output.figures=false",
    )
    for word in ("--set", setting)
]
SMALL = {"domain": {"refinement": 0.4}, "time": {"duration": 0.2}, "output": {"every": 0.1}}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    assert answer("run", *TUNNEL, "--out", folder)["remeshes"] >= 1
    return gm97fem.load_result(folder)


def started(folder, ranks):
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    words = [*launcher, sys.executable, "-m", "gm97fem", "run", *TUNNEL, "--out", str(folder), "--resume"]
    return subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def wait_for(process, folder, years):
    while process.poll() is None:
        if (summary := folder / "summary.json").exists() and json.loads(summary.read_text())["time"] >= years:
            return
        time.sleep(0.01)
    pytest.fail(process.communicate()[1])


def family(pid):
    """A process and its descendants: mpirun's ranks are in sessions of their own."""
    with open(f"/proc/{pid}/task/{pid}/children") as children:  # noqa: PTH123
        return [pid, *(member for child in children.read().split() for member in family(int(child)))]


def assert_same(folder, unbroken):
    result = gm97fem.load_result(folder)
    assert result.summary["status"] == "finished" and 0 < result.summary["resumed_from"] < 1.2
    assert [result.summary[key] for key in SIZES] == pytest.approx(
        [unbroken.summary[key] for key in SIZES], rel=1e-3
    )
    assert result.summary["mass_error"] < 1e-10 and result.summary["energy_error"] < 1e-2
    assert result.series.index[0] == 0 and np.diff(result.series.index).min() > 0
    outputs = [
        ElementTree.parse(each.folder / "fields.pvd").findall(".//DataSet") for each in (result, unbroken)
    ]
    assert [each.get("timestep") for each in outputs[0]] == [each.get("timestep") for each in outputs[1]]
    assert all((folder / each.get("file")).exists() for each in outputs[0])


def test_a_run_killed_at_random_moments_goes_on_with_other_numbers_of_ranks(tmp_path, unbroken):
    chance = random.Random(97)
    for ranks, years in zip((2, 1, 2), sorted(chance.uniform(0.05, 0.8) for _ in range(3)), strict=True):
        process = started(tmp_path, ranks)
        wait_for(process, tmp_path, years)
        time.sleep(chance.uniform(0, 0.1))
        for pid in reversed(family(process.pid)):
            os.kill(pid, signal.SIGKILL)
        process.communicate()
    answer("run", *TUNNEL, "--out", tmp_path, "--resume")
    assert_same(tmp_path, unbroken)


@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_stops_at_a_checkpoint(tmp_path, unbroken, ranks):
    process = started(tmp_path, ranks)
    wait_for(process, tmp_path, 0.2)
    process.terminate()
    assert process.communicate(timeout=60)[1].count("Stopped by SIGTERM") == 1 and process.returncode != 0
    stopped = gm97fem.load_result(tmp_path).summary
    assert stopped["status"] == "interrupted"
    assert (
        answer("run", *TUNNEL, "--out", tmp_path, "--resume", ranks=3 - ranks)["resumed_from"]
        == stopped["time"]
    )
    assert_same(tmp_path, unbroken)


def resumed(folder, **changes):
    case = gm97fem.load_result(folder).case.with_values({"time.max_step": None} | changes)
    return gm97fem.run(case, folder, resume=True)


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("case", "changes", "years", "keys"),
    [
        ("neem-tunnel", SMALL, 0.4, SIZES),
        (
            "neem-column",
            {"time": {"duration": 20}, "initial": {"density": 500}, "heat": {"solve": True}},
            40,
            ["firn_air_content", "z550"],
        ),
        (
            "negis-margins",
            {"time": {"duration": 20}, "domain": {"refinement": 0.4}, "output": {"every": 10}},
            40,
            ["trough_depth", "min_z830", "age830"],
        ),
    ],
)
def test_a_finished_run_can_be_extended(tmp_path, case, changes, years, keys):
    first = run(case, tmp_path / "a", **changes)
    rows = len(first.series)
    assert resumed(first.folder).summary["steps"] == first.summary["steps"]
    longer = resumed(first.folder, **{"time.duration": years})
    whole = run(case, tmp_path / "b", **changes | {"time": {"duration": years}})
    assert longer.summary["resumed_from"] == years / 2 and longer.summary["time"] == years
    assert longer.series.iloc[:rows][first.series.columns].equals(first.series)
    assert [longer.summary[key] for key in keys] == pytest.approx(
        [whole.summary[key] for key in keys], rel=1e-3
    )


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    (profile := folder / "profile.csv").write_text("depth (m),density (kg/m3)\n0,400\n40,700\n")
    return run("neem-tunnel", folder / "out", initial={"density": profile}, **SMALL).folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rheology.k": 500}, r"rheology\.k was 2000\.0, and is 500"),
        ({"domain.cavities.0.width": 4}, r"domain\.cavities\.0\.width was 4\.5"),
        ({"boundaries.sides.flow": "fixed"}, r"boundaries\.sides\.flow was slip"),
        ({"time.max_step": 0.001}, r"time\.max_step was"),
        ({"time.duration": 0.1}, r"time\.duration is 0\.1, but the run has reached 0\.2"),
    ],
)
def test_a_changed_case_is_refused_and_the_change_named(copy, changes, message):
    before = contents(copy)
    with pytest.raises(gm97fem.InputError, match=message):
        resumed(copy, **changes)
    assert contents(copy) == before


def test_an_input_file_may_move_but_not_change(finished, copy, tmp_path):
    moved = shutil.copy(finished.parent / "profile.csv", tmp_path / "moved.csv")
    assert resumed(copy, **{"initial.density": moved}).summary["status"] == "finished"
    moved.write_text(moved.read_text().replace("700", "701"))
    with pytest.raises(gm97fem.InputError, match=r"initial\.density\.file was a file"):
        resumed(copy)


def test_a_damaged_checkpoint_gives_way_to_the_one_before_and_then_is_an_error(finished, copy, caplog):
    def damage(checkpoint):
        content = bytearray((piece := checkpoint / "piece-0.npz").read_bytes())
        content[len(content) // 2] ^= 1
        piece.write_bytes(content)

    damage(max((copy / "checkpoints").iterdir()))
    summary = resumed(copy).summary
    assert summary["resumed_from"] == 0.1 and "damaged, so the one before it is used" in caplog.text
    assert summary["cavity_height"] == pytest.approx(
        gm97fem.load_result(finished).summary["cavity_height"], rel=1e-4
    )
    for checkpoint in (copy / "checkpoints").iterdir():
        damage(checkpoint)
    before = contents(copy)
    done = command("run", copy / "case-as-run.toml", "--out", copy, "--resume", ranks=2)
    assert done.returncode == 2 and done.stderr.count("is missing or damaged") == 1
    assert contents(copy) == before


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_disk_that_takes_no_more_ends_the_run_and_leaves_the_checkpoint_whole(copy, ranks):
    """A limit on the size of files stands in for the full disk, on the last rank alone."""
    script = (
        "import resource, sys; from mpi4py import MPI; from gm97fem.cli.main import main\n"
        "from gm97fem.outputs import checkpoints; write = checkpoints.write\n"
        "def limited(comm, *arguments):\n"
        "    if comm.rank == comm.size - 1: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))\n"
        "    write(comm, *arguments)\n"
        "checkpoints.write = limited; main()"
    )
    words = ["run", copy / "case-as-run.toml", "--out", copy, "--resume", "--set", "time.duration=0.3"]
    done = subprocess.run(
        ["mpirun", "-n", str(ranks), sys.executable, "-c", script, *words],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 1 and done.stderr.count("error:") == 1 and "File too large" in done.stderr
    assert resumed(copy, **{"time.max_step": 0.01}).summary["resumed_from"] == 0.2


def test_an_error_on_one_rank_ends_all_with_one_message(tmp_path):
    script = (
        "from mpi4py import MPI; from gm97fem.cli.main import main; from gm97fem.fem import linear\n"
        "if MPI.COMM_WORLD.rank == 1: linear.add = lambda *_: 1 / 0\n"
        "main()"
    )
    words = ["mpirun", "-n", "2", sys.executable, "-c", script, "run", "cavity-2d", "--out", tmp_path]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert done.returncode != 0 and done.stderr.count("error: ZeroDivisionError") == 1


def test_checkpoints_come_at_their_own_spacing(tmp_path):
    changes = SMALL | {"output": {"every": 0.2, "checkpoint_every": 0.06}}
    folder = run("neem-tunnel", tmp_path, **changes).folder
    assert len(list((folder / "fields").iterdir())) == 2
    shutil.rmtree(max((folder / "checkpoints").iterdir()))
    assert resumed(folder).summary["resumed_from"] == 0.18


@pytest.mark.ranks
def test_a_checkpoint_starts_another_case_where_it_left_off(tmp_path):
    steady = {"climate": {"temperature": -20}, "domain": {"refinement": 0.5}}
    first = run("neem-tunnel", tmp_path / "a", time={"duration": 0.2}, **steady)
    second = run(
        "neem-tunnel", tmp_path / "b", time={"duration": 0.2}, initial={"checkpoint": first.folder}, **steady
    )
    whole = run("neem-tunnel", tmp_path / "c", time={"duration": 0.4}, **steady)
    assert second.series.cavity_height[0] == pytest.approx(first.summary["cavity_height"])
    assert [second.summary[key] for key in SIZES] == pytest.approx(
        [whole.summary[key] for key in SIZES], rel=1e-3
    )
    assert second.summary["time"] == 0.2 and second.summary["mass_error"] < 1e-10


@pytest.mark.ranks
def test_snow_can_begin_to_fall_on_a_checkpoint(tmp_path):
    first = run("cavity-2d", tmp_path / "a")
    climate = {"accumulation": 500, "surface_density": 350}
    second = run(
        "cavity-2d",
        tmp_path / "b",
        initial={"checkpoint": first.folder},
        climate=climate,
        time={"duration": 0.02},
    )
    assert second.summary["mass"] - first.summary["mass"] == pytest.approx(500 * 20 * 0.02, rel=1e-6)


@pytest.mark.ranks
def test_a_columns_checkpoint_is_a_profile_for_any_domain(tmp_path):
    column = run("neem-column", tmp_path / "a", domain={"depth": 200})
    start = {"checkpoint": column.folder}
    section = run("negis-margins", tmp_path / "b", initial=start, time={"duration": 0}).summary
    assert [section["z830"], section["age830"]] == pytest.approx([84.998, 291.22], rel=3e-3)
    crown = run("cavity-2d", tmp_path / "c", initial=start).summary["probes"]["crown"]
    profile = gm97fem.steady_column("neem")
    assert crown["density"] == pytest.approx(np.interp(3.5, profile.depth, profile.density), rel=3e-3)
    with pytest.raises(gm97fem.InputError, match="deeper or wider"):
        run("neem-column", WORLD.bcast(tmp_path) / "d", initial=start, domain={"depth": 300})
