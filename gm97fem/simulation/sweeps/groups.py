"""Sharing a sweep's runs among groups of ranks."""

import gc
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from mpi4py import MPI

from petsc4py import PETSc

from gm97fem import parallel
from gm97fem.errors import InputError

_PATIENCE = 20.0  # seconds to wait for the other ranks of a group to fail too


def count_groups(ranks: int, runs: int, ranks_per_run: int | None) -> int:
    """As many as possible by default, since separate runs lose nothing to communication."""
    if ranks_per_run is None:
        return max(1, min(ranks, runs))
    if ranks_per_run < 1 or ranks % ranks_per_run:
        raise InputError(
            f"--ranks-per-run {ranks_per_run} does not divide the {ranks} rank(s) that were started"
        )
    return ranks // ranks_per_run


class Groups:
    """`comm` is this rank's group: neighbouring ranks, which are likely to share a node."""

    def __init__(self, world: parallel.Comm, count: int) -> None:
        self.world, self.count, self._number = world, count, world.rank * count // world.size
        self.comm = MPI.Intracomm(world.Split(self._number, world.rank))
        self._failures = self.comm.Dup()

    def close(self) -> None:
        self._failures.Free()
        self.comm.Free()

    def tidy(self) -> None:
        """Free what a run has left. On several ranks PETSc would keep it, until MPI had no communicators."""
        gc.collect()
        PETSc.garbage_cleanup(self.comm)

    def share[T](self, items: Sequence[T]) -> Sequence[T]:
        """This group's even part."""
        return items[self._number :: self.count]

    @contextmanager
    def queue[T](self, items: Sequence[T], folder: Path) -> Iterator[Iterator[T]]:
        """Each item goes to the first group that is free for it.

        A group takes one by making a folder, which is atomic on any shared file system, and needs no
        answer from a rank that is busy solving.
        """
        taken = folder / f".queue-{self.world.bcast(uuid.uuid4().hex)}"

        def take(start: int) -> int:
            for i in range(start, len(items)):
                try:
                    (taken / str(i)).mkdir(parents=True)
                except FileExistsError:
                    continue
                return i
            return len(items)

        def mine() -> Iterator[T]:
            i = -1
            while (i := parallel.on_root(self.comm, lambda: take(i + 1))) < len(items):
                yield items[i]

        yield mine() if self.count > 1 else iter(items)
        self.wait()
        if self.world.rank == 0:
            shutil.rmtree(taken, ignore_errors=True)

    def wait(self) -> None:
        """For all groups, and asleep: MPI's own waiting keeps a core busy."""
        request = self.world.Ibarrier()
        while not request.Test():
            time.sleep(0.02)

    def all_failed(self) -> bool:
        """For a rank that has met an error: whether its whole group has, and so can go on together."""
        request, deadline = self._failures.Ibarrier(), time.monotonic() + _PATIENCE
        while not (arrived := request.Test()) and time.monotonic() < deadline:
            time.sleep(0.01)
        return arrived
