"""``cavity.png``: the cavities' sizes through time and their outlines, against the measurements."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from gm97fem.outputs.pictures.stored import Stored
from gm97fem.outputs.pictures.style import HEIGHT_LABEL, TIME_LABEL, new_figure
from gm97fem.outputs.style import line_style
from gm97fem.physics.algebra import Array

_SAME_TIME = 0.01  # of the run: a measurement further than this from an outline is not drawn on it


def draw(stored: Stored) -> Figure | None:
    names = list(stored.summary.get("cavities", ()))
    measures = ["height", "width"] if names and stored.series else []
    has_open = any(cavity.get("open") for cavity in stored.domain.get("cavities", ()))
    if measures and (has_open or not stored.outlines):  # a shaft's width is that of its idle mouth
        measures.append("volume")
    if not measures and not stored.outlines:
        return None
    if not measures:
        rows, size = [["outline"]], (6.5, 6.0)
    elif stored.outlines:
        rows, size = [[measure, "outline"] for measure in measures], (11, 6)
    else:
        rows, size = [[measure] for measure in measures], (7, 7)
    figure = new_figure(stored, size)
    panels = figure.subplot_mosaic(rows)  # type: ignore[arg-type]
    for measure in measures:
        _through_time(panels[measure], stored, names, measure)
    if measures:
        panels[measures[0]].legend()
        panels[measures[-1]].set_xlabel(TIME_LABEL)
        for measure in measures[1:]:
            panels[measure].sharex(panels[measures[0]])
    if stored.outlines:
        _outlines(panels["outline"], stored)
    return figure


def _through_time(axes: Axes, stored: Stored, names: list[str], measure: str) -> None:
    series, key = stored.series, f"cavity_{measure}"
    for i, name in enumerate(names):
        values = series[f"cavities.{name}.{measure}" if len(names) > 1 else key]
        axes.plot(series["time"], values, label=name, **line_style(i))  # type: ignore[arg-type]
    if measured := [(each["time"], each[key]) for each in stored.case["observations"] if key in each]:
        label = "measured" if len(names) == 1 else f"{names[0]}, measured"
        axes.plot(*np.transpose(measured), "o", color="k", label=label)
    is_plane = stored.outlines and not stored.domain.get("axisymmetric")
    volume = "Area (m²)" if is_plane else "Volume (m³)"
    axes.set_ylabel(volume if measure == "volume" else f"{measure.capitalize()} (m)")


def _outlines(axes: Axes, stored: Stored) -> None:
    for i, (name, walls) in enumerate(stored.outlines.items()):
        first, last = min(walls), max(walls)
        for time in dict.fromkeys((first, last)):
            wall = _whole(walls[time], stored.domain.get("axisymmetric", False))
            label = f"{name} at {time:.4g} yr" if i == 0 or time == last else None
            strength = 1 if time == last else 0.35
            broken = np.pad(wall, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
            # Opaque pieces with round ends, so that their joints do not show.
            colour = 1 - strength * (1 - np.array(to_rgb(line_style(i)["color"])))
            axes.plot(*broken.T, color=colour, lw=2, solid_capstyle="round", label=label)
            for each in stored.case["observations"] if i == 0 else ():
                if abs(each["time"] - time) <= _SAME_TIME * last:
                    _extents(axes, wall, each, "k" if time == last else "0.65")
    axes.set(xlabel="x (m)", ylabel=HEIGHT_LABEL)
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2)


def _whole(wall: Array, axisymmetric: bool) -> Array:
    """With its mirror image, if it meets the axis."""
    on_axis = axisymmetric and wall[..., 0].min() < 1e-6 * wall[..., 0].max()
    return np.concatenate([wall, wall * [-1, 1]]) if on_axis else wall


def _extents(axes: Axes, wall: Array, measured: dict[str, Any], colour: str) -> None:
    """Only sizes were measured, so they stand on the middle of the modelled floor."""
    (left, floor), (right, roof) = wall.min((0, 1)), wall.max((0, 1))
    height, width = measured.get("cavity_height"), measured.get("cavity_width")
    x = (left + right) / 2 + np.array([-0.5, 0.5]) * (width or right - left)
    z = np.array([floor, floor + (height or roof - floor)])
    lines = [(x, [level, level]) for level in z if height] + [([side, side], z) for side in x if width]
    if lines:
        sizes = [f"{size:g} m {word}" for size, word in ((height, "high"), (width, "wide")) if size]
        points = np.pad(np.array(lines), [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
        axes.plot(*np.hstack(list(points)), "--", color=colour, lw=1, label=f"measured: {', '.join(sizes)}")
        axes.set_title("Measured sizes stand on the modelled floor", size=9)
