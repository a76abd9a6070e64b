"""``fit.png``: the best run against the measurements, and the values that fit about as well."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from gm97fem.outputs.cavity_fit import CavityFit, Region
from gm97fem.outputs.pictures import style
from gm97fem.outputs.style import BLUE, VERMILION, describe_law

_PALE = "#BFDCEC"


def draw(fit: CavityFit, region: Region) -> Figure:
    summary = fit.summary
    measures = list(dict.fromkeys(row["measure"] for row in summary["residuals"]))
    style.use()
    figure = Figure(figsize=(10, 4.6), dpi=style.DPI, layout="constrained")
    panels = figure.subplot_mosaic([[measure, "region"] for measure in measures])
    for measure in measures:
        _through_time(panels[measure], fit, measure)
    panels[measures[0]].legend()
    panels[measures[-1]].set_xlabel(style.TIME_LABEL)
    _region(panels["region"], fit, region)
    heading = f"{summary['case']} ({describe_law(summary)}): RMSE {summary['rmse']:.3f} m"
    if count := len(summary["warnings"]):
        heading += f"\nRead the {count} warning{'s' * (count > 1)} in summary.json"
    figure.suptitle(heading, size=11)
    return figure


def _through_time(axes: Axes, fit: CavityFit, measure: str) -> None:
    axes.plot(fit.best.series[f"cavity_{measure}"], color=BLUE, label="best run")
    rows = [row for row in fit.summary["residuals"] if row["measure"] == measure]
    time, value, error = ([row[key] for row in rows] for key in ("time", "measured", "error"))
    axes.errorbar(time, value, error, fmt="o", color="k", ms=4, capsize=3, label="measured, ± one error")
    axes.set_ylabel(f"{measure.capitalize()} (m)")


def _label(name: str, found: dict[str, Any]) -> str:
    words = name if "." in name or name.startswith("k") else name.replace("_", " ").capitalize()
    return words + (f" ({found['unit']})" if found["unit"] else "")


def _region(axes: Axes, fit: CavityFit, region: Region) -> None:
    summary, trials = fit.summary, fit.trials
    names, label = summary["fitted"][:2], f"{summary['confidence']:.0%} region, linearised"
    best = [summary["parameters"][name]["value"] for name in names]
    if len(names) == 1:
        (x,) = region.values
        axes.plot(x, region.rise, color=BLUE)
        axes.fill_between(x, 0, region.level, where=region.rise <= region.level, color=_PALE, zorder=0)
        heights = (trials.chi_squared - trials.chi_squared.min()) / summary["error_scale"] ** 2
        axes.set(ylabel="Rise of χ²", ylim=(-0.3, 4 * region.level))
        best.append(0)
    else:
        axes.contourf(*region.values, region.rise, [region.rise.min() - 1, region.level], colors=[_PALE])
        heights = trials[names[1]]
    axes.plot(trials[names[0]], heights, ".", color="0.3", label="trials")
    axes.plot(*best, "*", color=VERMILION, ms=13, label="best")
    for side, name, values, scale in zip("xy", names, region.values, region.scales, strict=False):
        ends = np.log(values[[0, -1]]) if scale == "log" else values[[0, -1]]
        ends = ends + np.ptp(ends) * np.array([-0.04, 0.04])
        axes.set(**{f"{side}scale": scale, f"{side}label": _label(name, summary["parameters"][name])})
        axes.set(**{f"{side}lim": np.exp(ends) if scale == "log" else ends})
        if scale == "log":
            axis, span = getattr(axes, f"{side}axis"), values[-1] / values[0]
            axis.set_major_locator(
                MaxNLocator(5) if span < 5 else LogLocator(subs=(1, 3) if span < 1e3 else (1,))
            )
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_locator(NullLocator())
    handles = [*axes.get_legend_handles_labels()[0], Patch(color=_PALE, label=label)]
    axes.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    if others := summary["fitted"][2:]:
        axes.set_xlabel(f"{axes.get_xlabel()}\n(with {', '.join(others)} following freely)")
