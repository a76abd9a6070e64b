"""A seeded sample of cases from across all that the case file accepts, each run and judged.

    python tests/sample.py 0 300        # seeds 0 to 299, a line for each, and then the counts
    python tests/sample.py --show 17    # that seed's case file

Half of the cases keep to values that are found on Earth. In the others, up to three values come from anywhere
in their accepted range. The meshes are coarse: this tests that runs end well, not that they are accurate.
"""

import argparse
import json
import logging
import math
import random
import re
import signal
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import numpy as np
import tomli_w

import gm97fem

# Each value's range on Earth, and the whole range that is accepted (or, where that has no end, a wide one).
RANGES = {
    "temperature": ((-60, -1), (-100, 0)),
    "accumulation": ((20, 3000), (5, 20_000)),
    "surface_density": ((250, 500), (50, 917)),
    "k": ((50, 5000), (1e-3, 1e9)),
    "pressure_weight": ((0.2, 1.5), (1e-4, 1e3)),
    "n": ((3, 3), (1, 10)),
    "enhancement": ((0.3, 5), (1e-6, 1e6)),
    "shear": ((1e-4, 0.05), (1e-6, 10)),
    "load": ((1, 50), (0.01, 1e4)),
    "depth": ((40, 250), (2, 3000)),
    "radius": ((1, 4), (0.05, 20)),
    "cover": ((0.2, 4), (0.025, 20)),  # in diameters
    "years": ((0.1, 10), (1e-4, 1000)),  # thirty times as many in a column or transect
}
KINDS = {"column": 9, "transect": 4, "block": 8, "axisymmetric": 2, "solid": 0.6, "slab": 0.2}
GOOD = ("finished", "closed", "opened", "torn", "refused")
ICE = 917


def document(seed):
    """The case of this seed, and its kind."""
    dice = random.Random(seed)
    (kind,) = dice.choices(list(KINDS), list(KINDS.values()))
    wild = dice.sample(list(RANGES), dice.randint(1, 3)) if seed % 2 else []
    value = {}
    for name, ranges in RANGES.items():
        low, high = ranges[name in wild]
        drawn = math.exp(dice.uniform(math.log(low), math.log(high))) if low > 0 else dice.uniform(low, high)
        value[name] = float(f"{drawn:.3g}")
    coefficients = dice.choice(["zwinger", "zwinger", "blend", "gm97", "elmer"])
    case = {
        "title": f"{kind}, with any {' and '.join(wild)}" if wild else kind,
        "rheology": {"coefficients": coefficients}
        | {key: value[key] for key in ("pressure_weight", "n", "enhancement")}
        | ({"k": value["k"]} if coefficients in ("zwinger", "blend") else {}),
        "climate": {key: value[key] for key in ("temperature", "accumulation", "surface_density")},
        "heat": {"solve": dice.random() < 0.5},
        "boundaries": {},
        "output": {"figures": False},
    }
    (_on_terrain if kind in ("column", "transect", "slab") else _in_a_block)(case, kind, value, dice)
    duration = case["time"]["duration"]
    if case["heat"]["solve"] and dice.random() < 0.3:
        case["boundaries"]["base"] = {"heat_flux": round(dice.uniform(0, 0.1), 3)}
    if case["heat"]["solve"] and duration != "steady" and duration < 5 and dice.random() < 0.6:
        amplitude = round(min(dice.uniform(2, 20), 100 + value["temperature"]) - 0.05, 1)
        case["climate"]["temperature"] = {"mean": value["temperature"], "amplitude": amplitude}
    if duration != "steady" and duration:
        case["output"]["every"] = duration
    return kind, case


def _profile(value, dice):
    deep = round(dice.uniform(value["surface_density"], ICE))
    return {"surface": value["surface_density"], "deep": deep, "scale": round(dice.uniform(5, 50))}


def _on_terrain(case, kind, value, dice):
    steady = kind == "slab" or dice.random() < 0.55
    case["time"] = {"duration": "steady" if steady else round(30 * value["years"], 6)}
    case["domain"] = {"shape": "column", "depth": value["depth"], "refinement": 0.5}
    if kind != "column":
        width = round(dice.uniform(2, 30)) * 1000
        case["domain"] |= {"shape": "transect", "width": width, "cell_size": width / 3}
        case["shear"] = {"rate": {"peaks": [value["shear"]], "centres": [0], "widths": [width / 8]}}
    elif dice.random() < 0.3:
        case["shear"] = {"rate": value["shear"]}
    if kind == "slab":
        case["domain"] |= {"length": 3000, "refinement": 0.3}
    if dice.random() < 0.15:
        case["boundaries"]["surface"] = {"pressure": value["load"]}
    if not steady and dice.random() < 0.6:
        case["initial"] = {"density": _profile(value, dice)}


