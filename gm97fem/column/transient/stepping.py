"""The time step of the layered column. `compiling` turns `advance`, and all it calls, into machine code.

Each law sees the load, age, temperature and density of the middle of the step.
"""

import math

from gm97fem.column.laws.densification import Rate, Setup, densification
from gm97fem.column.laws.law import STAGE_TWO, grain_growth
from gm97fem.column.transient.heat import conduct
from gm97fem.column.transient.horizons import air_content, depth_under, horizon
from gm97fem.column.transient.layers import (
    AGE,
    DENSITY,
    GRAIN,
    MASS,
    RATE,
    TEMPERATURE,
    TEMPERATURE_BEFORE,
    VOLUME,
    base_volume,
    drop,
    merge,
    sublimate,
    thin,
)
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import CLOSE_OFF_DENSITY

DONE, FULL, NO_RATE, EMPTY = range(4)
# The ledger: heights in m, masses in kg/m², the state of the stepping, and its settings.
SNOWFALL, COMPACTION, ICE_FLOW, DIVERGENCE, ADDED, DROPPED, THINNED = range(7)
COUNT, UNMERGED, SURFACE, COLDEST, WARMEST = range(7, 12)
START_MASS, OUTFLOW, GRADING, FINEST, HEAT = range(12, 17)
LEDGER = 17
# A row of the series. The depths of any markers follow, and then the masses above them.
SERIES = ("snowfall", "compaction", "ice_flow", "divergence", "z550", "z830", "age830", "firn_air_content")
_MARKERS = len(SERIES)

_MERGE_EVERY = 4  # new layers
_SURPRISE = 0.2  # kg/m³ in a step: a rate further than this from the last one is found with more care
_LIGHTEST = 20.0  # kg/m³


def _split_step(
    rate: Rate, arguments: Array, setup: Setup, density: float, left: float, parcel: tuple[float, ...]
) -> tuple[float, float]:
    """The density and the rate after `left` years, by midpoint steps that stop at 550 kg/m³ and at ice."""
    for _ in range(10000):
        goal = STAGE_TWO if density < STAGE_TWO else setup.ice_density
        first = densification(rate, arguments, setup, density, *parcel)
        step = min(left, 10 / abs(first)) if first else left
        second = first
        for _halving in range(60):
            middle = min(density + step * first / 2, (density + goal) / 2)
            second = densification(rate, arguments, setup, middle, *parcel)
            if not abs(second - first) * step > _SURPRISE / 2:
                break
            step /= 2
        if not math.isfinite(first + second):
            break
        if second > 0 and density + step * second >= goal - 1e-9:
            density, left = goal, left - (goal - density) / second
        else:
            density, left = density + step * second, left - step
        if left <= 0 or density >= setup.ice_density:
            return density, second
    return math.nan, math.nan


def _densify(
    rate: Rate, arguments: Array, setup: Setup, layers: Array, n: int, row: Array, mass_550: float
) -> float:
    """Density, grains and age through one step. Returns the thickness lost, or NaN if the law failed."""
    step, snow, strain, divergence = row[0], row[0] * row[2], row[4], row[5]
    above, lost = -snow / 2, 0.0  # the layers hold the whole step's snowfall already, or its loss
    least = 0.0 if divergence == 0 else -math.inf  # only stretching may loosen firn
    for i in range(n - 1, -1, -1):
        span, mass = step, above + layers[i, MASS] / 2
        if i == n - 1 and snow > 0:  # its middle fell half a step ago
            span, mass = step / 2, layers[i, MASS] / 4
        above += layers[i, MASS]
        temperature = (layers[i, TEMPERATURE] + layers[i, TEMPERATURE_BEFORE]) / 2
        growth = span * grain_growth(layers[i, GRAIN], temperature, setup.grain_energy, setup.grain_limit)
        age, grain = layers[i, AGE] + span / 2, layers[i, GRAIN] + growth / 2
        layers[i, AGE] += span
        layers[i, GRAIN] += growth

        parcel = (temperature, max(mass, 0.0), mass_550, age, grain, strain, divergence)
        before, guess = layers[i, DENSITY], layers[i, RATE]
        if before >= setup.ice_density:
            continue
        goal = STAGE_TWO if before < STAGE_TWO else setup.ice_density
        density = math.nan
        if before + span * guess < goal:
            change = densification(rate, arguments, setup, before + span * guess / 2, *parcel)
            if abs(change - guess) * span < _SURPRISE:
                density = before + span * change
        if not density < goal:
            density, change = _split_step(rate, arguments, setup, before, span, parcel)
        if not (density > _LIGHTEST and change >= least - 1e-9):
            return math.nan
        volume = 1 / density
        lost += layers[i, MASS] * (layers[i, VOLUME] - volume)
        layers[i, DENSITY], layers[i, VOLUME], layers[i, RATE] = density, volume, change
    return lost


