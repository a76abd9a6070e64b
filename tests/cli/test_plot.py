import json
import os
import shutil

import pytest

import gm97fem
from gm97fem.outputs.pictures import drawing as figures
from support import answer, command

COARSE = ("cavity-2d", "--set", "domain.refinement=0.5")


def shadowed(folder, **modules):
    """An environment in which these modules stand in for the real ones."""
    for name, source in modules.items():
        (folder / f"{name}.py").write_text(source)
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}


@pytest.fixture(scope="module")
def undrawn(tmp_path_factory):
    case = gm97fem.load_case("cavity-2d").with_values({"domain.refinement": 0.5, "output.figures": False})
    return gm97fem.run(case, tmp_path_factory.mktemp("undrawn")).folder


@pytest.fixture
def folder(undrawn, tmp_path):
    return shutil.copytree(undrawn, tmp_path / "a run")


def pictures(folder):
    return sorted(path.name for path in folder.glob("*.png"))


def test_plot_is_quiet_and_needs_no_solver_or_display(folder, tmp_path):
    env = shadowed(tmp_path, dolfinx="raise ImportError", mpi4py="raise ImportError")
    assert pictures(folder) == []
    done = command("plot", folder, "--json", env=env | {"DISPLAY": "", "MPLBACKEND": "qtagg"})
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == {"figures": [str(folder / "cavity.png"), str(folder / "fields.png")]}
    assert pictures(folder) == ["cavity.png", "fields.png"]


def test_a_segfault_in_drawing_leaves_a_parallel_run_whole(tmp_path):
    env = shadowed(tmp_path, pyvista="import ctypes; ctypes.string_at(0)")
    done = command("run", *COARSE, "--out", tmp_path / "out", "--json", env=env, ranks=2)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["status"] == "finished"
    assert done.stderr.count("fields.png: its process crashed") == 1
    assert pictures(tmp_path / "out") == ["cavity.png"]


def test_without_egl_plot_says_what_to_install(folder):
    no_driver = {"__EGL_VENDOR_LIBRARY_FILENAMES": "", "VTK_DEFAULT_OPENGL_WINDOW": "vtkEGLRenderWindow"}
    done = command("plot", folder, env=no_driver | {"DISPLAY": ""})
    if done.returncode == 0:
        pytest.skip("this machine draws without EGL's drivers")
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "fields.png" in line and "apt-get install libegl1" in line and "Drawn: cavity.png" in line
    assert pictures(folder) == ["cavity.png"]


def test_a_hang_is_given_up(folder, tmp_path, monkeypatch):
    shadowed(tmp_path, matplotlib="import time; time.sleep(600)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(figures, "_PATIENCE", 0.0)
    with pytest.raises(gm97fem.Gm97Error, match=r"cavity\.png: its process gave no answer"):
        gm97fem.plot(folder)


def test_a_run_that_failed_before_its_first_solve_has_nothing_to_draw(folder):
    for name in ("fields.pvd", "series.csv", "outlines.csv"):
        (folder / name).unlink()
    summary = json.loads((folder / "summary.json").read_text())
    kept = {key: summary[key] for key in ("format", "case", "rheology")}
    (folder / "summary.json").write_text(json.dumps(kept | {"status": "failed"}))
    assert answer("plot", folder) == {"figures": []}


def test_a_damaged_table_is_named(folder):
    (folder / "outlines.csv").write_text("time,cavity,x0,z0,x1,z1\n0,a,1\n")
    done = command("plot", folder)
    assert done.returncode == 2
    assert "outlines.csv is damaged" in done.stderr and "Traceback" not in done.stderr


def test_a_folder_without_a_run_is_refused(folder, tmp_path):
    done = command("plot", tmp_path / "nowhere")
    assert done.returncode == 2 and "nowhere holds no run" in done.stderr
    (folder / "case-as-run.toml").unlink()
    with pytest.raises(gm97fem.InputError, match=r"case-as-run\.toml"):
        gm97fem.plot(folder)
