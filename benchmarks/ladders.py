"""Cost at equal error, from ladders of resolutions; and exponents of growth."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple


class Rung(NamedTuple):
    seconds: float
    error: float


class Ratio(NamedTuple):
    """The peer's time over ours, to reach an error."""

    error: float
    ours: float
    theirs: float

    @property
    def value(self) -> float:
        return self.theirs / self.ours


def envelope(ladder: Sequence[Rung], floor: float = 0.0) -> list[Rung]:
    """Of rungs from coarse to fine, those whose error falls as their time rises.

    A rung that beats a finer one was lucky, its errors having cancelled, and is left out. Errors below
    `floor`, which the reference cannot resolve, count as the floor.
    """
    rungs = [Rung(seconds, max(abs(error), floor)) for seconds, error in ladder]
    if not all(0 < value < math.inf for rung in rungs for value in rung):
        raise ValueError(f"times and errors have to be positive and finite: {list(ladder)}")
    earned = [rung for i, rung in enumerate(rungs) if all(finer.error <= rung.error for finer in rungs[i:])]
    kept: list[Rung] = []
    for rung in sorted(earned):
        if not kept or rung.error < kept[-1].error:
            kept.append(rung)
    return kept


def seconds_for(error: float, steps: Sequence[Rung]) -> float:
    """Along an envelope, straight on log-log axes. Nothing is cheaper than its coarsest rung."""
    if error >= steps[0].error:
        return steps[0].seconds
    for coarse, fine in pairwise(steps):
        if error >= fine.error:
            share = math.log(coarse.error / error) / math.log(coarse.error / fine.error)
            return coarse.seconds * (fine.seconds / coarse.seconds) ** share
    raise ValueError(f"the ladder does not reach an error of {error:g}")


def ratios(
    ours: Sequence[Rung], theirs: Sequence[Rung], floor: float = 0.0, ceiling: float = math.inf
) -> list[Ratio]:
    """At both ends of the errors that the envelopes share below `ceiling`, and at every rung between.

    The least ratio of that whole range is among these. If our coarsest rung beats their finest, the one
    ratio is of those two, and is a lower bound. If theirs beats our finest, there is none.
    """
    mine, peers = envelope(ours, floor), envelope(theirs, floor)
    least = max(mine[-1].error, peers[-1].error)
    if least > peers[0].error:
        return []
    most = max(least, min(mine[0].error, peers[0].error, ceiling))
    errors = {least, most} | {rung.error for rung in (*mine, *peers) if least < rung.error < most}
    return [Ratio(each, seconds_for(each, mine), seconds_for(each, peers)) for each in sorted(errors)[::-1]]


def exponent(sizes: tuple[float, float], costs: tuple[float, float]) -> float:
    """p in cost ∝ sizeᵖ, through two measurements."""
    return math.log(costs[1] / costs[0]) / math.log(sizes[1] / sizes[0])
