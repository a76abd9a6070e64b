"""The cache of compiled forms, after a kill, a purge, or with nowhere to write."""

import os
import subprocess
import sys

import pytest

AREA = """
from mpi4py import MPI
import dolfinx, ufl
from gm97fem.fem.form_cache import compiled
mesh = dolfinx.mesh.create_unit_square(MPI.COMM_WORLD, 2, 2)
total = mesh.comm.allreduce(dolfinx.fem.assemble_scalar(compiled(3 * ufl.dx(mesh))))
if mesh.comm.rank == 0:
    print(total)
"""


def integrate(cache, *launcher, **variables):
    return subprocess.run(
        [*launcher, sys.executable, "-c", AREA],
        capture_output=True,
        text=True,
        env=os.environ | {"XDG_CACHE_HOME": str(cache)} | variables,
        timeout=120,
    )


def works(done):
    assert done.returncode == 0, done.stderr
    return float(done.stdout) == pytest.approx(3)


def test_a_kill_or_a_purge_does_not_hold_up_the_next_run(tmp_path):
    cache, killer = tmp_path / "cache", tmp_path / "cc"
    killer.write_text("#!/bin/sh\nkill -KILL $PPID\n")
    killer.chmod(0o755)
    assert integrate(cache, CC=str(killer)).returncode == -9
    assert list(cache.rglob("*.c")) and not list(cache.rglob("*.so"))
    assert works(integrate(cache, "mpirun", "-n", "2"))
    assert works(integrate(cache, CC=str(killer)))  # so nothing was compiled
    (library,) = cache.rglob("*.so")
    library.unlink()
    assert works(integrate(cache))


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "temporary").mkdir()
    assert works(integrate(tmp_path / "file", TMPDIR=str(tmp_path / "temporary")))
    assert not list((tmp_path / "temporary").iterdir())