def _snow(setup: Setup, layers: Array, n: int, ledger: Array, row: Array) -> int:
    snow = row[0] * row[2]
    ledger[ADDED] += snow
    if snow <= 0:
        n, lost = sublimate(layers, n, -snow)
        ledger[SNOWFALL] -= lost
        return n
    layers[n, MASS], layers[n, DENSITY], layers[n, VOLUME] = snow, row[3], 1 / row[3]
    layers[n, TEMPERATURE] = layers[n, TEMPERATURE_BEFORE] = ledger[SURFACE]
    layers[n, GRAIN], layers[n, AGE], layers[n, RATE] = setup.surface_grain, 0.0, 1e300  # no guess
    ledger[SNOWFALL] += snow / row[3]
    ledger[UNMERGED] += 1
    return n + 1


def _warm(setup: Setup, layers: Array, n: int, ledger: Array, row: Array) -> None:
    step, surface = row[0], row[1]
    ledger[COLDEST], ledger[WARMEST] = min(ledger[COLDEST], surface), max(ledger[WARMEST], surface)
    if not ledger[HEAT]:
        for i in range(n):
            layers[i, TEMPERATURE_BEFORE], layers[i, TEMPERATURE] = layers[i, TEMPERATURE], surface
    elif ledger[COLDEST] < ledger[WARMEST]:
        bounds = ledger[COLDEST], ledger[WARMEST]
        conduct(layers, n, (ledger[SURFACE], surface), step, bounds, setup.ice_density)
    ledger[SURFACE] = surface


def _stretch(layers: Array, n: int, ledger: Array, factor: float) -> None:
    if factor != 1:
        mass, thickness = thin(layers, n, factor)
        ledger[THINNED] += mass
        ledger[DIVERGENCE] += thickness


def _record(setup: Setup, layers: Array, n: int, ledger: Array, markers: Array, row: Array) -> None:
    for term in range(4):
        row[term] = ledger[term]
    row[4] = horizon(layers, n, STAGE_TWO)[0]
    row[5], _, row[6] = horizon(layers, n, CLOSE_OFF_DENSITY)
    row[7] = air_content(layers, n, setup.ice_density)
    for marker in range(len(markers)):
        row[_MARKERS + marker] = depth_under(layers, n, markers[marker])
        row[_MARKERS + len(markers) + marker] = markers[marker]


def advance(
    rate: Rate,
    arguments: Array,
    setup: Setup,
    layers: Array,
    ledger: Array,
    steps: Array,
    series: Array,
    markers: Array,
) -> tuple[int, int]:
    """Take the steps of `Forcing.steps`. Returns how it ended, and how many it took.

    `series`, unless it is empty, gets a row for the start and one for each step. `markers` are masses above
    points that sink with the firn.
    """
    n = int(ledger[COUNT])
    if len(series):
        _record(setup, layers, n, ledger, markers, series[0])
    for index in range(len(steps)):
        if n == len(layers):
            return FULL, index
        row = steps[index]
        step, snow, factor = row[0], row[0] * row[2], math.exp(-row[5] * row[0] / 2)
        mass_550 = horizon(layers, n, STAGE_TWO)[1]
        _stretch(layers, n, ledger, factor)
        n = _snow(setup, layers, n, ledger, row)
        if n < 3:
            return EMPTY, index
        _warm(setup, layers, n, ledger, row)
        lost = _densify(rate, arguments, setup, layers, n, row, 1e30 if math.isnan(mass_550) else mass_550)
        if math.isnan(lost):
            return NO_RATE, index
        _stretch(layers, n, ledger, factor)
        for marker in range(len(markers)):
            mass = markers[marker] * factor + snow
            markers[marker] = mass * factor if mass >= 0 else math.nan

        # The column keeps the mass it began with: what is more leaves at the base.
        surplus = ledger[ADDED] - ledger[THINNED] - ledger[DROPPED]
        volume = base_volume(layers, setup.ice_density)
        if surplus > 0:
            n = drop(layers, n, surplus)
            ledger[DROPPED] += surplus
            if n < 3:
                return EMPTY, index
        ledger[COMPACTION] += lost
        # What leaves during a step was compacted and thinned to its end, so it leaves in that state.
        volume = (volume + base_volume(layers, setup.ice_density)) / 2
        ledger[ICE_FLOW] += step * ledger[OUTFLOW] * factor * volume
        if ledger[UNMERGED] >= _MERGE_EVERY and ledger[GRADING] > 0:
            n = merge(layers, n, ledger[START_MASS] + min(surplus, 0.0), ledger[GRADING], ledger[FINEST])
            ledger[UNMERGED] = 0
        ledger[COUNT] = n
        if len(series):
            _record(setup, layers, n, ledger, markers, series[index + 1])
    return DONE, len(steps)
