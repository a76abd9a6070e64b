"""A profile's axis as metres below the surface: its unit and its direction, judged by the densities."""

import numpy as np

from gm97fem.inputs.samples import Samples
from gm97fem.inputs.selection import roles
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables.table import Array

_DEEPEST_ICE = 5000.0  # m
_DEEPEST_FIRN = 400.0  # m, with a wide margin
# Between these depths in m, even the coldest and the snowiest sites are denser than this.
_FIRN = ((40.0, 150.0, 480.0), (150.0, _DEEPEST_FIRN, 780.0))


def _could_be_metres(depth: Array, density: Array) -> bool:
    for top, bottom, least in _FIRN if np.ptp(density) else ():  # a uniform profile is made up
        if len(there := density[(depth > top) & (depth <= bottom)]) >= 3 and np.median(there) < least:
            return False
    deep = density[depth > _DEEPEST_FIRN]
    return float(depth.max()) < _DEEPEST_ICE and (not len(deep) or float(np.percentile(deep, 10)) > 890)


def _downwards(samples: Samples, source: Source, density: Array | None) -> Array:
    table, axis, column = samples.table, samples.axis.values, samples.axis.columns[0]
    either = f"give {option('positive', 'up')}, which puts the top sample at depth 0; if depths, down"
    if source.positive == "up":
        table.note(f"the axis is height: its top, {axis.max():g}, is depth 0")
        return axis.max() - axis
    if source.positive == "down":
        return axis
    if axis.max() <= 0:
        table.note("no depth is above 0, so they are taken as heights with the surface at 0")
        axis = np.abs(axis)
    elif "height" in roles(column) and "depth" not in roles(column):
        raise table.refusal(f"{column} is not named as a depth. If it holds heights, {either}.")
    if (
        density is not None
        and np.ptp(density) > 150
        and np.ptp(axis) > 0
        and np.corrcoef(axis, density)[0, 1] < -0.75
    ):
        raise table.refusal(f"the density falls as the axis grows. If the axis is height, {either}.")
    return axis


def depths_of(samples: Samples, source: Source, density: Array | None) -> Array:
    table, depth = samples.table, _downwards(samples, source, density)
    if source.axis_unit:
        return depth
    span, advice = (
        f"depths of {depth.min():g} to {depth.max():g}",
        f"Give their unit with {option('axis_unit', 'cm')}",
    )
    if not samples.axis.unit and not table.named and depth.min() > 1000 and depth.max() < 2500:
        raise table.refusal(
            f"{span} look like years, as in a record through time. {advice} if they are depths."
        )
    if depth.max() < _DEEPEST_ICE if density is None else _could_be_metres(depth, density):
        if not samples.axis.unit:
            table.note("no unit for the depth: taken as m")
        return depth
    if samples.axis.unit and depth.max() <= _DEEPEST_FIRN:
        table.note(f"the firn is very light for {span} m: check their unit")
        return depth
    only_centimetres = not samples.axis.unit and _DEEPEST_FIRN < depth.max() < 100 * _DEEPEST_FIRN
    if only_centimetres and density is not None and _could_be_metres(depth / 100, density):
        table.note(
            f"no unit for the depth: taken as cm, since no firn lies {depth.max():g} m down; "
            f"else give {option('axis_unit')}"
        )
        return depth / 100
    raise table.refusal(
        f"{span} are too deep for these samples if they are in m. {advice}, or m if you mean it."
    )
