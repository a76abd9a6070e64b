"""The NEEM tunnel of Arrizabalaga-Iriarte and others (2025): four values of k in three thermal scenarios.

    python experiments/neem_tunnel.py
    mpirun -n 4 python experiments/neem_tunnel.py
    python experiments/neem_tunnel.py --k 1000 --scenarios variable-hot --weights elmer --out one-tunnel

It draws the paper's Figures 6 and 7, draws Figure 7 again with Elmer's pressure weight, and sets the final
heights and widths against the measurements in study.csv. A second call skips the runs that are done.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyvista
import shapely
from driver import start
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.tri import Triangulation
from study_runs import observations, options, report, results_of, walls

import gm97fem

KS = (100.0, 500.0, 1000.0, 2000.0)
WEIGHTS = {"arrizabalaga": "The paper's pressure weight", "elmer": "Elmer's pressure weight"}
COLD_BACKFILL = {"initial.regions.backfill.temperature": None}
SCENARIOS: dict[str, dict[str, Any]] = {
    "average-cold": COLD_BACKFILL | {"climate.temperature": -27.7},
    "variable-cold": COLD_BACKFILL,
    "variable-hot": {},
}
DASHES = {"average-cold": "--", "variable-cold": "-", "variable-hot": "-."}
TIMES, TEMPERATURES = "neem/NEEM_timesTA1.npy", "neem/NEEM_temperaturesTA1_smooth.npy"
DENSITIES = ("neem/neem_densities_raw_smooth.npy", "neem/neem_densities_raw_smooth_zcoors.npy")


class Run(NamedTuple):
    weight: str
    scenario: str
    k: float
    result: gm97fem.Result


def figure_6(result: gm97fem.Result) -> Figure:
    cells = pyvista.get_reader(result.folder / "fields.pvd").read()[0].triangulate()
    x, z, _ = cells.points.T
    figure = Figure(figsize=(7.5, 5.2), layout="constrained")
    axes, triangles = figure.subplots(), cells.cells.reshape(-1, 4)[:, 1:]
    levels = np.arange(362.5, 565, 5)
    colours = axes.tricontourf(Triangulation(x, z, triangles), cells["density"], levels, extend="both")
    figure.colorbar(colours, label="Density (kg/m³)", shrink=0.85, ticks=range(375, 551, 25))
    axes.set(xlim=(-7, 7), ylim=(-9, 1.5), aspect="equal", xlabel="x (m)", ylabel="z (m)")
    axes.set_title("The tunnel and its backfill at the start")
    return figure


def draw_wall(axes: Axes, result: gm97fem.Result, first: bool, **style: Any) -> None:
    """It stands on height 0, as only the tunnel's sizes were measured."""
    for line in shapely.get_parts(list(walls(result).values())[0 if first else -1]):
        axes.plot(*line.xy, **style)


