"""Moving a mesh with the firn, while snow falls on it and passes down through the snow band."""

from dataclasses import dataclass

import numpy as np

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.fem.density import BandTransport, levelled, limited
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.quality import Quality
from gm97fem.physics.algebra import Array, trace
from gm97fem.simulation.schemes.problem import Problem, at_points
from gm97fem.simulation.schemes.state import State


@dataclass(frozen=True)
class Moved:
    x: Array
    mass: Array
    age: Array
    gain: float  # the mass that snowfall has brought, less what stretching has taken


class Carrier:
    """For one mesh, whose `quality` is judged against the shape that it has now."""

    def __init__(self, problem: Problem, domain: Domain) -> None:
        self._problem, self._domain, self._ice = problem, domain, problem.constants.ice_density
        self.quality = Quality(domain)
        self._band: BandTransport | None = None

    def snowfall(self, x: Array, start: float, end: float) -> tuple[Array, Array]:
        """The velocity of the firn through the mesh, and the density of the new snow, at the nodes."""
        density = self._problem.surface_density.mean(start, end, x)
        speed = self._domain.band_level * self._problem.accumulation.mean(start, end, x) / density
        return np.outer(-speed, np.eye(x.shape[1])[-1]), density

    def move(self, state: State, mass: Array, velocity: Array, span: float) -> Moved:
        """Carry the mesh on, with the `mass` at its points, by a velocity held for `span` years."""
        domain, start, end = self._domain, state.time, state.time + span
        drift, snow_density = self.snowfall(state.x + span / 2 * velocity, start, end)
        x = state.x + span * (velocity - drift)
        domain.move_to(state.x)
        first_volume = domain.volume
        domain.move_to(x)
        if (folded := self.quality.folded()) is not None:
            domain.move_to(state.x)
            raise SolveError(f"a cell turned inside out near {domain.where_largest(folded)}")
        volume = domain.volume
        domain.move_to((state.x + x) / 2)
        kept = np.exp(-span / 2 * at_points(domain, lambda x: self._problem.stretching.mean(start, end, x)))
        gain, mass, age = domain.total(mass * (kept - 1)), mass * kept, state.age + span / 2
        if domain.layout.band_levels:
            self._band, band = self._band or BandTransport(domain), domain.in_band
            self._band.prepare(span * drift, volume)
            content = self._band.carry(mass * age, first_volume, 0 * snow_density)[0]
            # Transport makes no density that compaction and snowfall have not.
            before = mass / first_volume
            after = before * np.exp(-span * trace(domain.strain_rate(velocity)))
            known = np.concatenate([before[band].ravel(), after[band].ravel(), snow_density])
            low, high = parallel.smallest(domain.comm, known), parallel.largest(domain.comm, known)
            mass, snow = self._band.carry(mass, first_volume, snow_density)
            mass[band] = (
                limited((mass / volume)[band], volume[band], low, min(high, self._ice)) * volume[band]
            )
            if parallel.smallest(domain.comm, mass) <= 0:
                raise SolveError(f"the density fell to zero near {domain.where_largest(-mass / volume)}")
            age[band] = limited((content / mass)[band], mass[band], -span / 2, np.inf)
            gain += snow
        gain += domain.total(mass * (kept - 1))
        domain.move_to(x)
        return Moved(x, levelled(domain, mass * kept, self._ice), age + span / 2, gain)
