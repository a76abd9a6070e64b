"""Error against CPU time, on log-log axes."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from benchmarks.findings import Chart
from benchmarks.ladders import Rung, envelope

_COLOURS = ("#0072B2", "#D55E00")  # of Okabe and Ito
_GREY = "#666666"


def _ladder(
    axes: Any, rungs: list[Rung], floor: float, label: str, colour: str, marker: str, line: str
) -> None:
    kept = envelope(rungs, floor)
    axes.plot(*zip(*kept, strict=True), marker + line, color=colour, label=label)
    seconds, errors = zip(*rungs, strict=True)
    axes.plot(seconds, [abs(error) for error in errors], marker, color=colour, fillstyle="none")


def draw(chart: Chart, path: Path) -> None:
    figure = Figure(figsize=(7, 5.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", title=chart.title, ylabel=chart.error)
    axes.set_xlabel("CPU time (s). Hollow marks are measurements off the envelope.")
    for curve, colour in zip(chart.curves, _COLOURS, strict=False):
        _ladder(axes, curve.alone, chart.floor, f"{curve.model}, the solve", colour, "o", "-")
        if curve.whole:
            _ladder(axes, curve.whole, chart.floor, f"{curve.model}, the process", colour, "s", "--")
    for name, seconds in chart.recorded.items():
        axes.axvline(seconds, color=_GREY, linestyle="-.", label=name)
    if chart.floor:
        axes.axhline(chart.floor, color=_GREY, linestyle=":", label="What the reference resolves")
    for axis in (axes.xaxis, axes.yaxis):
        least, most = axis.get_data_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 300 * least else (1,)))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)
