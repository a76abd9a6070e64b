"""How a tunnel's shape, cover and backfill set its useful life.

    python experiments/tunnel_life.py
    mpirun -n 4 python experiments/tunnel_life.py
    python experiments/tunnel_life.py --only shape --years 10 --out shapes

A tunnel is useful while a square of 2.5 m (--gauge) fits upright in the middle of its section. Each design
changes one thing in the NEEM tunnel, with the flow law that 'gm97fem calibrate' fits to it. All shapes have
its area, its cover and its way of backfilling. A second call skips the runs that are done.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from driver import start
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from study_runs import options, report, results_of, walls

import gm97fem
from gm97fem.outputs.style import BLUE, VERMILION

type Changes = dict[str, Any]

AREA = 18.12  # m², of the NEEM tunnel
MOUND, SHELF_DEPTH = 1.0, 2.6  # m: the heap's height above the surface, and the shelf's depth below the crown
DENSITY, TEMPERATURE = (f"initial.regions.backfill.{key}" for key in ("density", "temperature"))
LAW = {"rheology.pressure_weight": "elmer", "rheology.k": 900}
BUILT = "as built"
# The width, height, roof's rise and corners' radius, before they are scaled to the common area.
SHAPES = {
    BUILT: (4.5, 4.8, 2.6, 1.5),
    "wide arch": (5.6, 3.8, 2.3, 1.5),
    "square": (4.3, 4.3, 0.3, 0.3),
    "circle": (4.8, 4.8, 2.4, 2.4),
    "steep roof": (4.5, 5.2, 4.6, 0.5),
    "tall arch": (3.6, 5.9, 2.6, 1.5),
}
TRENDS = {
    "cover": "Cover over the crown (m)",
    "shelf": "Shelf on each side (m)",
    "density": "Backfill's density (kg/m³)",
    "temperature": "Backfill's temperature (°C)",
}


def trench(shape: str = BUILT, cover: float = 1.5, shelf: float = 1.25) -> Changes:
    """A cavity under `cover` m of backfill, in a trench whose upper part is wider by a `shelf` each side."""
    width, height, roof, corner = sizes = np.array(SHAPES[shape])
    area = width * height - (1 - np.pi / 4) * (width * roof + 2 * corner**2)
    width, height, roof, corner = (sizes * np.sqrt(AREA / area)).tolist()
    floor, step, edge = MOUND - cover - height, MOUND - cover - SHELF_DEPTH, width / 2 + shelf
    right = [[width / 2, floor], [width / 2, step], [edge, step], [edge, 0], [edge + 1, 0], [edge, MOUND]]
    cavity = {"floor": [0, floor], "width": width, "height": height}
    cavity |= {"roof_height": roof, "corner_radius": corner}
    return {f"domain.cavities.tunnel.{key}": value for key, value in cavity.items()} | {
        "domain.mounds.0": {"height": MOUND, "top_width": 2 * edge, "foot_width": 2 * edge + 2},
        "initial.regions.backfill.points": right + [[-x, z] for x, z in right[::-1]],
    }


def designs(refinement: float) -> dict[str, dict[Any, Changes]]:
    """By group and label. No changes is the tunnel as built, which is run once."""
    return {
        "shape": {name: {} if name == BUILT else trench(name) for name in SHAPES},
        "cover": {1.5: {}} | {cover: trench(cover=cover) for cover in (3, 5, 8)},
        "shelf": {0.4: trench(shelf=0.4), 1.25: {}, 2.5: trench(shelf=2.5)},
        "density": {value: {} if value == 550 else {DENSITY: value} for value in (450, 500, 550, 600, 650)},
        "temperature": {value: {} if value == -5 else {TEMPERATURE: value} for value in (-28.8, -15, -5)},
        "together": {"tall, 600, cold": trench("tall arch") | {DENSITY: 600, TEMPERATURE: -28.8}},
        "model": {
            "k = 700": {"rheology.k": 700},
            "k = 1150": {"rheology.k": 1150},
            "k = 1100, cold": {"rheology.k": 1100, TEMPERATURE: -28.8},
            "snow at 307": {"climate.surface_density": 307},
            "twice as wide": {"domain.width": 40},
            "finer": {"domain.refinement": 2 * refinement},
        },
    }


def clearance(wall: shapely.Geometry, width: float) -> float:
    """The height of the tallest rectangle of this width that stands in the middle of a section."""
    blocking = shapely.get_parts(shapely.clip_by_rect(wall, -width / 2, -1, width / 2, 100))
    _, low, _, high = shapely.bounds(blocking).T
    order = np.argsort(low)
    return float(np.max(low[order][1:] - np.maximum.accumulate(high[order])[:-1], initial=0))


def life(heights: pd.Series, least: float) -> tuple[float, bool]:
    """When the heights first fall below `least`, and whether that is only a lower bound: the run's end."""
    if not (lost := np.flatnonzero(heights < least)).size:
        return heights.index[-1], True
    around = heights.iloc[max(lost[0] - 1, 0) : lost[0] + 1][::-1]
    return float(np.interp(least, around, around.index)), False


