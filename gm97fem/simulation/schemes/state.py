"""The firn at one time, and what a scheme has to offer to carry it on."""

from dataclasses import dataclass
from typing import Any, Protocol

from gm97fem.fem.flow import Flow
from gm97fem.geometry.cavities import Ending
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array
from gm97fem.simulation.schemes.budget import Budget


@dataclass(frozen=True)
class State:
    """Coordinates and enthalpy at the nodes; density and age at the points.

    After a step, `flow` is that step's mean. `Scheme.with_flow` makes it that of the instant.
    """

    time: float
    x: Array
    density: Array
    age: Array
    enthalpy: Array
    flow: Flow
    drift: Array  # of the firn through the mesh in the last step, at the nodes
    budget: Budget
    flow_is_current: bool


@dataclass(frozen=True)
class Attempt[S: State]:
    """A step, with its estimated error over the tolerance. Both errors grow in proportion to the step."""

    state: S
    error: float
    advice: float = 0.0  # an error that shortens the next step but does not reject this one
    ending: Ending | None = None


@dataclass
class Cost:
    newton_iterations: int = 0
    krylov_iterations: int = 0
    heat_steps: int = 0
    remeshes: int = 0
    unknowns: int = 0


@dataclass(frozen=True)
class Stored:
    """What a scheme needs beyond a `State` to go on: arrays at the nodes and points, and values for JSON."""

    nodal: dict[str, Array]
    pointwise: dict[str, Array]
    values: dict[str, Any]


class Scheme[S: State](Protocol):
    """A way of moving the mesh and carrying density along. Each call leaves the mesh at its result."""

    domain: Domain

    @property
    def cost(self) -> Cost: ...

    def start(self) -> S: ...

    def stored(self, state: S) -> Stored: ...

    def restored(self, state: State, stored: Stored) -> S: ...

    def first_step(self, state: S) -> float: ...

    def step(self, state: S, span: float) -> Attempt[S]:
        """Raises SolveError if the step fails, in which case a shorter one may not."""

    def with_flow(self, state: S) -> S: ...

    def renewed(self, state: S) -> S:
        """The state on a new mesh, if the old one is worn."""
