"""Small collective operations. Every rank of the communicator has to call them."""

import math
from collections.abc import Callable
from typing import Any

from mpi4py import MPI

import numpy as np

from gm97fem.errors import Gm97Error
from gm97fem.physics.algebra import Array

type Comm = MPI.Intracomm


def total(comm: Comm, values: Any) -> float:
    return comm.allreduce(float(np.sum(values)))


def largest(comm: Comm, values: Any) -> float:
    """NaN counts as infinite, so that all ranks agree on it."""
    mine = float(np.asarray(values, dtype=float).max(initial=-np.inf))
    return comm.allreduce(math.inf if math.isnan(mine) else mine, MPI.MAX)


def smallest(comm: Comm, values: Any) -> float:
    return -largest(comm, -np.asarray(values, dtype=float))


def anywhere(comm: Comm, values: Any) -> bool:
    return comm.allreduce(int(np.any(values))) > 0


def joined(comm: Comm, values: Array) -> Array:
    """All ranks' rows, on every rank. For small things, such as a cavity's wall."""
    return np.concatenate(comm.allgather(values))


def on_root[T](comm: Comm, work: Callable[[], T], share: bool = True) -> T:
    """Do `work` on the first rank. A failure that the user can act on is raised on all ranks.

    The other ranks get the result if `share`, and None otherwise.
    """
    result, failure = None, None
    if comm.rank == 0:
        try:
            result = work()
        except (Gm97Error, OSError) as error:
            failure = error
    if raised := comm.bcast(failure):
        raise failure or raised
    return comm.bcast(result) if share else result  # type: ignore[return-value]


def on_each[T](comm: Comm, work: Callable[[], T]) -> T:
    """Do rank-local `work` everywhere. If it fails anywhere, the first failure is raised on all ranks."""
    result, failure = None, None
    try:
        result = work()
    except (Gm97Error, OSError) as error:
        failure = error
    for raised in comm.allgather(failure):
        if raised:
            raise raised
    return result  # type: ignore[return-value]


def fetcher(comm: Comm, count: int, wanted: Array) -> Callable[[Array], Array]:
    """What gets the `wanted` rows of arrays that run through the ranks, with `count` rows on this one."""
    starts = np.cumsum([0, *comm.allgather(count)])
    holder = np.searchsorted(starts, wanted, "right") - 1
    order = np.argsort(holder, kind="stable")
    asked = comm.alltoall([wanted[holder == rank] - starts[rank] for rank in range(comm.size)])

    def fetch(values: Array) -> Array:
        answers = np.concatenate(comm.alltoall([values[rows] for rows in asked]))
        result = np.empty_like(answers)
        result[order] = answers
        return result

    return fetch
