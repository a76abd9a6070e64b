"""Choosing the time steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil

from gm97fem.errors import SolveError
from gm97fem.geometry.cavities import Ending
from gm97fem.simulation.schemes.state import Scheme, State

_REJECTED_ABOVE = 1.5
_SHORTEST = 1e-6  # of the last good step: a step that fails even then will not be saved by a shorter one
_ENDING_PRECISION = 1e-3  # of the time


@dataclass(frozen=True)
class Progress[S: State]:
    """A step from `before` to `state`. At one of the stops or an ending, the flow is that of the instant."""

    before: S
    state: S
    at_stop: bool
    ending: Ending | None = None


@dataclass
class Pace:
    """The step that is wanted next, and the last one that was good, in years."""

    wanted: float
    good: float

    @classmethod
    def starting(cls, first: float) -> "Pace":
        return cls(min(first, 1e9), min(first, 1e9))


def failure(time: float | None, error: SolveError) -> SolveError:
    """The error with its time, or None for the steady state, and with advice."""
    when = "In the steady state" if time is None else f"At {time:.6g} years"
    other = "a run through time" if time is None else "a smaller time.max_step"
    return SolveError(
        f"{when} {str(error).rstrip('.')}. Try a larger domain.refinement or {other}, "
        "and check that the density, temperature and loads there are what you meant."
    )


def march[S: State](
    scheme: Scheme[S],
    state: S,
    stops: list[float],
    longest: float,
    pace: Pace,
    followable: Callable[[float, float], float],
) -> Iterator[Progress[S]]:
    """Step through the times in `stops`, or until a cavity ends the run.

    `pace` is kept up to date. `followable` shortens a step from a time as the forcing requires.
    """
    ends_by = float("inf")  # a time by which a cavity has been seen to close
    for stop in stops:
        while stop - state.time > 1e-10 * stop:
            state = _guarded(scheme.renewed, state)
            span = (stop - state.time) / max(1, ceil((stop - state.time) / min(pace.wanted, longest) - 0.05))
            span = followable(state.time, span)
            precision = _ENDING_PRECISION * (state.time + span)
            if state.time + span > ends_by - precision / 2:
                span = min(span, max((ends_by - state.time) / 2, precision / 2))
            hopeless = span < _SHORTEST * min(pace.good, longest) or span < 1e-9 * state.time
            try:
                attempt = scheme.step(state, span)
                if attempt.error > _REJECTED_ABOVE and hopeless:
                    raise SolveError("the time step's error did not fall, however short the step")
            except SolveError as error:
                if hopeless:
                    raise failure(state.time, error) from None
                state, pace.wanted = _guarded(scheme.with_flow, state), span / 4
                continue
            if attempt.error > _REJECTED_ABOVE:
                state, pace.wanted = _guarded(scheme.with_flow, state), span * max(0.9 / attempt.error, 0.1)
                continue
            if attempt.ending and span > precision:
                ends_by = attempt.state.time
                continue
            before, state, pace.good = state, attempt.state, span
            if state.time >= ends_by:
                ends_by = float("inf")
            growth = 0.9 / max(attempt.error, min(attempt.advice, 1.5), 1e-9)
            pace.wanted = min(span * growth, 2 * max(span, min(pace.wanted, longest)))
            at_stop = stop - state.time <= 1e-10 * stop
            if at_stop or attempt.ending:
                state = _guarded(scheme.with_flow, state)
            yield Progress(before, state, at_stop, attempt.ending)
            if attempt.ending:
                return


def _guarded[S: State](work: Callable[[S], S], state: S) -> S:
    try:
        return work(state)
    except SolveError as error:
        raise failure(state.time, error) from None