def _in_a_block(case, kind, value, dice):
    radius, middle = value["radius"], round(value["radius"] * (1 + 2 * value["cover"]), 4)
    width, depth = round(radius * dice.uniform(4, 10), 3), round(middle + radius * dice.uniform(2, 6), 3)
    cavity = dice.choice(
        [
            {"shape": "circle", "centre": [0, -middle], "radius": radius},
            {"shape": "box", "centre": [0, -middle], "width": 2.5 * radius, "height": 2 * radius},
            {"shape": "arch", "floor": [0, -middle - radius], "width": 2 * radius, "height": 2 * radius},
        ]
    )
    case["domain"] = {"shape": "block", "width": width, "depth": depth, "refinement": 0.4}
    if kind == "solid":
        cavity = {"shape": "sphere", "centre": [0, 0, -middle], "radius": radius}
        case["domain"] |= {"length": width}
    case["domain"] |= {"axisymmetric": kind == "axisymmetric", "cavities": [cavity]}
    if kind == "block" and dice.random() < 0.2:
        case["domain"]["slope"] = round(dice.uniform(0, 0.1), 3)
    case["time"] = {"duration": value["years"] * (dice.random() < (0.3 if kind == "solid" else 0.75))}
    if case["time"]["duration"]:
        case["time"]["max_step"] = value["years"] / 8
    snow = value["accumulation"] * value["years"] / value["surface_density"]
    if dice.random() < 0.4:
        case["initial"] = {"density": _profile(value, dice)}
    if snow > depth / 2 or ("initial" in case and dice.random() < 0.5):  # or the mesh grows without end
        case["initial"], case["climate"]["accumulation"] = {"density": _profile(value, dice)}, 0
    if dice.random() < 0.2:
        case["boundaries"]["surface"] = {"pressure": value["load"]}


def _fields(folder):
    import pyvista

    reader = pyvista.get_reader(folder / "fields.pvd")
    reader.set_active_time_value(reader.time_values[-1])
    return reader.read()[0]


def _faults_of_fields(case, grid):
    yield from (f"{name} is not finite" for name in grid.point_data if not np.isfinite(grid[name]).all())
    if not 0 < grid["density"].min() <= grid["density"].max() <= ICE * (1 + 1e-6):
        yield f"density spans {grid['density'].min():.6g} to {grid['density'].max():.6g}"
    air = case["climate"]["temperature"]
    coldest, swing = (air["mean"] - air["amplitude"], air["amplitude"]) if isinstance(air, dict) else (air, 0)
    # Nothing cools the firn but the air. Quadratics overshoot a little in a thin boundary layer.
    if not coldest - 0.2 - swing / 5 <= grid["temperature"].min() <= grid["temperature"].max() <= 1e-6:
        yield f"temperature spans {grid['temperature'].min():.4g} to {grid['temperature'].max():.4g}"
    lightest = case["climate"]["surface_density"]
    if grid["density"].min() < lightest / 2:
        yield f"the firn has loosened from {lightest:g} to {grid['density'].min():.3g} kg/m³"
    if grid["age"].min() < 0:
        yield "an age is negative"


def _faults_of_budgets(case, kind, result):
    summary, mass = result.summary, result.series["mass"].to_numpy()
    for key, limit in (("mass_error", 1e-3), ("energy_error", 0.05)):
        if not abs(summary.get(key, 0)) <= limit:
            yield f"{key} is {summary[key]:.2g}"
    width, snow = case["domain"].get("width"), case["climate"]["accumulation"] * summary.get("time", 0)
    area = {"block": width, "solid": width and width**2, "axisymmetric": width and math.pi * width**2 / 4}
    if abs((gap := mass[-1] - mass[0] - snow * area.get(kind, 0)) / mass[-1]) > 1e-3:
        yield f"the mass is off by {gap / mass[-1]:.2g} of what fell and left"


def _faults_of_a_steady_column(case, summary):
    """Against the ordinary differential equation, which shares only the flow law with the mesh."""
    exact = gm97fem.steady_column(
        **case["climate"],
        **case["rheology"],
        depth=case["domain"]["depth"],
        shear_rate=case.get("shear", {}).get("rate", 0),
        surface_load=case["boundaries"].get("surface", {}).get("pressure", 0),
    ).firn_air_content
    if abs(summary["firn_air_content"] - exact) > 0.02 * exact + 0.02:
        yield f"the air content is {summary['firn_air_content']:.4g} m, but the ODE's {exact:.4g}"


