"""``gm97fem sweep``: its flags, groups of ranks, and job arrays."""

import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from gm97fem.cli.sweep import _varied
from support import answer, command, in_process

QUICK = ("sweep", "cavity-2d", "--set", "domain.refinement=0.4", "--set", "output.figures=false")
CROWN = "probes.crown.velocity_z"
# Too few Krylov iterations fail in the solve, where no check of the input can foresee it.
HOPELESS = '{linear="iterative",petsc={flow_ksp_max_it=1,flow_pc_type="none"}}'


def test_commas_inside_a_value_do_not_split_it():
    varied = _varied(['a=1, 2.5,elmer,30 days,"x,y",[0,-6],{mean=-20,amplitude=5}'], {})
    assert varied == {"a": [1, 2.5, "elmer", "30 days", "x,y", [0, -6], {"mean": -20, "amplitude": 5}]}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((), "--vary"),
        (("--vary", "rheology.k"), "expected KEY=V1,V2"),
        (("--vary", "rheology.k=1,,2"), "expected KEY=V1,V2"),
        (("--vary", "probes.0.at=[0,1"), "--vary probes.0.at"),
        (("--vary", "domain.refinement=1,2"), "also given by --set"),
        (("--vary", "rheology.k=1,2", "--index", 2), "from 0 to 1"),
        (("--vary", "rheology.k=1,2", "--ranks-per-run", 2), "--ranks-per-run 2"),
    ],
)
def test_bad_flags(capfd, tmp_path, flags, words):
    done = in_process(capfd, *QUICK, *flags, "--out", tmp_path / "out")
    assert done.returncode == 2 and words in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_dry_run_gives_the_range_of_an_array(capfd, tmp_path):
    done = in_process(capfd, *QUICK, "--vary", "rheology.k=1,2,3", "--dry-run", "--out", tmp_path / "out")
    assert done.returncode == 0 and "--array=0-2" in done.stdout
    assert not (tmp_path / "out").exists()


def test_groups_of_ranks_carry_on_past_a_failed_run(tmp_path, capfd):
    flags = (*QUICK, "--vary", f'solver={HOPELESS},{{linear="direct"}}', "--vary", "rheology.k=100,500")
    done = command(*flags, "--out", tmp_path / "groups", "--json", ranks=3)
    rows = json.loads(done.stdout)["runs"]
    assert done.returncode == 1 and done.stderr.count(" failed: ") == 2
    assert done.stderr.count(": running on 1 rank") == 4
    assert [row["status"] for row in rows] == ["failed", "failed", "finished", "finished"]

    together = command(*flags, "--out", tmp_path / "together", "--ranks-per-run", 2, "--json", ranks=2)
    *_, last = json.loads(together.stdout)["runs"]
    assert together.returncode == 1 and last["ranks"] == 2
    assert last[CROWN] == pytest.approx(rows[-1][CROWN], rel=1e-5)
    # A task of an array answers for its own run alone.
    statuses = [
        in_process(capfd, *flags, "--out", tmp_path / "groups", "--index", i).returncode for i in (0, 3)
    ]
    assert statuses == [1, 0]


def test_bad_input_in_one_group_is_one_message(tmp_path):
    done = command(*QUICK, "--vary", "domain.cavities.0.radius=2.5,4", "--out", tmp_path / "out", ranks=2)
    assert done.returncode == 2 and done.stderr.count("error:") == 1 and "radius=4" in done.stderr
    assert not (tmp_path / "out").exists()


def test_an_array_that_starts_at_once_on_a_cold_cache(tmp_path):
    def task(index):
        flags = ("--vary", "rheology.k=100,500,2000", "--index", index, "--out", tmp_path / "out")
        flags += ("--set", "heat.solve=true", "--set", "time.duration=0.001")  # the heat has forms to compile
        return answer(*QUICK, *flags, env={"XDG_CACHE_HOME": str(tmp_path / "cache")})

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(task, range(3)))
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert table.status.tolist() == ["finished"] * 3 and (table[CROWN].diff()[1:] < 0).all()
    assert list(tmp_path.glob("cache/fenics/gm97fem/*/*.so")) and not list(tmp_path.glob("cache/*/*/draft-*"))


def test_a_launcher_that_would_abort_mpi_gets_one_message(tmp_path):
    from mpi4py import MPI

    if "pmix" in (build := MPI.Get_library_version().lower()) or "mpich configure:" not in build:
        pytest.skip("needs an MPICH without PMIx, such as the bundled one")

    def process(rank):
        launcher = {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": rank, "PMIX_RANK": rank}
        return command(*QUICK, "--vary", "rheology.k=1,2", cwd=tmp_path, env=launcher)

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(process, "01")
    assert first.returncode == second.returncode == 1
    assert first.stderr.count("belongs to another MPI") == 1 and not second.stderr
