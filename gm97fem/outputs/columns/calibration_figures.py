"""Pictures of a fit: the cores with their columns, and the coefficient curves."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gm97fem.column.confined import compliance
from gm97fem.column.cores import ICE_DENSITY
from gm97fem.column.fitting import herron_langway
from gm97fem.column.fitting.study import Fit
from gm97fem.outputs.columns.column_figure import draw_samples
from gm97fem.outputs.style import BLUE, DENSITY_LABEL, DEPTH_LABEL, VERMILION, describe_law, law_label, save
from gm97fem.physics.rheology import Rheology

_CURVES = ("Shear coefficient a", "Pressure coefficient b", "1/(4K), which a column constrains")


def draw_cores(path: Path, fit: Fit) -> None:
    across = min(len(fit.cores), max(3, math.isqrt(len(fit.cores))))
    down = math.ceil(len(fit.cores) / across)
    figure = Figure(figsize=(max(4 * across, 6), 4 * down + 0.5), layout="constrained")
    law = law_label(fit.summary)
    for place, each in enumerate(fit.cores, 1):
        axes, depth, scores = figure.add_subplot(down, across, place), each.profile.depth, each.scores
        draw_samples(axes, each.core, fit.window)
        left_out = f" ({scores['leave_one_out_rmse']:.1f} left out)" if "leave_one_out_rmse" in scores else ""
        axes.plot(each.profile.density, depth, color=BLUE, label=f"{law}: {scores['rmse']:.1f}{left_out}")
        benchmark = herron_langway.steady_density(each.core.climate, depth, ICE_DENSITY)
        axes.plot(
            benchmark,
            depth,
            "--",
            color=VERMILION,
            label=f"Herron–Langway, untuned: {scores['herron_langway_rmse']:.1f}",
        )
        axes.set(xlabel=DENSITY_LABEL, ylabel=DEPTH_LABEL, ylim=(1.15 * depth[-1], 0))
        axes.set_title(each.core.name, parse_math=False)
        axes.legend(loc="lower left", frameon=False, fontsize=9)
    figure.suptitle(f"{describe_law(fit.settings.as_dict())}. Scores are RMSE in kg/m³.", fontsize=11)
    save(figure, path, dpi=120)


def draw_coefficients(path: Path, fit: Fit) -> None:
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True)
    d = np.linspace(0.3, 0.999, 400)
    laws = (
        (fit.calibration.rheology(), "-", BLUE, describe_law(fit.settings.as_dict())),
        (Rheology(), "--", VERMILION, "the default: zwinger, k = 1000, β = 1/3"),
    )
    for rheology, style, colour, label in laws:
        firn = rheology.firn(d, 1.0)
        curves = (firn.a + 0 * d, firn.weighted_b / rheology.pressure_weight, compliance(firn))
        for axes, values in zip(panels, curves, strict=True):
            axes.semilogy(d, np.where(values > 0, values, np.nan), style, color=colour, label=label)
    sampled = np.concatenate([each.core.within(fit.window).density for each in fit.cores]) / ICE_DENSITY
    for axes, name in zip(panels, _CURVES, strict=True):
        axes.axvspan(sampled.min(), min(sampled.max(), 1), color="0.93", label="densities in the fit")
        axes.set(xlabel="Relative density D", ylabel=name, xlim=(0.3, 1))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    save(figure, path, dpi=120)
