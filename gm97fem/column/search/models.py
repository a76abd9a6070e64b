"""The columns that a search runs: steady ones, or ones that follow a forcing up to the day of coring."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gm97fem.column.climate import Climate
from gm97fem.column.laws import Law
from gm97fem.column.search.candidates import Firn, Model
from gm97fem.column.steady.parcel import solve_law
from gm97fem.column.transient.column import RESOLUTION, LayeredColumn
from gm97fem.column.transient.forcing import Forcing, Record
from gm97fem.physics.constants import Constants

_STEPS_PER_YEAR = 48
_BELOW = 100.0  # m of firn under the samples, so that the insulated base is not felt


@dataclass(frozen=True)
class History:
    """A site's climate from the year `since`, before which it is steady at its mean, up to `cored`."""

    temperature: Record
    accumulation: Record
    since: float
    cored: float

    def means(self) -> tuple[float, float]:
        temperature, accumulation = (
            r.mean(self.since, self.cored) for r in (self.temperature, self.accumulation)
        )
        return float(temperature), float(accumulation)

    def yearly(self) -> "History":
        """Finer records as the means of whole years, counted back from the coring."""
        ends = self.cored - np.arange(math.floor(self.cored - self.since))[::-1]

        def averaged(record: Record) -> Record:
            return Record(ends - 0.5, record.mean(ends - 1, ends), record.name) if is_fine(record) else record

        return replace(self, temperature=averaged(self.temperature), accumulation=averaged(self.accumulation))


def is_fine(record: Record) -> bool:
    return record.spacing < 0.9


def steady_model(climate: Climate, constants: Constants) -> Model:
    def model(law: Law, surface_density: float, depth: float) -> Firn:
        site = replace(climate, surface_density=surface_density)
        profile = solve_law(site, law, depth=depth, constants=constants)
        return Firn(profile.mass, profile.depth, profile.density)

    return model


def forced_model(history: History, constants: Constants) -> Model:
    span = history.cored - history.since
    times = np.linspace(history.since, history.cored, math.ceil(span * _STEPS_PER_YEAR) + 1)
    fallen = np.append(0, np.cumsum(history.accumulation.mean(times[:-1], times[1:]) * np.diff(times)))
    horizon = fallen[-1] - fallen.min()  # the mass above the oldest snow of the forcing that is left
    swing = np.ptp(fallen - np.linspace(0, fallen[-1], len(times)))  # of the column's own mass

    def model(law: Law, surface_density: float, depth: float) -> Firn:
        column = LayeredColumn(
            Climate(*history.means(), surface_density),
            law,
            depth=min(depth, horizon / surface_density) + swing / surface_density + _BELOW,
            constants=constants,
            resolution=RESOLUTION.refined(2),
        )
        forcing = Forcing(history.temperature, history.accumulation, Record.of(surface_density))
        column.advance(forcing.steps(times), record=False)
        centres = column.mass.cumsum() - column.mass / 2
        mass = np.r_[0, centres[centres < horizon], min(horizon, centres[-1] + 1e-6)]
        known = np.append(0, centres)
        depths, densities = np.append(0, column.depth), np.append(surface_density, column.density)
        return Firn(mass, np.interp(mass, known, depths), np.interp(mass, known, densities))

    return model
