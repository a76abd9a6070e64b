"""The package as it is installed: an sdist, and the wheel built from that, used far from the checkout."""

import json
import os
import re
import shlex
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import gm97fem
from gm97fem.simulation.installation import remedies

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
CASES = "gm97fem/case/shipped_cases/"
# What [bundled] brings, or a DOLFINx of one's own.
SOLVER = ("basix", "dolfinx", "ffcx", "gmsh", "mpi4py", "petsc4py", "ufl")


def build(kind, source, folder):
    words = [sys.executable, "-m", "hatchling", "build", "--target", kind, "--directory", folder]
    subprocess.run(words, cwd=source, check=True, capture_output=True)
    (built,) = folder.iterdir()
    return built


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    with tarfile.open(build("sdist", ROOT, tmp_path_factory.mktemp("sdist"))) as archive:
        archive.extractall(folder, filter="data")
    return folder / f"gm97fem-{gm97fem.__version__}"


@pytest.fixture(scope="module")
def wheel(sdist, tmp_path_factory):
    return build("wheel", sdist, tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """Runs the wheel's command, with this environment's libraries but without ./env's variables."""
    folder = tmp_path_factory.mktemp("névé modèle")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run([*pip, "--target", folder, wheel], check=True, capture_output=True)

    script = folder / "bin" / "gm97fem"

    def command(*words, cwd, before=(), start=(script,)):
        variables = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        variables["PYTHONPATH"] = os.pathsep.join(map(str, [*before, folder]))
        line = [sys.executable, *start, *words]
        return subprocess.run(line, cwd=cwd, env=variables, capture_output=True, text=True, timeout=600)

    found = command(cwd=folder.parent, start=["-c", "import gm97fem; print(gm97fem.__file__)"])
    assert Path(found.stdout.strip()).is_relative_to(folder), "the checkout's package is in the way"
    command.script = script
    return command


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in found}


def test_they_hold_the_package_and_its_cases_and_nothing_else(sdist, wheel):
    package = {f"gm97fem/{name}" for name in files_in(ROOT / "gm97fem")}
    cases = files_in(ROOT / "experiments" / "cases")
    assert {Path(name).suffix for name in package | cases} == {".py", ".toml", ".typed"}
    about = {".gitignore", "CITATION.cff", "LICENSE", "PKG-INFO", "README.md", "pyproject.toml"}
    assert files_in(sdist) == package | {f"experiments/cases/{name}" for name in cases} | about
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == package | {CASES + name for name in cases}


def test_the_wheel_runs_the_tunnel(installed, tmp_path):
    quick = ["--set", "domain.refinement=0.5", "--set", "output.figures=false"]
    done = installed("run", "neem-tunnel", *quick, "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert (summary["cavity_height"], summary["cavity_width"]) == pytest.approx((3.637, 4.077), rel=0.01)
    assert (tmp_path / "results" / "neem-tunnel" / "fields.pvd").is_file()


def test_without_dolfinx_columns_work_and_run_says_how_to_get_it(installed, tmp_path):
    (hidden := tmp_path / "hidden").mkdir()
    for name in SOLVER:
        (hidden / f"{name}.py").write_text(f"raise ModuleNotFoundError(\"No module named '{name}'\")")
    column = "column --site neem --calibration greenland --json"
    done = installed(*column.split(), cwd=tmp_path, before=[hidden])
    assert done.returncode == 0, done.stderr
    assert (
        json.loads(done.stdout)["z830"]
        == gm97fem.steady_column("neem", calibration="greenland").summary["z830"]
    )

    done = installed("run", "neem-tunnel", cwd=tmp_path, before=[hidden])
    assert done.returncode == 1 and done.stderr.startswith("error: Meshes need DOLFINx")
    assert remedies.solver() in done.stderr and not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("system", "machine", "has_wheels"),
    [("linux", "x86_64", True), ("linux", "aarch64", False), ("darwin", "x86_64", False)],
)
def test_the_way_to_get_dolfinx_suits_the_platform(system, machine, has_wheels, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))  # an environment that ./env did not build
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(remedies.platform, "machine", lambda: machine)
    words = shlex.split(remedies.solver())
    if has_wheels:
        assert words[:4] == [sys.executable, "-m", "pip", "install"]
        assert words[-2:] == PROJECT["optional-dependencies"]["bundled"]
    else:
        assert words[:2] == ["conda", "install"] and {"fenics-dolfinx=0.11", "python-gmsh"} <= set(words)


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="counts threads as Linux lists them")
def test_the_command_starts_no_idle_threads(installed, tmp_path):
    code = "import atexit, os, runpy; atexit.register(lambda: print(len(os.listdir('/proc/self/task'))));"
    code += f"runpy.run_path({str(installed.script)!r}, run_name='__main__')"
    done = installed("column", "--site", "neem", cwd=tmp_path, start=["-c", code])
    assert done.stdout.splitlines()[-1] == "1", done.stderr


def test_every_library_that_is_imported_is_a_dependency():
    def plain(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "gm97fem").rglob("*.py"))
    pairs = re.findall(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?(?:$|  #))", text, re.M)
    imported = {a or b for a, b in pairs} - {"gm97fem", *SOLVER, *sys.stdlib_module_names}
    declared, homes = set(map(plain, PROJECT["dependencies"])), packages_distributions()
    assert "numpy" in imported
    assert [name for name in sorted(imported) if not declared & set(map(plain, homes[name]))] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {gm97fem.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
