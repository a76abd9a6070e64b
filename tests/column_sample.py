"""Seeded columns from all that the commands accept, and what any answer has to satisfy.

`python tests/column_sample.py steady 0 1000` (or `transient`) tries more of them than the tests do.
"""

import logging
import math
import re
import sys
import warnings
from collections import Counter
from itertools import count

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.optimize import brentq

import gm97fem
from gm97fem.column.laws import NAMES, find_law
from gm97fem.simulation.columns.choices import choose_law

OTHERS = [*NAMES[1:-1], *(f"{NAMES[-1]}-{variant}" for variant in (1, 2, 3, 4))]


def draw(seed):
    """Keywords of `steady_column`. Even seeds stay near what is met on Earth, and odd ones do not."""
    random, wild = np.random.default_rng(seed), seed % 2

    def even(usual, whole):
        return float(random.uniform(*(whole if wild else usual)))

    def spread(usual, whole):
        return math.exp(even(np.log(usual), np.log(whole)))

    def perhaps(chance, **values):
        return values if random.random() < chance else {}

    given = {
        "temperature": even((-60, -2), (-100, 0)),
        "accumulation": spread((15, 3000), (5, 20000)),
        "surface_density": even((200, 550), (50, 917)),
        "depth": spread((30, 300), (0.1, 5000)),
    }
    given |= perhaps(0.4, shear_rate=spread((1e-5, 0.1), (1e-7, 10)))
    given |= perhaps(0.3, divergence=random.choice([-1, 1]) * spread((1e-5, 5e-3), (1e-7, 10)))
    given |= perhaps(0.3, enhancement=spread((0.3, 10), (1e-6, 1e6)))
    given |= perhaps(0.2, ice_density=even((915, 922), (831, 1000)), gravity=spread((9.7, 9.9), (0.1, 100)))
    load = perhaps(0.3, surface_load=spread((0.1, 100), (1e-3, 1e4)))
    if random.random() < 0.4:
        name = str(random.choice(["zwinger", "blend", "gm97", "elmer", "greenland"]))
        given |= {"calibration" if name == "greenland" else "coefficients": name} | load
        if name in ("zwinger", "blend"):
            given |= {key: spread((50, 5000), (1e-3, 1e9)) for key in random.choice(["k", "k_a k_b"]).split()}
        given |= perhaps(0.5, pressure_weight=spread((0.2, 2), (1e-4, 1e3)))
        return given | perhaps(0.4, n=even((1, 4.5), (1, 10)))
    law = find_law(str(random.choice(OTHERS)))
    parameters = perhaps(0.3, stage_1=spread((0.5, 2), (0.01, 100)), stage_2=spread((0.5, 2), (0.01, 100)))
    if law.grain_radius:
        parameters |= perhaps(0.5, grain_radius=spread((5e-5, 2e-3), (1e-8, 9e-3)))
    if "factor" in law.parameters:
        parameters["factor"] = law.parameters["factor"] * spread((0.01, 3), (1e-6, 1e6))
    given |= perhaps(0.3, softening_exponent=even((3, 5), (1, 10)))
    given |= perhaps(0.3, residual_strain_rate=random.integers(2) * spread((1e-5, 1e-3), (1e-7, 10)))
    given |= perhaps(0.2, bias_correction=True)
    return given | {"law": law.name, "parameters": parameters} | (load if law.feels_load else {})


def _gm97_rate(settings, s):
    """dρ/dt from the equations of docs/columns.md, by bisection."""
    rheology = settings.rheology()
    soft, n = float(rheology.rate_factor(s["temperature"])), rheology.n
    shear, stretch = s["shear_rate"], s["divergence"]

    def rate(density, load, *_):
        firn = rheology.firn(min(density / s["ice_density"], 1 - 1e-14), soft)
        a, b = float(firn.a), float(firn.weighted_b)
        if b == 0:
            return 0.0
        big = 1 / (3 * a) + 1 / (4 * b)
        loaded, strained = load**2 / (4 * big), (stretch**2 * (1 - 1 / (4 * big * a)) + shear**2) / a

        def excess(log):  # of ln σ_E²
            return np.logaddexp(math.log(loaded + 1e-300), math.log(strained / soft**2) - (n - 1) * log) - log

        stress = math.exp(brentq(excess, -600, 600, xtol=1e-11)) if strained else loaded
        return density * (load * soft * stress ** ((n - 1) / 2) - stretch / a) / (2 * big)

    return rate


