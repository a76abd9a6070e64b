"""Each fault is really made. A whole examination takes seconds, so most tests ask for the one check."""

import json
import sys
from pathlib import Path

import pytest

from gm97fem.simulation.installation import doctor, remedies
from support import answer, command


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def test_a_sound_installation_passes_without_the_data(tmp_path):
    report = answer("doctor", env={"GM97FEM_DATA": str(tmp_path)})
    data = report["checks"].pop("data")
    assert report["ok"] and len(report["checks"]) == 9
    assert {check["status"] for check in report["checks"].values()} == {"ok"}
    assert (data["status"], data["fix"]) == ("warning", "gm97fem data fetch") and str(tmp_path) in data[
        "detail"
    ]


@pytest.mark.parametrize("as_json", [True, False])
def test_a_broken_one_is_examined_to_the_end(tmp_path, as_json):
    (tmp_path / "mpi4py.py").write_text("import os; os.abort()")
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open shared object file')")
    (tmp_path / "pyvista.py").write_text("import ctypes; ctypes.string_at(0)")
    done = command("doctor", *["--json"] * as_json, env={"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, done.stderr) == (1, "")
    if not as_json:
        assert done.stdout.endswith("Failed: mpi, gmsh, drawing.\n")
        assert "To mend it: sudo apt-get install libegl1" in done.stdout
        return
    report = json.loads(done.stdout)
    failed = {name: check for name, check in report["checks"].items() if check["status"] == "failed"}
    assert not report["ok"] and list(failed) == ["mpi", "gmsh", "drawing"]
    assert all(check["fix"] for check in failed.values()) and "libGLU" in failed["gmsh"]["detail"]
    assert report["checks"]["dolfinx"] == {"status": "skipped", "detail": "needs mpi"}


@pytest.mark.parametrize(
    ("launcher", "words"),
    [
        ('shift 2; "$@"; "$@"', "belongs to another MPI"),
        ("echo no slots >&2; exit 3", "no slots"),
        (None, "no mpirun"),
    ],
)
def test_a_foreign_or_missing_mpirun(tmp_path, monkeypatch, launcher, words):
    if launcher:
        script(tmp_path / "mpirun", launcher)
    monkeypatch.setenv("PATH", str(tmp_path))
    check = doctor._mpirun()
    assert check["status"] == "failed" and words in check["detail"]
    if Path(sys.executable).with_name("mpirun").exists():
        assert check["fix"].startswith("export PATH=") and str(Path(sys.executable).parent) in check["fix"]


def test_a_broken_compiler_is_found_though_forms_are_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert doctor._compiler()["status"] == "ok"
    script(tmp_path / "cc", "exit 1")
    monkeypatch.setenv("CC", str(tmp_path / "cc"))
    assert doctor._compiler()["status"] == "failed"


def test_a_cache_that_cannot_be_made(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    check = doctor._cache()
    assert check["status"] == "failed" and "XDG_CACHE_HOME" in check["fix"]


def test_all_missing_libraries_are_in_one_command(monkeypatch):
    libraries = {"libnot-here.so.1": "first", "libc.so.6": "present", "libnor-this.so.2": "second"}
    monkeypatch.setattr(remedies, "_GMSH_LIBRARIES", libraries)
    monkeypatch.setattr(remedies, "_in_conda", lambda: False)
    assert remedies.gmsh() == "sudo apt-get install first second"


def test_a_changed_observation_fails(tmp_path, monkeypatch):
    (tmp_path / "cores").mkdir()
    (tmp_path / "cores" / "dens_neem.txt").write_text("1 300\n")
    monkeypatch.setenv("GM97FEM_DATA", str(tmp_path))
    check = doctor._data()
    assert check["status"] == "failed" and "cores/dens_neem.txt" in check["detail"]


def test_the_real_observations_pass(data):
    assert doctor._data()["status"] == "ok"
