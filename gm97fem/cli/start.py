"""Where the ``gm97fem`` command starts: what has to be settled before any numerical library loads."""

import gc
import os


def start() -> None:
    # The model runs in parallel through MPI. Left alone, each rank's BLAS starts a thread on every core,
    # and they spin against the other ranks. OpenBLAS and MKL follow this unless their own variable is set.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects and no garbage, and arrays are freed without it

    from gm97fem.cli.main import main

    main()
