"""The child process of `doctor`: each trial uses one part of the installation for something tiny."""

import tempfile
from pathlib import Path
from typing import Any

from gm97fem import child
from gm97fem.errors import Gm97Error


def _mpi() -> str:
    from mpi4py import MPI

    name, version = MPI.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


def _ranks() -> int:
    from mpi4py import MPI

    return MPI.COMM_WORLD.allreduce(1)


def _dolfinx() -> str:
    _mpi()
    import dolfinx
    import numpy as np

    if dolfinx.__version__.split(".")[:2] != ["0", "11"]:
        raise Gm97Error(f"DOLFINx is {dolfinx.__version__}, and gm97fem needs 0.11")
    if np.dtype(dolfinx.default_scalar_type) != np.float64:
        raise Gm97Error(f"DOLFINx is built for {np.dtype(dolfinx.default_scalar_type)}, not for float64")
    return f"DOLFINx {dolfinx.__version__}"


def _petsc() -> str:
    from mpi4py import MPI

    import dolfinx  # noqa: F401  (the bundled wheel brings petsc4py)
    import numpy as np
    from petsc4py import PETSc

    from gm97fem.fem.linear import sparse
    from gm97fem.fem.solvers import DirectSolver

    name = f"PETSc {'.'.join(map(str, PETSc.Sys.getVersion()))}"
    if not PETSc.Sys.hasExternalPackage("mumps"):
        raise Gm97Error(f"{name} is built without MUMPS")
    rows, columns = np.divmod(np.arange(4), 2)
    solver = DirectSolver(MPI.COMM_SELF, "trial")
    solver.use(sparse(MPI.COMM_SELF, (2, 2), rows, columns, np.array([2.0, 1, 1, 3])))
    if not np.allclose(solver.solve(np.array([4.0, 7])), [1, 2]):
        raise Gm97Error(f"{name} with MUMPS solved two equations wrongly")
    return f"{name} solves with MUMPS"


def _cache_folder() -> Path:
    _mpi()
    from dolfinx.jit import get_options

    folder = Path(get_options()["cache_dir"])
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _cache() -> str:
    folder = _cache_folder()
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        file.write(bytes(4096))
    return str(folder)


def _compiler() -> str:
    """Project x onto linear elements. In a new folder, or the cache would answer for the compiler."""
    from mpi4py import MPI

    import dolfinx
    import numpy as np
    import ufl

    from gm97fem.fem.linear import assemble, assemble_vector
    from gm97fem.fem.solvers import DirectSolver

    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 2, 2)
    space = dolfinx.fem.functionspace(mesh, ("Lagrange", 1))
    u, v, x = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(mesh)
    with tempfile.TemporaryDirectory(dir=_cache_folder(), ignore_cleanup_errors=True) as folder:
        left, right = dolfinx.fem.form([u * v * ufl.dx, x[0] * v * ufl.dx], jit_options={"cache_dir": folder})
    solver = DirectSolver(MPI.COMM_SELF, "trial", "definite")
    solver.use(assemble([left]))
    if not np.allclose(solver.solve(assemble_vector([right])), space.tabulate_dof_coordinates()[:, 0]):
        raise Gm97Error("its solution is wrong")
    return "a small form compiles, and its solution is right"


def _gmsh() -> str:
    import gmsh

    gmsh.initialize(readConfigFiles=False)
    gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(2)
    if not len(gmsh.model.mesh.getElementsByType(2)[0]):
        raise Gm97Error(f"gmsh {gmsh.__version__} made no triangles in a square")
    return f"gmsh {gmsh.__version__} meshes a square"


def _work(name: str) -> Any:
    trials = (_mpi, _ranks, _dolfinx, _petsc, _cache, _compiler, _gmsh)
    return {trial.__name__: trial for trial in trials}[f"_{name}"]()


if __name__ == "__main__":
    child.serve(_work)