def _other_rate(settings, s):
    """dρ/dt from the law's bare function, and the softening of docs/column-laws.md."""
    law, soft = settings.law, settings.softening
    strain = math.hypot(s["shear_rate"], s["divergence"] / 2**0.5)
    fresh, limit = law.parameters.get("grain_radius", 1e-4) ** 2, min(law.grain_limit**2, 1e30)
    growth = 1.3e-7 * 31557600 * math.exp(-law.grain_energy / 8.314 / (s["temperature"] + 273.15))
    site = [s[key] for key in ("temperature", "accumulation", "surface_density", "ice_density", "gravity")]

    def factor(ratio):
        power = (1 - 1 / soft.n) / 2
        return math.exp(brentq(lambda x: power * math.log(ratio**2 + math.exp(2 * x)) - x, 0, 200))

    def rate(density, load, load_550, mass, age):
        grain = fresh - (limit - fresh) * math.expm1(-growth * age / limit)
        density = min(density, 550 - 1e-9 if load_550 is None else s["ice_density"] - 1e-9)
        plain = law(gm97fem.State(density, site[0], mass / age, load, load_550 or 0.0, age, grain, *site))
        if load_550 is None or plain <= 0:
            return plain
        scale = 2**0.5 / (plain / density + soft.residual_strain_rate)
        return plain * factor(scale * strain) / factor(scale * soft.tuning_strain_rate * soft.bias_correction)

    return rate


def by_a_stiff_solver(given, summary, ages):
    """Density and depth at some rising ages, by LSODA in the logarithm of age."""
    settings, s = choose_law(given).settings, summary
    rate = (_gm97_rate if s["law"] == "gm97" else _other_rate)(settings, s)
    stretch, calls = s["divergence"], count()
    densest = s["ice_density"] * (0.99 if s.get("coefficients") == "elmer" else 1)  # where compaction ends

    def mass(age):
        return s["accumulation"] * (-math.expm1(-stretch * age) / stretch if stretch else age)

    def load(age):
        return s["surface_load"] + s["gravity"] / 1000 * mass(age)

    def slopes(log, state, load_550):
        assert next(calls) < 20_000, "the stiff solver has stalled"
        age, density = math.exp(log), max(state[0], 5.0)
        change = rate(density, load(age), load_550, mass(age), age) if goal < math.inf else 0.0
        return [age * change, age * s["accumulation"] * math.exp(-stretch * age) / density]

    def reached(_, state, __):
        return state[0] - goal

    reached.terminal = True
    state, found = [s["surface_density"], 0.0], np.empty((2, 0))
    load_550 = None if state[0] < 550 else load(0)
    start = -25 - math.log1p(abs(rate(state[0], load(1e-10), load_550, mass(1e-10), 1e-10)))
    for goal in (goal for goal in (550.0, densest - 1e-4, math.inf) if goal > state[0]):
        logs = np.log(ages[found.shape[1] :])
        solved = solve_ivp(
            slopes, (start, logs[-1]), state, "LSODA", logs, False, reached, args=(load_550,),
            rtol=1e-7, atol=1e-9, max_step=4, first_step=1e-10,
        )  # fmt: skip
        assert solved.success, solved.message
        found = np.hstack([found, np.reshape(solved.y, (2, -1))])
        if found.shape[1] == len(ages):
            break
        start, state = solved.t_events[0][0], [goal, solved.y_events[0][0, 1]]
        load_550 = load(math.exp(start)) if load_550 is None else load_550
    return found


def check_steady(seed):
    check_column(draw(seed))


