"""Aitken's relaxation, for an iteration that is near its answer but does not get there.

Newton's method swings to and fro across a kink in the law, and creeps away along what its Jacobian leaves
out. Either way each step is a multiple of the last, which tells where the answer lies.
"""

import numpy as np

from gm97fem import parallel
from gm97fem.physics.algebra import Array

_SWINGING, _ESCAPING = -0.5, 2.0  # those multiples


class Relaxation:
    def __init__(self, comm: parallel.Comm) -> None:
        self._comm, self._last, self._share = comm, np.zeros(()), 1.0

    def share(self, step: Array) -> float:
        """How much to take of a step, of which each rank gives its own part. It may be negative."""
        last, self._last = self._last, step
        multiple = parallel.total(self._comm, last * step) / (parallel.total(self._comm, last**2) + 1e-300)
        if multiple > _ESCAPING:
            back, self._last, self._share = self._share / (1 - multiple), np.zeros(()), 1.0
            return back
        if multiple < _SWINGING:
            self._share = max(self._share / (1 - multiple), 0.1)
        else:
            self._share = min(self._share / (1 - min(max(multiple, 0), 0.5)), 1.0)
        return self._share
