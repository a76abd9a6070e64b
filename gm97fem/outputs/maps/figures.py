"""Pictures of maps, and of the strain along a line on one. Gaps are grey."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from gm97fem.column.strain.rates import StrainMap
from gm97fem.outputs.maps.files import Mapped
from gm97fem.outputs.style import COLOURS, VERMILION, save
from gm97fem.physics.algebra import Array

_MOST = 1500  # pixels that are drawn along a side
_EFFECTIVE = "Effective strain rate (1/yr)"
_PANELS = {
    "speed": ("Speed (m/yr)", "log"),
    "effective_strain_rate": (_EFFECTIVE, "log"),
    "divergence": ("Divergence (1/yr)", "signed"),
    "z830": ("Close-off depth (m)", "plain"),
    "age830": ("Age at close-off (yr)", "plain"),
    "z830_change": ("Change of depth by strain (m)", "plain"),
}
_CURVES = {
    "effective_strain_rate": "effective",
    "divergence": "divergence",
    "rate": "shear across the section",
    "stretching": "stretching out of its plane",
    "in_plane": "stretching along it",
}


def draw_map(path: Path, result: Mapped) -> None:
    data = result.data
    names = [name for name in _PANELS if name in data]
    height = np.clip(3.3 * np.ptp(data.y.values) / np.ptp(data.x.values), 1.5, 6.5)
    figure = Figure(figsize=(3.8 * len(names), height + 1.7), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(names), sharey=True), names, strict=True):
        _field(axes, data.x.values, data.y.values, data[name].values, *_PANELS[name])
        axes.label_outer()
    _save(figure, path, result)


def draw_line(path: Path, result: Mapped, strain: StrainMap) -> None:
    data = result.data
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    chart, curves = figure.subplots(1, 2, width_ratios=[2, 3])
    _field(chart, strain.grid.x, strain.grid.y, strain.rates.effective, _EFFECTIVE, "log")
    x, y, is_path = data.x.values / 1e3, data.y.values / 1e3, "time" in data.dims
    chart.plot(x, y, color="white", lw=3.5)
    chart.plot(x, y, "o-", color=VERMILION, markevery=[-is_path], label="site" if is_path else "start")
    chart.legend(loc="best", frameon=True)
    axis = data.time if is_path else data.position / 1e3
    for name, colour, style in zip(
        [n for n in _CURVES if n in data], COLOURS, ("-", "--", ":"), strict=False
    ):
        curves.plot(axis, data[name], style, color=colour, label=_CURVES[name])
    curves.axhline(0, color="0.7", lw=0.8, zorder=0)
    curves.set(xlabel="Time (yr)" if is_path else "Position (km)", ylabel="Strain rate (1/yr)")
    curves.legend(frameon=False)
    _save(figure, path, result)


def _field(axes: Axes, x: Array, y: Array, values: Array, label: str, kind: str) -> None:
    stride = max(values.shape) // _MOST + 1
    shown = values[::stride, ::stride]
    known = values[values > 0] if kind == "log" else values[np.isfinite(values)]
    low, high = np.percentile(known, [1, 99]) if len(known) else (0.0, 0.0)
    norm: Any = Normalize(low, high)
    if kind == "signed":
        norm = Normalize(-(reach := max(-low, high) or 1.0), reach)
    elif kind == "log" and high > 3 * low:
        norm, shown = LogNorm(low := max(low, 1e-4 * high), high), np.maximum(shown, low / 2)
    colours = colormaps["RdBu_r" if kind == "signed" else "viridis"].with_extremes(bad="0.8")
    left, right, bottom, top = (
        (a[end] + side * (a[1] - a[0]) / 2) / 1e3 for a in (x, y) for end, side in ((0, -1), (-1, 1))
    )
    image = axes.imshow(shown, colours, norm, origin="lower", extent=(left, right, bottom, top))
    axes.set(xlabel="x (km)", ylabel="y (km)")
    axes.figure.colorbar(image, ax=axes, label=label, location="bottom", extend="both", shrink=0.9)


def _save(figure: Figure, path: Path, result: Mapped) -> None:
    summary = result.summary
    names = ", ".join(Path(name).name for name in summary["velocity"])
    law = f"; {summary['law']}" if "law" in summary else ""
    title = f"{names}, smoothed over {summary['smoothing']:g} m{law}. Grey: no value."
    figure.suptitle(title, size=11, parse_math=False)
    save(figure, path, dpi=120)
