"""The pictures of a search for grain-boundary sliding."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gm97fem.column.cores import Window
from gm97fem.column.search.candidates import FACTORS
from gm97fem.column.search.findings import FACTOR_UNITS, Search, Searched
from gm97fem.outputs.columns.column_figure import draw_samples
from gm97fem.outputs.style import COLOURS, DENSITY_LABEL, DEPTH_LABEL, save

_RMSE = "RMSE (kg/m³)"
_DASHES, _MARKERS = ("-", "-", "--", "--"), "osD^"
_MOST_CORES = 12  # that are drawn one by one


def draw_cores(path: Path, search: Search) -> None:
    """Each core with its best columns, over the misfit against the factor."""
    shown = search.cores[:_MOST_CORES]
    across = min(len(shown), 6)
    down = -(-len(shown) // across)
    figure = Figure(figsize=(max(3.2 * across, 6), 7.5 * down), layout="constrained")
    cells = figure.add_gridspec(2 * down, across, height_ratios=[3, 2] * down)
    for index, searched in enumerate(shown):
        row, column = divmod(index, across)
        profile, misfit = (figure.add_subplot(cells[2 * row + half, column]) for half in (0, 1))
        _draw_core(profile, misfit, searched)
    more = f": the first {len(shown)} of {len(search.cores)} cores" * (len(shown) < len(search.cores))
    figure.suptitle(f"Grain-boundary sliding{more}")
    save(figure, path, dpi=110)


def _draw_core(profile: Axes, misfit: Axes, searched: Searched) -> None:
    core = searched.core
    bottoms = {variant: core.depth[best.score.samples - 1] for variant, best in searched.variants.items()}
    draw_samples(profile, core, Window(0.0, max(bottoms.values())))
    for variant, best in searched.variants.items():
        style: dict[str, Any] = {
            "color": COLOURS[variant - 1],
            "ls": _DASHES[variant - 1],
            "marker": _MARKERS[variant - 1],
        }
        depth = np.linspace(0, bottoms[variant], 200)
        label = f"variant {variant}: {best.score.rmse:.1f} kg/m³"
        profile.plot(
            np.interp(depth, best.firn.depth, best.firn.density), depth, markevery=[-1], label=label, **style
        )
        least = best.misfits.min(axis=0)
        share = FACTORS[variant] / FACTORS[variant][-1]
        misfit.plot(share, np.where(np.isinf(least), np.nan, least), markevery=[least.argmin()], **style)
    forcing = "{:.0f} to {:.0f}".format(*searched.years) if searched.years else "steady"
    profile.set(
        xlabel=DENSITY_LABEL, ylabel=DEPTH_LABEL, ylim=(1.25 * max(bottoms.values()), 0), xlim=(220, 620)
    )
    profile.set_title(f"{core.name}, {forcing}", parse_math=False)
    profile.legend(loc="lower left", frameon=False, fontsize=8)
    worst = max(best.score.rmse for best in searched.variants.values())
    misfit.set(xlabel="Factor over the greatest searched", ylabel=f"Least {_RMSE}")
    misfit.set(xlim=(0, 1.03), ylim=(0, max(4 * worst, 10)))


def draw_study(path: Path, search: Search) -> None:
    """For each variant: the misfits, and the best factors against the sites' climates."""
    variants = search.summary["variants"]
    figure = Figure(figsize=(3.4 * len(variants), 8.5), layout="constrained")
    panels = figure.subplots(3, len(variants), squeeze=False).T
    worst = max(best.score.rmse for each in search.cores for best in each.variants.values())
    labels = {"temperature": "Mean temperature (°C)", "accumulation": "Mean accumulation (kg/m²/yr)"}
    for (spread, *climates), (name, row) in zip(panels, variants.items(), strict=True):
        bests, colour = [each.variants[int(name)] for each in search.cores], COLOURS[int(name) - 1]
        spread.hist([best.score.rmse for best in bests], np.linspace(0, 1.05 * worst, 16), color=colour)
        spread.axvline(row["median_rmse"], color="k", ls="--")
        spread.set(title=f"Variant {name}: median {row['median_rmse']:.1f}", xlabel=_RMSE, ylabel="Cores")
        spread.locator_params(axis="y", integer=True)
        for axes, (key, label) in zip(climates, labels.items(), strict=True):
            axes.plot(
                [getattr(c.core.climate, key) for c in search.cores],
                [b.factor for b in bests],
                "o",
                color=colour,
            )
            axes.set(xlabel=label, ylabel=f"Best factor ({FACTOR_UNITS[int(name)]})")
            axes.ticklabel_format(axis="y", scilimits=(0, 0))
            if (pearson := row.get(f"{key}_correlation")) is not None:
                axes.set_title(f"r = {pearson:.2f}", loc="right", size=10)
    figure.suptitle(f"Grain-boundary sliding at {len(search.cores)} cores")
    save(figure, path, dpi=110)
