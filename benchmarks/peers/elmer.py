"""Elmer/Ice's porous solver on one of our meshes."""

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
_MOST_ITERATIONS = 60


def best(dimension: int, error: float) -> dict[str, object]:
    """The fastest numerics found, for a mesh that leaves about this relative error. See the README."""
    return {
        "Linear System Solver": "Direct",
        "Linear System Direct Method": "MUMPS",
        "Nonlinear System Max Iterations": _MOST_ITERATIONS,
        "Nonlinear System Convergence Tolerance": f"{error / 10:.3e}",
    }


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
            if not (prefix / "share" / "elmersolver" / "lib" / library).is_file():
                raise FileNotFoundError(
                    f"{prefix} has no share/elmersolver/lib/{library}. Build Elmer with -DWITH_ElmerIce=ON"
                )
        return cls(prefix)

    def solve(
        self, mesh: elmer_mesh.Mesh, probes: list[list[float]], numerics: Mapping[str, object]
    ) -> Solved:
        nodes = [mesh.node_at(probe) for probe in probes]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            elmer_mesh.write(mesh, folder / elmer_input.MESH)
            text = elmer_input.input_file(mesh.dimension, nodes, numerics)
            (folder / "case.sif").write_text(text, encoding="ascii")
            run = measure(
                [self.prefix / "bin" / "ElmerSolver", "case.sif"], folder, {"ELMER_HOME": str(self.prefix)}
            )
            # It ends with status 0 after most errors, and after its last iteration whether converged or not.
            if not (folder / elmer_input.RESULTS).exists():
                raise Failed(f"{NAME} left no results:\n" + "\n".join(run.output.splitlines()[-15:]))
            saved = _saved(folder)
        iterations = run.output.count("SOLVER ITERATION")
        if iterations >= _MOST_ITERATIONS:
            raise Failed(f"{NAME} did not converge in {iterations} iterations on {len(mesh.cells)} cells.")
        rises = [value for name, value in saved if f"porous {mesh.dimension}" in name]
        (seconds,) = (value for name, value in saved if "solver cpu time" in name)
        return Solved(rises, iterations, seconds, run.cpu, run.memory)
