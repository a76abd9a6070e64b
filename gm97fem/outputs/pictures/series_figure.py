"""``series.png``: the probes, the firn's depths and the budgets through time."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from gm97fem.outputs.pictures.stored import Stored, Table
from gm97fem.outputs.pictures.style import TEMPERATURE_LABEL, TIME_LABEL, new_figure
from gm97fem.outputs.style import DENSITY_LABEL, DEPTH_LABEL, line_style

_BUDGETS = "Relative error of the budget"
_WATER = "Water (share of the mass)"
_SUNK = "Sunk since the start (m)"
_OF_PROBES = {
    _SUNK: "at_z",
    TEMPERATURE_LABEL: "temperature",
    DENSITY_LABEL: "density",
    "Upward velocity (m/yr)": "velocity_z",
    _WATER: "water_content",
}
_OF_THE_RUN = {
    DEPTH_LABEL: {"z550": "550 kg/m³", "z830": "close-off", "min_z830": "shallowest close-off"},
    "Firn air content (m)": {"firn_air_content": ""},
    "Surface height (m)": {"surface_height": ""},
    "Deepest trough (m)": {"trough_depth": ""},
    _BUDGETS: {"mass_error": "mass", "energy_error": "energy"},
}
_ROUNDING = 1e-16  # stands for an error of zero on the logarithmic axis


def _panels(stored: Stored) -> dict[str, Table]:
    """The curves by their axis' label and their own."""
    probes = stored.summary.get("probes", ())
    keys = {label: {f"probes.{name}.{key}": name for name in probes} for label, key in _OF_PROBES.items()}
    panels = {
        label: {name: stored.series[key] for key, name in names.items() if key in stored.series}
        for label, names in (keys | _OF_THE_RUN).items()
    }
    if stored.domain.get("shape") == "transect":  # little happens at the edge, and section.png has the rest
        del panels["Firn air content (m)"], panels["Surface height (m)"]
    panels[_SUNK] = {name: z[0] - z for name, z in panels[_SUNK].items() if np.ptp(z) > 0}
    if not any(np.ptp(values[np.isfinite(values)]) > 1e-9 for values in panels[TEMPERATURE_LABEL].values()):
        del panels[TEMPERATURE_LABEL]
    if not any((water > 0).any() for water in panels[_WATER].values()):
        del panels[_WATER]
    return {label: curves for label, curves in panels.items() if curves}


def draw(stored: Stored) -> Figure | None:
    if not (panels := _panels(stored)):
        return None
    across = 1 if len(panels) < 4 else 2
    down = math.ceil(len(panels) / across)
    note = "550 kg/m³ and close-off are those of the first edge" * ("min_z830" in stored.series)
    figure = new_figure(stored, (3 + 4 * across, 1 + 2.8 * down), note=note)
    time = stored.series["time"]
    for place, (label, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(down, across, place)
        for i, (name, values) in enumerate(curves.items()):
            known = np.isfinite(values)  # velocities are known at output times only
            shown = np.maximum(np.abs(values), _ROUNDING) if label == _BUDGETS else values
            axes.plot(time[known], shown[known], label=name, **line_style(i))  # type: ignore[arg-type]
        axes.set(xlabel=TIME_LABEL, ylabel=label, xlim=(time[0], time[-1]))
        if label == _BUDGETS:
            axes.set(yscale="log", ylim=(_ROUNDING / 10, max(1, *map(np.nanmax, curves.values()))))
            axes.yaxis.set_major_formatter("{x:.0e}")
            axes.yaxis.set_minor_locator(NullLocator())
        if label in (DEPTH_LABEL, _SUNK):
            axes.invert_yaxis()
        if any(curves):  # above the panel, where it hides no curve
            axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, columnspacing=1)
    return figure
