"""Pictures of a column through time, and of its boreholes."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gm97fem.column.boreholes import Borehole, smoothed_rates
from gm97fem.column.cores import Core, Window
from gm97fem.column.transient.forcing import Forcing
from gm97fem.column.transient.history import HEIGHT_TERMS, History
from gm97fem.outputs.columns.column_figure import draw_samples
from gm97fem.outputs.style import (
    BLUE,
    COLOURS,
    DENSITY_LABEL,
    DEPTH_LABEL,
    VERMILION,
    describe_law,
    describe_site,
    save,
)
from gm97fem.physics.algebra import Array

TIME_LABEL = "Time (yr)"
_CROWDED = 40  # years, beyond which the seasons are drawn faintly, under yearly means


def _time_axis(axes: Axes, time: Array) -> None:
    """Few ticks, since a calendar year with its decimals is a wide label."""
    axes.set(xlabel=TIME_LABEL, xlim=time[[0, -1]])
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=3 if np.ptp(time) < 0.5 else 4)


def _draw_series(axes: Axes, time: Array, values: Array, label: str) -> None:
    a_year, crowded = round(1 / (time[1] - time[0])), time[-1] - time[0] > _CROWDED
    axes.plot(time, values, color=BLUE, lw=0.4 if crowded else 1.2, alpha=0.25 if crowded else 1)
    if crowded:
        yearly = (
            each[: len(time) // a_year * a_year].reshape(-1, a_year).mean(axis=1) for each in (time, values)
        )
        axes.plot(*yearly, color=BLUE, lw=1)
    axes.set_ylabel(label)
    _time_axis(axes, time)
    if np.isnan(values).all():
        axes.text(0.5, 0.5, "below the base", transform=axes.transAxes, ha="center")
        axes.set_yticks([])
    elif np.nanmax(values) - np.nanmin(values) < (least := 1e-3 * np.nanmax(np.abs(values))):
        axes.set_ylim(
            np.nanmean(values) - least, np.nanmean(values) + least
        )  # less is the layers' own ripple


def _draw_height(axes: Axes, history: History) -> None:
    """The terms are large and nearly cancel, so each is drawn less its own mean rate."""
    time, series = history.time, history.series
    along = (time - time[0]) / (time[-1] - time[0])
    for term, colour, dashes in zip(HEIGHT_TERMS, COLOURS, ("-", "-", "--", ":"), strict=False):
        gain = series[term] if term == "snowfall" else -series[term]
        if gain.any():
            label = f"{term.replace('_', ' ')}: {gain[-1] / np.ptp(time):+.3g} m/yr"
            axes.plot(time, gain - gain[-1] * along, dashes, color=colour, lw=1, label=label)
    axes.set_ylabel("Height terms, detrended (m)")
    _time_axis(axes, time)
    axes.legend(fontsize=8)


def draw_history(
    path: Path,
    history: History,
    forcing: Forcing,
    summary: Mapping[str, Any],
    core: Core | None,
    window: Window,
) -> None:
    figure = Figure(figsize=(14, 9.5), layout="constrained")
    panels = figure.subplots(3, 3).ravel()
    time, series, levels, density = history.time, history.series, history.levels, history.profiles["density"]
    curves = {
        0: ("Surface temperature (°C)", forcing.temperature.at(time)),
        1: ("Accumulation (kg/m²/yr)", forcing.accumulation.at(time)),
        3: ("Surface height change (m)", series["height"]),
        5: ("Firn air content (m)", series["firn_air_content"]),
        6: ("Close-off depth (m)", series["z830"]),
        7: ("Age at close-off (yr)", series["age830"]),
    }
    if forcing.strain_rate.varies and not forcing.accumulation.varies:
        curves[1] = "Effective strain rate (1/yr)", forcing.strain_rate.at(time)
    for place, (label, values) in curves.items():
        _draw_series(panels[place], time, values, label)
    _draw_height(panels[4], history)

    deepest = min(levels[-1], 1.4 * summary.get("z830", np.inf) or np.inf)
    if core:
        draw_samples(panels[2], core, window)
    panels[2].plot(density[0], levels, "--", color=VERMILION, lw=1, zorder=3, label=f"at {time[0]:.7g}")
    scored = f", RMSE {summary['rmse']:.1f} kg/m³" if core else ""
    panels[2].plot(density[-1], levels, color=BLUE, lw=1.2, label=f"at {time[-1]:.7g}{scored}")
    panels[2].set(xlabel=DENSITY_LABEL, ylabel=DEPTH_LABEL, ylim=(deepest, 0))
    panels[2].legend(loc="lower left", frameon=False, fontsize=9)

    change = density - density[0]
    reach = max(float(np.nanpercentile(np.abs(change), 99.5)), 1.0)
    mesh = panels[8].pcolormesh(
        history.profile_time, levels, change.T, cmap="RdBu_r", vmin=-reach, vmax=reach
    )
    figure.colorbar(mesh, ax=panels[8], label="Density less that at the start (kg/m³)", extend="both")
    panels[8].set(ylabel=DEPTH_LABEL, ylim=(deepest, 0))
    _time_axis(panels[8], time)
    key = ". Faint lines show every step, and dark ones yearly means." * bool(np.ptp(time) > _CROWDED)
    figure.suptitle(f"Column spun up at {describe_site(summary)}\n{describe_law(summary)}{key}", fontsize=11)
    save(figure, path, dpi=100)


def borehole_panels(anchors: Sequence[float]) -> tuple[Figure, list[Axes]]:
    across = min(len(anchors), 3)
    down = math.ceil(len(anchors) / across)
    figure = Figure(figsize=(max(4.4 * across, 7), 3 * down + 0.8), layout="constrained")
    panels = [figure.add_subplot(down, across, place + 1) for place in range(len(anchors))]
    for axes, anchor in zip(panels, anchors, strict=True):
        axes.set(xlabel=TIME_LABEL, ylabel="Compaction rate (m/yr)", title=f"Anchor at {anchor:g} m")
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(axis="x", nbins=5)
    return figure, panels


def draw_boreholes(
    path: Path, holes: Sequence[Borehole], measured: Sequence[Borehole], summary: Mapping[str, Any]
) -> None:
    figure, panels = borehole_panels([hole.anchor for hole in holes])
    for index, (axes, hole) in enumerate(zip(panels, holes, strict=True)):
        label = "modelled"
        if measured:
            time, rate, _ = smoothed_rates(measured[index], hole)
            axes.plot(time, rate, ".", ms=2, color="0.3", label="measured, smoothed")
            label += f": RMSD {summary['boreholes'][index]['normalised_rmsd']:.1%} of the mean"
        axes.plot(hole.time, hole.rate, color=BLUE, lw=1.2, label=label)
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]), top=(1.3 if measured else 1.1) * axes.get_ylim()[1])
        if measured:
            axes.legend(loc="upper left", fontsize=8)
    figure.suptitle(f"Boreholes: {describe_law(summary)}", fontsize=11)
    save(figure, path, dpi=110)
