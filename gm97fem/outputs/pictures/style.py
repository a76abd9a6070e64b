"""What the figures of a run share: the heading, some labels, and how they are saved."""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from gm97fem.outputs.columns.column_figure import COLOURS, VERMILION, describe_law
from gm97fem.outputs.pictures.stored import Stored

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


def line_style(index: int) -> dict[str, str]:
    """For the lines of one panel. When the colours run out, the dashes change."""
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": ("-", "--", ":", "-.")[turn % 4]}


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


def save(figure: Figure, path: Path) -> None:
    """In one step, so that a crash leaves no half of a picture."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        figure.savefig(partial, format="png", pil_kwargs={"compress_level": 3})
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
