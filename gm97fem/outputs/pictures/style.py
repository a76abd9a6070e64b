"""What the figures of a run share: the heading, some labels, and Matplotlib's settings."""

from functools import cache

import matplotlib
from matplotlib.figure import Figure

from gm97fem.outputs.pictures.stored import Stored
from gm97fem.outputs.style import VERMILION, describe_law

DPI = 110
TIME_LABEL, HEIGHT_LABEL, TEMPERATURE_LABEL = "Time (yr)", "z (m)", "Temperature (°C)"

_UNFINISHED = {
    "failed": "The run failed",
    "running": "The run has not finished",
    "closed": "The run ended early: a cavity closed",
    "opened": "The run ended early: a cavity broke open",
}


@cache
def use() -> None:
    """The same look everywhere, whatever the user's matplotlibrc says."""
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(
        {"axes.formatter.useoffset": False, "legend.frameon": False, "legend.fontsize": 9}
    )


def new_figure(
    stored: Stored, size: tuple[float, float], time: float | None = None, note: str = ""
) -> Figure:
    """With a heading that names the run and its flow law, and says so if it did not reach its end."""
    summary, status = stored.summary, stored.summary.get("status", "finished")
    heading = summary["case"]
    if time is not None:
        heading += (
            " in the steady state" if stored.case["time"]["duration"] == "steady" else f" at {time:.4g} yr"
        )
    lines = [f"{heading} ({describe_law(summary['rheology'])})", note]
    lines += [_UNFINISHED.get(status, f"The run is {status}")] * (status != "finished")
    figure = Figure(figsize=size, dpi=DPI, layout="constrained")
    figure.suptitle("\n".join(filter(None, lines)), size=11, color="k" if status == "finished" else VERMILION)
    return figure