def check_column(given):
    column = gm97fem.steady_column(**given)
    s, depth, density = column.summary, column.depth, column.density
    assert np.isfinite([depth, density, column.age, column.velocity, column.load]).all()
    assert (np.diff(depth) >= 0).all() and depth[-1] == given["depth"]
    assert density.min() > 0 and density.max() <= s["ice_density"]
    if s["law"] != "gm97" or s["divergence"] <= 0:  # only stretching loosens firn
        assert np.diff(density).min() > -1e-6, "the density falls"

    # The firn above each parcel is the snow that fell in its life, less what stretching carried away.
    mass, rate = cumulative_trapezoid(density, depth, initial=0), s["divergence"]
    fallen = s["accumulation"] * (-np.expm1(-rate * column.age) / rate if rate else column.age)
    assert np.abs(mass - fallen).max() < 1e-3 * mass[-1], "mass and age disagree"

    depths = depth[-1] * np.array([0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 0.95])
    expected, at = by_a_stiff_solver(given, s, np.interp(depths, depth, column.age))
    assert np.abs(at - depths).max() < 1e-3 * depth[-1], f"depths {at}, not {depths}"
    # Where the density is steep, a part in a thousand of the depth may count for more.
    near = np.array([np.interp(at * share, depth, density) for share in (0.999, 1.001)])
    miss = np.maximum(near.min(axis=0) - expected, expected - near.max(axis=0)).max()
    assert miss < 0.3, f"{miss:.3g} kg/m³ from the stiff solver"


def check_transient(seed):
    """A steady climate has to keep its column, and a changing one its budgets."""
    given, random = draw(seed), np.random.default_rng(seed + 10**6)
    if random.random() < 0.5:
        del given["depth"]
    times = np.linspace(2000, 2010, 121)
    swing = random.uniform(0, min(20, -given["temperature"] + 2, given["temperature"] + 100))
    weather = {
        "temperature": (times, given["temperature"] + swing * np.sin(2 * np.pi * times)),
        "accumulation": (times, given["accumulation"] * (1 + random.uniform(-1.1, 1.1, len(times)))),
    }
    changing = random.random() < 0.5
    column = gm97fem.transient_column(weather if changing else None, **given, duration=10)
    s, series = column.summary, column.series
    assert np.isfinite([column.depth, column.density, column.age, column.temperature]).all()
    assert column.density.min() > 0 and column.density.max() <= s["ice_density"] + 1e-9
    assert (np.diff(column.age) > 0).all(), "the ages are out of order"
    assert s["mass_error"] < 1e-9 and np.isfinite(series["height"]).all()
    assert column.temperature.max() <= min(given["temperature"] + swing * changing, 0) + 1e-9
    assert column.temperature.min() >= given["temperature"] - swing * changing - 1e-9
    if changing or any("too coarse" in warning for warning in s["warnings"]):
        return
    steady = gm97fem.steady_column(**given | {"depth": s["depth"]})
    drift = abs(s["firn_air_content"] - steady.firn_air_content)
    assert drift < 0.01 * steady.firn_air_content + 0.01, f"the air content drifts by {drift:.3g} m"
    if steady.z830 and "z830" in s:
        assert abs(s["z830"] - steady.z830) < 0.01 * steady.z830 + 0.1, f"z830 {s['z830']}, not {steady.z830}"
    drift, terms = abs(s["height_change"]), s["height_terms"]
    bound = 0.01 * terms["snowfall"] + 1e-4 * abs(terms["divergence"]) + 0.005
    assert drift < bound, f"the height drifts by {drift:.3g} m"


def outcome(check, seed):
    """`solved`, or the key that a refusal begins with. Any other end is an exception."""
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            check(seed)
    except gm97fem.InputError as error:
        key = re.match(r"([\w.]+)[:,]", str(error))
        assert key, error
        return f"refused: {key[1]}"
    except gm97fem.SolveError as error:
        if "Give a greater depth" not in str(error):  # a column hardly deeper than one step's snow
            raise
        return "refused: depth"
    return "solved"


if __name__ == "__main__":
    logging.disable()
    ends = Counter()
    for seed in range(int(sys.argv[2]), int(sys.argv[3])):
        try:
            ends[outcome(globals()[f"check_{sys.argv[1]}"], seed)] += 1
        except Exception as error:
            ends["failed"] += 1
            print(seed, repr(error), draw(seed), flush=True)
    print(dict(ends))
    sys.exit(bool(ends["failed"]))