def figure_7(runs: list[Run], data: Path | None) -> Figure:
    figure = Figure(figsize=(13, 7), layout="constrained")
    panels = figure.subplot_mosaic([["height", "section"], ["width", "section"]], width_ratios=[1.25, 1])
    ks, case = sorted({run.k for run in runs}), runs[0].result.case
    colours = dict(zip(ks, colormaps["viridis"](np.linspace(0, 0.85, len(ks))), strict=True))
    section, last = panels["section"], case.observations[-1]
    draw_wall(section, runs[0].result, first=True, color="k", lw=2)
    for run in runs:
        style = {"color": colours[run.k], "linestyle": DASHES[run.scenario], "lw": 1.3}
        for size in ("height", "width"):
            panels[size].plot(run.result.series[f"cavity_{size}"], **style)
        if run.result.summary["status"] == "finished":
            draw_wall(section, run.result, first=False, **style)
    for size in ("height", "width"):
        measured = [(each.time, getattr(each, f"cavity_{size}")) for each in case.observations]
        (dots,) = panels[size].plot(*np.transpose(measured), "o", color="k", label="measured")
        panels[size].set(xlabel="Time (yr)", ylabel=f"Tunnel {size} (m)")
    corner, label = (-last.cavity_width / 2, 0), "measured extents at the end"
    box = Rectangle(corner, last.cavity_width, last.cavity_height, fill=False, ls=":", lw=2, label=label)
    section.add_patch(box)
    section.set(xlabel="x (m)", ylabel="Height above the floor (m)", aspect="equal")
    section.set_title(f"(b) Cross-sections after {last.time:g} years", loc="left")
    panels["height"].set_title("(a) Height and width", loc="left")
    if data:
        draw_weather(panels["height"], data, case.time.duration)
    keys = [Line2D([], [], color=colour, lw=3, label=f"k = {k:g}") for k, colour in colours.items()]
    keys += [
        Line2D([], [], color="0.3", ls=DASHES[s], label=s) for s in dict.fromkeys(r.scenario for r in runs)
    ]
    handles = [*keys, dots, Line2D([], [], color="k", lw=2, label="at the start"), box]
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    weight = f"{WEIGHTS[runs[0].weight]}, β = {runs[0].result.summary['pressure_weight']:.3g}"
    figure.suptitle(f"{weight}, with {'the measured records' if data else 'a cosine for the temperature'}")
    return figure


def draw_weather(axes: Axes, data: Path, duration: float) -> None:
    times, behind = np.load(data / TIMES), axes.twinx()
    during = times - times[0] <= duration
    behind.plot(
        times[during] - times[0], np.load(data / TEMPERATURES)[during], color="#D55E00", alpha=0.25, lw=0.6
    )
    behind.set_ylabel("Air temperature (°C)", color="#D55E00")
    axes.set(zorder=1, facecolor="none")


def row(run: dict[str, Any], base: gm97fem.Case) -> dict[str, Any]:
    """A misfit is the model less the measurement. A run that ended before the measurement has none."""
    values = {"case": base.name, "pressure_weight": run.get("pressure_weight"), "scenario": run["scenario"]}
    values |= {"k": f"{run['rheology.k']:g}", "status": run["status"], "time": run.get("time")}
    for size in ("height", "width"):
        model, observed = run.get(f"cavity_{size}", np.nan), getattr(base.observations[-1], f"cavity_{size}")
        misfit = model - observed if run["status"] == "finished" else np.nan
        values |= {size: model, f"measured_{size}": observed, f"{size}_misfit": misfit}
    return values


def main(
    out: Path, refinement: float, overwrite: bool, k: list[float], scenarios: list[str], weights: list[str]
) -> None:
    fallback = "a cosine stands in for the measured temperatures, and a table for the core"
    data = observations([TIMES, TEMPERATURES, *DENSITIES], fallback)
    base = gm97fem.load_case("neem-tunnel-observed" if data else "neem-tunnel")
    base = base.with_values({"domain.refinement": refinement, "output.figures": False})
    chosen = {name: SCENARIOS[name] for name in scenarios}
    vary = {"rheology.pressure_weight": weights, "scenario": chosen, "rheology.k": k}
    runs = results_of(base, vary, out, overwrite)
    if ended := [Run(*(run[key] for key in vary), result) for run, result in runs if result]:
        figure_6(ended[0].result).savefig(out / "figure-6.png", dpi=120)
    for weight in dict.fromkeys(run.weight for run in ended):
        name = "figure-7-elmer.png" if weight == "elmer" else "figure-7.png"
        figure_7([run for run in ended if run.weight == weight], data).savefig(out / name, dpi=120)
    report(pd.DataFrame(row(run, base) for run, _ in runs), out / "study.csv")


if __name__ == "__main__":
    parser = options(__doc__, "results/neem-tunnel-study")
    parser.add_argument("--k", type=float, nargs="+", default=KS, help="default: 100 500 1000 2000")
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--weights", nargs="+", choices=WEIGHTS, default=list(WEIGHTS))
    start(main, parser)
