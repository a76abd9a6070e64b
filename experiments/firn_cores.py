"""Figures 1, 3 and 4 of Arrizabalaga-Iriarte and others (2025), with a free surface and with a load on it.

    python experiments/firn_cores.py --out results/firn-cores

The paper fixes the velocity at both ends of its column. That is one condition too many, and the surface
then carries a load that depends on the mesh. The load does part of the compaction, so a smaller k fits.
The authors' script also takes the `blend` coefficients, and gives them the value k at the site's surface
density in place of D = 0.4, which raises k again. The three panels take these one at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from driver import options, start
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy.optimize import minimize_scalar

from gm97fem import Rheology, units
from gm97fem.column.cores import ICE_DENSITY, PAPER_MAX_DENSITY, Core, Window, rmse
from gm97fem.column.profile import Profile
from gm97fem.column.settings import build_rheology
from gm97fem.inputs.columns.study import read_study
from gm97fem.outputs.columns.column_figure import draw_samples
from gm97fem.outputs.files import check_free, write_summary
from gm97fem.outputs.style import BLUE, COLOURS, DENSITY_LABEL, DEPTH_LABEL, VERMILION
from gm97fem.physics.coefficients import DENSE_FROM, K_ANCHOR, dense

WINDOW = Window(max_density=PAPER_MAX_DENSITY)
SWEEP = np.geomspace(1, 2000, 70)
HIDDEN_LOAD = 16.384  # kPa: what the authors' script puts on the NEEM column, refined until converged
FILES = ("figure-1.png", "figure-3.png", "figure-4.png", "summary.json")


def zwinger(k: float, core: Core) -> Rheology:
    return build_rheology(k=k)


def authors(k: float, core: Core) -> Rheology:
    """`blend` through k at the surface density: the same exponentials, named by their values at D = 0.4."""
    stretch = (DENSE_FROM - K_ANCHOR) / (DENSE_FROM - core.climate.surface_density / ICE_DENSITY)
    k_a, k_b = (end * (k / end) ** stretch for end in dense(DENSE_FROM, 3))
    return build_rheology(coefficients="blend", k_a=k_a, k_b=k_b)


@dataclass(frozen=True)
class Setup:
    key: str
    title: str
    law: Callable[[float, Core], Rheology]
    load: float

    def column(self, k: float, core: Core) -> Profile:
        return replace(core, surface_load=self.load).column(self.law(k, core))

    def score(self, k: float, core: Core) -> float:
        scored = core.within(WINDOW)
        return rmse(scored.misfit(self.column(k, scored)))

    def best(self, core: Core) -> dict[str, float]:
        found = minimize_scalar(lambda x: self.score(np.exp(x), core), bounds=np.log(SWEEP[[0, -1]]))
        return {"k": float(np.exp(found.x)), "rmse": float(found.fun)}


def figure_1() -> Figure:
    figure = Figure(figsize=(6.5, 5), layout="constrained")
    axes, d = figure.subplots(), np.linspace(0.35, 0.999, 500)
    sets = [("gm97", None, "--", 1), ("zwinger", 1000, "-", 1), ("zwinger", 100, "-", 0.35)]
    for name, k, style, strength in sets:
        curves = build_rheology(coefficients=name, k=k).coefficients(d)
        for letter, values, colour in zip("ab", curves, (VERMILION, BLUE), strict=True):
            label = f"{letter}, {name}" + (f", k = {k}" if k else "")
            axes.semilogy(d, values, style, color=colour, alpha=strength, label=label)
    axes.set(xlabel="Relative density D", ylabel="Coefficient", xlim=(0.35, 1), ylim=(5e-3, 1e6))
    axes.legend(frameon=False)
    return figure


def figure_3(setups: list[Setup], cores: list[Core], best: dict) -> Figure:
    figure = Figure(figsize=(13, 4.8), layout="constrained")
    for axes, setup in zip(figure.subplots(1, len(setups), sharey=True), setups, strict=True):
        for core, colour, marker in zip(cores, COLOURS, "osD^vP", strict=True):
            least = best[setup.key][core.name]
            axes.loglog(SWEEP, [setup.score(k, core) for k in SWEEP], color=colour)
            axes.plot(
                least["k"], least["rmse"], marker, color=colour, label=f"{core.name}: k = {least['k']:.0f}"
            )
        axes.set(title=setup.title, xlabel="k", ylabel="RMSE where D < 0.8 (kg/m³)")
        axes.legend(loc="lower left", frameon=False, fontsize=9)
        axes.label_outer()
    return figure


def figure_4(setups: list[Setup], core: Core) -> Figure:
    figure = Figure(figsize=(13, 5), layout="constrained")
    for axes, setup in zip(figure.subplots(1, len(setups), sharey=True), setups, strict=True):
        draw_samples(axes, core, WINDOW)
        for k, shade in zip((1, 10, 100, 1000), (0.85, 0.6, 0.35, 0.0), strict=True):
            profile = setup.column(k, core)
            axes.plot(profile.density, profile.depth, color=colormaps["viridis"](shade), label=f"k = {k}")
        axes.set(title=setup.title, xlabel=DENSITY_LABEL, ylabel=DEPTH_LABEL, ylim=(WINDOW.max_depth, 0))
        axes.legend(title=core.name, loc="lower left", frameon=False)
        axes.label_outer()
    return figure


def main(out: Path, load: str, overwrite: bool) -> None:
    check_free([out / name for name in FILES], overwrite)
    kpa = units.PRESSURE.parse(load, "--load")
    cores = read_study(str(Path(__file__).with_name("greenland.toml"))).cores
    setups = [
        Setup("free", "Free surface", zwinger, 0.0),
        Setup("loaded", f"{kpa:.3g} kPa on the surface", zwinger, kpa),
        Setup("authors", f"{kpa:.3g} kPa, and the authors' coefficients", authors, kpa),
    ]
    best = {setup.key: {core.name: setup.best(core) for core in cores} for setup in setups}
    summary = {"format": 1, "pressure_weight": Rheology().pressure_weight, "surface_load": kpa, "best": best}
    write_summary(out / FILES[-1], summary)
    site_2 = next(core for core in cores if core.name == "site-2")
    for name, figure in zip(
        FILES, (figure_1(), figure_3(setups, cores, best), figure_4(setups, site_2)), strict=False
    ):
        figure.savefig(out / name, dpi=120)
    print(f"{'Best k':10}" + "".join(f"{core.name:>8}" for core in cores))
    for key, row in best.items():
        print(f"{key:10}" + "".join(f"{found['k']:8.0f}" for found in row.values()))


if __name__ == "__main__":
    parser = options(__doc__, "results/firn-cores")
    parser.add_argument("--load", default=str(HIDDEN_LOAD), help="the load on the surface, in kPa")
    start(main, parser)