def _faults_of_an_ending(result, grid):
    """A plane cavity that is said to have closed or opened has to look so in the stored fields."""
    import shapely

    first, last = result.series.iloc[0], result.series.iloc[-1]
    size = min(first["cavity_height"], first["cavity_width"])
    rim = grid.extract_feature_edges(feature_edges=False, manifold_edges=False, non_manifold_edges=False)
    lines = shapely.linestrings(np.asarray(rim.points)[rim.lines.reshape(-1, 3)[:, 1:], :2].round(9))
    rings = sorted(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))), key=shapely.length)
    if result.summary["status"] == "opened":
        if (cover := rings[0].distance(rings[-1])) > 0.03 * size:
            yield f"opened, but under {cover:.2g} m of firn"
    elif last["cavity_volume"] > 0.003 * first["cavity_volume"]:
        along = np.linspace(0, length := rings[0].length, 1000, endpoint=False)
        wall = shapely.get_coordinates(shapely.line_interpolate_point(rings[0], along))
        across, around = np.linalg.norm(wall - wall[:, None], axis=-1), np.abs(along - along[:, None])
        if not ((across < 0.02 * size) & (np.minimum(around, length - around) > 3 * across)).any():
            yield f"closed, but {last['cavity_volume'] / first['cavity_volume']:.0%} is left, without a pinch"


def faults(case, kind, result):
    grid = _fields(result.folder)
    yield from _faults_of_fields(case, grid)
    yield from _faults_of_budgets(case, kind, result)
    if kind == "column" and case["time"]["duration"] == "steady" and not case["heat"]["solve"]:
        yield from _faults_of_a_steady_column(case, result.summary)
    if kind == "block" and result.summary["status"] != "finished":
        yield from _faults_of_an_ending(result, grid)


def judged(seed, folder):
    """The outcome and its reason.

    "torn" is a run that stopped and said that tension had pulled the firn apart. "warned" is a faulty result
    that the run itself cast doubt on, "wrong" one that it did not, and "failed" any other solve that gave up.
    """
    kind, case = document(seed)
    (file := Path(folder, "case.toml")).write_text(tomli_w.dumps(case), encoding="utf-8")
    try:
        result = gm97fem.run(file, Path(folder, "results"), overwrite=True)
    except gm97fem.InputError as error:
        reason = str(error).replace(f"{file}: ", "")
        return "refused" if re.match(r"[a-z]+\.[a-z_]+|domain:", reason) else "wrong", reason
    except gm97fem.SolveError as error:
        reason = str(error).partition(" The results so far")[0]
        stored = Path(folder, "results", "summary.json")
        warned = json.loads(stored.read_text(encoding="utf-8")).get("warnings", []) if stored.exists() else []
        reason = " ".join([*(each for each in warned if "pulled apart" in each), reason])
        return "torn" if "pulled apart" in reason else "failed", reason
    summary = result.summary
    if found := list(faults(case, kind, result)):
        doubts = [
            each
            for each in summary.get("warnings", ())
            if re.search("refinement|cell_size|tension|cannot bear", each)
        ]
        return "warned" if doubts else "wrong", "; ".join(found + doubts)
    return summary["status"], summary.get("message", "")


class TooSlow(BaseException):
    pass


def _give_up(*_):
    raise TooSlow


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("first", type=int)
    parser.add_argument("end", type=int, nargs="?")
    parser.add_argument("--show", action="store_true", help="print the first seed's case file")
    parser.add_argument("--seconds", type=float, default=60, help='of CPU, after which a run is "slow"')
    given = parser.parse_args()
    if given.show:
        return print(tomli_w.dumps(document(given.first)[1]), end="")
    logging.getLogger("gm97fem").addHandler(logging.NullHandler())
    signal.signal(signal.SIGPROF, _give_up)
    counts = Counter()
    for seed in range(given.first, given.end or given.first + 1):
        with tempfile.TemporaryDirectory() as folder:
            signal.setitimer(signal.ITIMER_PROF, given.seconds)
            try:
                outcome, reason = judged(seed, folder)
            except TooSlow:
                outcome, reason = "slow", ""
            except Exception:
                outcome, reason = "crashed", traceback.format_exc()
            spent = given.seconds - signal.setitimer(signal.ITIMER_PROF, 0)[0]
        counts[outcome] += 1
        print(f"{seed:4} {outcome:8} {spent:4.1f} s  {document(seed)[1]['title']}. {reason}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    sys.exit(bool(counts.keys() - {*GOOD, "warned"}))


if __name__ == "__main__":
    main()
