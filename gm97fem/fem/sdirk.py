"""The two-stage, second-order, L-stable Runge–Kutta method (SDIRK2) of all the implicit equations.

Each stage solves (y − base)/(γΔt) = f(y). The first has the old value as its base and lands at t + γΔt.
The second lands at t + Δt, and is the result.
"""

from typing import Any

GAMMA = 1 - 0.5**0.5


def second_base(old: Any, first: Any) -> Any:
    return old + (1 - GAMMA) / GAMMA * (first - old)


def second_guess(old: Any, first: Any) -> Any:
    return old + (first - old) / GAMMA


def last_change(old: Any, first: Any, second: Any) -> Any:
    """Δt times the rate of change at the end of the step."""
    return (second - second_base(old, first)) / GAMMA


def error(old: Any, first: Any, second: Any) -> Any:
    """The gap to a first-order method, which is of order Δt²."""
    return second - second_guess(old, first)
