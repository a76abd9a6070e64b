"""The one command that mends a part of the installation, for the way in which it was installed."""

import ctypes
import os
import platform
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

OTHER_CACHE = 'export XDG_CACHE_HOME="$(mktemp -d)"'

_GMSH_LIBRARIES = {
    "libGLU.so.1": "libglu1-mesa",
    "libGL.so.1": "libgl1",
    "libXcursor.so.1": "libxcursor1",
    "libXft.so.2": "libxft2",
    "libXinerama.so.1": "libxinerama1",
    "libXrender.so.1": "libxrender1",
    "libgomp.so.1": "libgomp1",
}


def _in_conda() -> bool:
    return Path(sys.prefix, "conda-meta").is_dir()


def _install(module: str, wheels: list[str], conda: list[str]) -> str:
    if (recipe := Path(sys.prefix, "recipe")).is_file():  # without it, ./env builds the environment anew
        script = recipe.parents[1] / "env"
        return f"rm {shlex.quote(str(recipe))} && {shlex.quote(str(script))} gm97fem doctor"
    if _in_conda() or (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return shlex.join(["conda", "install", "-c", "conda-forge", *conda])
    again = ["--force-reinstall"] * (module in sys.modules or find_spec(module) is not None)
    return shlex.join([sys.executable, "-m", "pip", "install", *again, *wheels])


def solver() -> str:
    """DOLFINx with PETSc and MPI, and gmsh: all that the extra [bundled] holds."""
    conda = ["fenics-dolfinx=0.11", "mpich", "petsc=*=*real*", "petsc4py", "python-gmsh"]
    return _install("dolfinx", ["dolfinx-solver-real==0.11.0.post0", "gmsh>=4.13"], conda)


def drawing() -> str:
    return _install("pyvista", ["matplotlib", "pyvista"], ["matplotlib-base", "pyvista"])


def gmsh() -> str:
    if sys.platform == "linux" and not _in_conda():
        missing = [package for library, package in _GMSH_LIBRARIES.items() if not _loads(library)]
        if missing:
            return f"sudo apt-get install {' '.join(missing)}"
    return _install("gmsh", ["gmsh"], ["python-gmsh"])


def compiler() -> str:
    if os.environ.get("CC") and shutil.which("cc") and not _in_conda():
        return "unset CC"
    if _in_conda():
        return "conda install -c conda-forge c-compiler"
    return "sudo apt-get install gcc libc6-dev python3-dev"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
