"""Figures 2, 4, 5 and 6 of Kingslake and others (2022): accumulation against grain size.

    python experiments/grain_size.py --out results/grain-size

The paper uses no field data. Its climate is 0.1 m of ice a year at −20 °C, with a surface porosity of 0.5.
Figure 2 compares the full model with its steady equations; the others are drawn from those equations.
"""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from driver import options, start
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from gm97fem.column.eulerian.model import CLOSE_OFF_POROSITY, GrainModel, GrainProfile
from gm97fem.column.eulerian.steady import close_off_depth, sensitivity, steady_profile
from gm97fem.column.eulerian.transient import evolve
from gm97fem.outputs.files import check_free, write_summary
from gm97fem.outputs.style import BLUE, COLOURS
from gm97fem.physics.algebra import Array

BETAS, GRAINS, SPACINGS = np.linspace(0.1, 10, 20), np.linspace(0.001, 0.1, 11), (0.02, 0.01, 0.005)
FIELDS = {"porosity": "φ", "stress": "s", "velocity": "w", "grain": "q", "age": "t"}
DEPTH, CLOSE_OFF = "Depth (100 m)", "Close-off depth (100 m)"
BETA, GRAIN = "Accumulation β (0.1 m ice/yr)", "Surface grain size $q_s = r^2/r_0^2$"
FILES = ("figure-2.png", "figure-4.png", "figures-5-6.png", "summary.json")


def figure_2(steady: GrainProfile, full: dict[float, GrainProfile]) -> Figure:
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    fields, errors = figure.subplots(1, 2)
    shown = full[0.01]
    for (name, symbol), colour, marker in zip(FIELDS.items(), COLOURS, "osD^v", strict=False):
        fields.plot(getattr(steady, name), steady.depth, color=colour)
        dots = {"color": colour, "ms": 4, "label": f"{name} {symbol}"}
        fields.plot(getattr(shown, name)[::4], shown.depth[::4], marker, **dots)
        gaps = [
            np.abs(getattr(each, name) - np.interp(each.depth, steady.depth, getattr(steady, name))).max()
            for each in full.values()
        ]
        errors.loglog(list(full), gaps, marker + "-", **dots)
    fields.set(xlabel="Non-dimensional value", ylabel=DEPTH, ylim=(shown.depth[-1], 0))
    fields.set_title("Steady equations (lines) and full model (marks)")
    fields.legend(frameon=False, loc="lower right")
    errors.set(xlabel="Grid spacing (share of the column)", ylabel="Greatest difference (non-dimensional)")
    errors.set_xticks(SPACINGS, map(str, SPACINGS))
    errors.set_xticks([], minor=True)
    errors.set_title("Their difference is of first order")
    return figure


def figure_4(model: GrainModel) -> Figure:
    figure = Figure(figsize=(13, 4.4), layout="constrained")
    regimes = {
        "Grains fixed at 0.5 mm": replace(model, grains_grow=False),
        "Growing from $q_s$ = 0.1": replace(model, surface_grain=0.1),
        "Growing from $q_s$ = 0.001": replace(model, surface_grain=0.001),
        "Growing from 0, without end": replace(model, surface_grain=0, delta=0),
    }
    shades = ScalarMappable(Normalize(0, BETAS[-1]), colormaps["viridis"])
    panels = figure.subplots(1, len(regimes), sharey=True)
    for axes, (title, regime) in zip(panels, regimes.items(), strict=True):
        for beta, colour in zip(BETAS, shades.to_rgba(BETAS), strict=True):
            profile = steady_profile(replace(regime, beta=beta), 1.2, 300)
            axes.plot(profile.porosity, profile.depth, color=colour, lw=1)
        axes.axvline(CLOSE_OFF_POROSITY, color="0.4", ls=":", label="close-off")
        axes.set(title=title, xlabel="Porosity φ", ylabel=DEPTH, ylim=(1.2, 0))
        axes.label_outer()
    panels[0].legend(frameon=False, loc="lower right")
    figure.colorbar(shades, ax=panels, label=BETA)
    return figure


def figures_5_6(model: GrainModel, depths: Array, slopes: Array) -> Figure:
    figure = Figure(figsize=(14, 4), layout="constrained")
    first, *panels = figure.subplots(1, 4)
    first.plot(GRAINS, slopes, "o-", color=BLUE)
    first.set(xlabel=GRAIN, ylabel="Slope of close-off depth against β (100 m)", ylim=0)
    maps = {"Whole model": depths} | {
        title: np.array(
            [
                [close_off_depth(replace(model, beta=b, surface_grain=q), equation) for b in BETAS]
                for q in GRAINS
            ]
        )
        for equation, title in ((26, "Eq. 26: δ = 0, s = z"), (27, "Eq. 27: also w = β"))
    }
    for axes, (title, values) in zip(panels, maps.items(), strict=True):
        filled = axes.contourf(BETAS, GRAINS, values, np.linspace(0.1, 1.2, 23), cmap="cividis")
        axes.set(title=title, xlabel=BETA, ylabel=GRAIN)
    figure.colorbar(filled, ax=panels, label=CLOSE_OFF)
    return figure


def main(out: Path, overwrite: bool) -> None:
    check_free([out / name for name in FILES], overwrite)
    model = GrainModel.in_climate()
    steady, full = steady_profile(model), {spacing: evolve(model, spacing=spacing) for spacing in SPACINGS}
    depths, slopes = sensitivity(model, BETAS, GRAINS)
    summary = {"format": 1, "model": asdict(model), "z830": steady.z830, "age830": steady.age830}
    summary |= {"full_model_z830": {str(spacing): each.z830 for spacing, each in full.items()}}
    summary |= {"betas": BETAS.tolist(), "surface_grains": GRAINS.tolist()}
    write_summary(out / FILES[-1], summary | {"depths": depths.tolist(), "slopes": slopes.tolist()})
    figures = figure_2(steady, full), figure_4(model), figures_5_6(model, depths, slopes)
    for name, figure in zip(FILES, figures, strict=False):
        figure.savefig(out / name, dpi=120)
    print(f"z830 is {steady.z830:.5f} by the steady equations, and {full[0.01].z830:.4f} by the full model.")
    for row in (0, -1):
        print(f"Its slope against β is {slopes[row]:.4f} for q_s = {GRAINS[row]:g}.")


if __name__ == "__main__":
    start(main, options(__doc__, "results/grain-size"))