def row(run: dict[str, Any], result: gm97fem.Result | None, gauge: float) -> dict[str, Any]:
    if result is None:
        return {"status": run["status"]}
    sections = walls(result)
    clear = pd.Series({time: clearance(wall, gauge) for time, wall in sections.items()})
    values = {
        "status": run["status"],
        "area": result.series.cavity_volume.iloc[0],
        "clearance": clear.iloc[0],
    }
    for name, heights in (("life", clear), ("headroom_life", result.series.cavity_headroom)):
        values[name], values[f"{name}_is_lower_bound"] = life(heights, gauge)
    return values | {"sections": sections}


def in_words(run: Any) -> str:
    return f"{'> ' * bool(run.life_is_lower_bound)}{run.life:.1f}"


def draw_shape(axes: Axes, run: Any, gauge: float) -> None:
    end = min(run.sections, key=lambda time: abs(time - run.life))
    for time, colour in ((0, "0.6"), (end, BLUE)):
        for line in shapely.get_parts(run.sections[time]):
            axes.plot(*line.xy, color=colour)
    floor = shapely.clip_by_rect(run.sections[end], -gauge / 2, -1, gauge / 2, gauge / 2).bounds[3]
    axes.plot(*shapely.box(-gauge / 2, floor, gauge / 2, floor + gauge).exterior.xy, ":", color=VERMILION)
    axes.set(title=f"{run.design}: {in_words(run)} yr", xlabel="x (m)", aspect="equal", xlim=(-3.1, 3.1))


def draw_trend(axes: Axes, runs: pd.DataFrame, label: str) -> None:
    axes.plot(runs.design, runs.life, "-", color=BLUE)
    for run in runs.itertuples():
        colour = VERMILION if run.run == "as_built" else BLUE
        axes.plot(run.design, run.life, "^" if run.life_is_lower_bound else "o", color=colour)
        axes.annotate(in_words(run), (run.design, run.life), (-4, 8), textcoords="offset points", ha="center")
    axes.set_xlabel(label)
    axes.margins(0.16, 0.2)


def figure(table: pd.DataFrame, gauge: float) -> Figure:
    whole = Figure(figsize=(11, 5.8), layout="constrained")
    above, below = whole.subfigures(2)
    if len(shapes := table[table.group == "shape"]):
        panels = above.subplots(1, len(shapes), sharey=True, squeeze=False)[0]
        for axes, run in zip(panels, shapes.itertuples(), strict=True):
            draw_shape(axes, run, gauge)
        panels[0].set_ylabel("Above the floor (m)")
        above.suptitle(
            f"Sections when new (grey), and near the end of their life, with the {gauge:g} m square"
        )
    if trends := [group for group in TRENDS if group in set(table.group)]:
        panels = below.subplots(1, len(trends), sharey=True, squeeze=False)[0]
        for axes, group in zip(panels, trends, strict=True):
            draw_trend(axes, table[table.group == group], TRENDS[group])
        panels[0].set(ylabel="Life (yr)", ylim=(0, None))
        below.suptitle("One change to the tunnel as built (red)")
    return whole


def main(out: Path, refinement: float, overwrite: bool, only: list[str], years: float, gauge: float) -> None:
    if not (gauge > 0 and years > 0):
        raise gm97fem.InputError("--gauge and --years have to be above zero")
    run_as = {"domain.refinement": refinement, "time.duration": years, "output.every": min(0.5, years)}
    base = gm97fem.load_case("neem-tunnel").with_values(LAW | run_as | {"output.figures": False})
    planned = [
        (group, label, re.sub(r"[ ,=]+", "_", f"{group} {label}" if changes else BUILT), changes)
        for group in only
        for label, changes in designs(refinement)[group].items()
    ]
    runs = results_of(base, {"design": {name: changes for *_, name, changes in planned}}, out, overwrite)
    rows = {run["design"]: row(run, result, gauge) for run, result in runs}
    table = pd.DataFrame(
        {"group": group, "design": label, "run": name} | rows[name] for group, label, name, _ in planned
    )
    if "life" in table:
        figure(table.dropna(subset="life"), gauge).savefig(out / "tunnel-life.png", dpi=90)
    report(table.drop(columns=["run", "sections"], errors="ignore"), out / "study.csv")


if __name__ == "__main__":
    parser = options(__doc__, "results/tunnel-life", refinement=0.7)
    parser.add_argument("--only", nargs="+", choices=designs(1), default=list(designs(1)), help="some groups")
    parser.add_argument("--years", type=float, default=15.0, help="of each run; default: %(default)g")
    parser.add_argument(
        "--gauge", type=float, default=2.5, help="the square's side in m; default: %(default)g"
    )
    start(main, parser)
