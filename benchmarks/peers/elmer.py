"""Elmer/Ice's porous solver on one of our meshes."""

import math
import os
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from benchmarks.errors import Failed
from benchmarks.peers import elmer_input, elmer_mesh
from benchmarks.processes import measure

NAME = "Elmer/Ice"
_LIBRARY = Path("share", "elmersolver", "lib")


def candidates(dimension: int, error: float) -> dict[str, dict[str, object]]:
    """The fastest numerics found, for a mesh that leaves about this relative error. See the README.

    Each Picard iteration halves what is left, which is 0.2% after six. They stop at a third of the error.
    """
    picard = {
        "Nonlinear System Relaxation Factor": 1.4,
        "Nonlinear System Max Iterations": round(6 + math.log2(0.002 / (error / 3))),
        "Nonlinear System Convergence Tolerance": 0.0,
    }
    krylov = {
        "Linear System Solver": "Iterative",
        "Linear System Preconditioning": "ILU0",
        "Linear System Precondition Recompute": "Integer 100",
        "Linear System Convergence Tolerance": f"{error / 50:.3e}",
        "Linear System Max Iterations": 1000,
        "Linear System Abort Not Converged": "True",
        "Linear System Residual Output": 0,
    }
    linear = {name: krylov | {"Linear System Iterative Method": name} for name in ("BiCGStab", "GCR")}
    if dimension == 2:
        linear["UMFPACK"] = {"Linear System Solver": "Direct", "Linear System Direct Method": "UMFPACK"}
    return {name: {**keywords, **picard} for name, keywords in linear.items()}


@dataclass(frozen=True)
class Solved:
    """`rises` are the probes' vertical velocities. `solve` is the solver's own share of the `cpu` seconds."""

    rises: list[float]
    iterations: int
    solve: float
    cpu: float
    memory: float


def _saved(folder: Path) -> list[tuple[str, float]]:
    """Elmer's results, with the name of each."""
    names = (folder / f"{elmer_input.RESULTS}.names").read_text(encoding="ascii", errors="replace")
    values = (folder / elmer_input.RESULTS).read_text(encoding="ascii").split()
    return [
        (name, float(values[int(i) - 1])) for i, name in re.findall(r"^\s*(\d+): (.*)$", names.lower(), re.M)
    ]


@dataclass(frozen=True)
class Elmer:
    prefix: Path

    @classmethod
    def at(cls, folder: Path) -> "Elmer":
        """From the prefix that it was installed under."""
        prefix = folder.absolute()
        if not os.access(prefix / "bin" / "ElmerSolver", os.X_OK):
            raise FileNotFoundError(
                f"{prefix} has no bin/ElmerSolver. Name the prefix of Elmer's installation"
            )
        for library in ("ElmerIceSolvers.so", "SaveData.so"):
            if not (prefix / _LIBRARY / library).is_file():
                raise FileNotFoundError(
                    f"{prefix} has no {_LIBRARY / library}. Build Elmer with -DWITH_ElmerIce=ON"
                )
        return cls(prefix)

    def _library(self, folder: Path) -> Path:
        """Elmer's own, with 4 quadrature points in a quadratic tetrahedron. No keyword lowers its 27."""
        folder.mkdir()
        for file in (self.prefix / _LIBRARY).iterdir():
            if file.name != "elements.def":
                (folder / file.name).symlink_to(file)
        elements = (self.prefix / _LIBRARY / "elements.def").read_bytes()
        fewer = re.sub(rb"(ELEMENT 10 Node Tetrahedron.*?Gauss Points) \d+", rb"\1 4", elements, flags=re.S)
        (folder / "elements.def").write_bytes(fewer)
        return folder

    def solve(
        self, mesh: elmer_mesh.Mesh, probes: list[list[float]], numerics: Mapping[str, object]
    ) -> Solved:
        nodes = [mesh.node_at(probe) for probe in probes]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            elmer_mesh.write(mesh, folder / elmer_input.MESH)
            text = elmer_input.input_file(mesh.dimension, nodes, numerics)
            (folder / "case.sif").write_text(text, encoding="ascii")
            places = {"ELMER_HOME": str(self.prefix), "ELMER_LIB": str(self._library(folder / "library"))}
            run = measure([self.prefix / "bin" / "ElmerSolver", "case.sif"], folder, places)
            # It ends with status 0 after most errors.
            if not (folder / elmer_input.RESULTS).exists():
                raise Failed(f"{NAME} left no results:\n" + "\n".join(run.output.splitlines()[-15:]))
            saved = _saved(folder)
        rises = [value for name, value in saved if f"porous {mesh.dimension}" in name]
        (seconds,) = (value for name, value in saved if "solver cpu time" in name)
        return Solved(rises, run.output.count("SOLVER ITERATION"), seconds, run.cpu, run.memory)
