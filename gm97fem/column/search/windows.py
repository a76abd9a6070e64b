"""Which cores can be searched, and on which of their samples a candidate is scored."""

import math
from typing import NamedTuple

import numpy as np

from gm97fem.column.cores import Core
from gm97fem.column.laws import STAGE_TWO
from gm97fem.physics.algebra import Array

MAX_DENSITY = 540.0  # kg/m³, of the model: variants 1 and 3 only creep towards 550
SHORTEST = 2.5  # m between a window's first and last samples. A shorter one could win falsely.
FEWEST_SAMPLES, FEWEST_YEARS = 10, 5.0
_LEAST_LENGTH = _DEEPEST_START = 3.0  # m


class Score(NamedTuple):
    rmse: float  # kg/m³; infinite where the window is too short
    samples: int  # the window is the core's first so many


def unfit(core: Core) -> str | None:
    """Why a core does not qualify, if it does not. Its samples are in order of depth."""
    depth = core.depth
    if len(depth) < FEWEST_SAMPLES:
        return f"it has {len(depth)} samples, and needs {FEWEST_SAMPLES}"
    if depth[-1] - depth[0] <= _LEAST_LENGTH:
        return f"it is {depth[-1] - depth[0]:.3g} m long, and must be over {_LEAST_LENGTH:g} m"
    if depth[0] >= _DEEPEST_START:
        return f"it starts at {depth[0]:.3g} m, and must start above {_DEEPEST_START:g} m"
    if core.density[0] > STAGE_TWO:
        return f"it starts at {core.density[0]:.0f} kg/m³, past the first stage, which ends at {STAGE_TWO:g}"
    if core.climate.accumulation <= 0:
        return "its mean accumulation is not positive"
    return None


def score(core: Core, depth: Array, density: Array) -> Score:
    """Of a modelled column, on the samples that lie above its base and above its first 540 kg/m³."""
    modelled = np.interp(core.depth[: core.depth.searchsorted(depth[-1], "right")], depth, density)
    dense = modelled >= MAX_DENSITY
    count = int(dense.argmax()) if dense.any() else len(modelled)
    if count == 0 or core.depth[count - 1] - core.depth[0] < SHORTEST - 1e-9:
        return Score(math.inf, count)
    misfit = modelled[:count] - core.density[:count]
    return Score(math.sqrt(misfit @ misfit / count), count)
