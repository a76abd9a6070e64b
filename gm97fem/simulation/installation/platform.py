"""Starting MPI and DOLFINx, with a plain message where that cannot work."""

import os
import sys
from typing import Any

from gm97fem.errors import Gm97Error
from gm97fem.simulation.installation import remedies

# How launchers tell a process how many there are, and which it is.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


class ForeignLauncher(Gm97Error):
    """The launcher has started separate processes, every one of which meets this error."""


def launched() -> tuple[int, int]:
    """How many processes a launcher says that it has started, and which of them this is."""
    for size, rank in _LAUNCHERS:
        if os.environ.get(size, "").isdecimal():
            return int(os.environ[size]), int(os.environ.get(rank, 0))
    return 1, 0


def _start_under_pmix() -> None:
    """An MPICH that was built without PMIx aborts as it starts under such a launcher, so look first."""
    import mpi4py

    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    from mpi4py import MPI

    build = MPI.Get_library_version().lower()
    if "mpich configure:" in build and "pmix" not in build:
        raise ForeignLauncher(
            "The launcher belongs to another MPI: it speaks PMIx, which gm97fem's MPICH does not. "
            "Use the mpirun of the same environment, as in ./env mpirun, or srun --mpi=pmi2."
        )
    MPI.Init_thread()


def world() -> Any:
    """The MPI world, once DOLFINx is known to load and the launcher to be this MPI's own."""
    try:
        only_pmix = "PMIX_RANK" in os.environ and not os.environ.keys() & {"PMI_FD", "PMI_PORT"}
        if only_pmix and "mpi4py.MPI" not in sys.modules:
            _start_under_pmix()
        from mpi4py import MPI

        import dolfinx  # noqa: F401
    except (ImportError, RuntimeError, OSError) as error:
        raise Gm97Error(
            f"Meshes need DOLFINx 0.11, which does not load ({error}). Get it with: {remedies.solver()}\n"
            "'gm97fem doctor' checks the result. The column commands work without it."
        ) from None
    if (count := launched()[0]) > 1 and MPI.COMM_WORLD.size == 1:
        raise ForeignLauncher(
            f"{count} processes were started, but each is alone: the launcher belongs to another MPI than "
            f"{MPI.get_vendor()[0]}, which gm97fem runs on. "
            "Use the mpirun of the same environment, as in ./env mpirun."
        )
    return MPI.COMM_WORLD
