"""``profile.png``: a column's last state against depth."""

import numpy as np
from matplotlib.figure import Figure

from gm97fem.outputs.pictures.stored import Stored
from gm97fem.outputs.pictures.style import TEMPERATURE_LABEL, new_figure
from gm97fem.outputs.style import BLUE, DENSITY_LABEL, DEPTH_LABEL, GREEN, VERMILION

_MARKS = {"z550": ("550 kg/m³", GREEN), "z830": ("close-off", VERMILION)}


def draw(stored: Stored) -> Figure | None:
    if not (profile := stored.table("profile.csv", "depth", "density", "age", "velocity", "temperature")):
        return None
    curves = {
        DENSITY_LABEL: profile["density"],
        "Age (yr)": profile["age"],
        "Sinking speed (m/yr)": -profile["velocity"],
        TEMPERATURE_LABEL: profile["temperature"],
    }
    figure = new_figure(stored, (11, 4.8), stored.profile_time)
    panels = figure.subplots(1, len(curves), sharey=True, width_ratios=[2, 1, 1, 1])
    for axes, (label, values) in zip(panels, curves.items(), strict=True):
        axes.plot(values, profile["depth"], color=BLUE)
        axes.set_xlabel(label)
        axes.locator_params(axis="x", nbins=6 if axes is panels[0] else 3)
        for key, (name, colour) in _MARKS.items():
            if (depth := stored.summary.get(key)) is not None:
                axes.axhline(depth, color=colour, ls="--", lw=1, label=f"{name}, {depth:.1f} m")
    if np.ptp(temperature := profile["temperature"]) < 0.1:  # or rounding errors would fill the axis
        panels[-1].set_xlim(temperature.mean() - 1, temperature.mean() + 1)
    panels[0].set(ylabel=DEPTH_LABEL, ylim=(profile["depth"].max(), 0))
    if _MARKS.keys() & stored.summary.keys():
        panels[0].legend(loc="lower left")
    return figure
