"""The picture of a steady column, and the samples of a core in any picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gm97fem.column.cores import Core, Window
from gm97fem.column.profile import Profile
from gm97fem.outputs.style import (
    BLUE,
    DENSITY_LABEL,
    DEPTH_LABEL,
    VERMILION,
    describe_law,
    describe_site,
    law_label,
    save,
)


def draw_samples(axes: Axes, core: Core, window: Window) -> None:
    used = window.holds(core.depth, core.density)
    for chosen, colour, label in ((used, "0.3", "measured"), (~used, "0.75", "not scored")):
        if chosen.any():
            axes.plot(core.density[chosen], core.depth[chosen], ".", ms=3, color=colour, label=label)


def draw_column(
    path: Path, profile: Profile, summary: Mapping[str, Any], core: Core | None, window: Window
) -> None:
    figure = Figure(figsize=(11, 4.6))
    # Fixed margins and few ticks: laying out text is most of what a figure costs.
    margins = {"left": 0.065, "right": 0.985, "bottom": 0.12, "top": 0.86, "wspace": 0.14}
    panels = figure.subplots(1, 5, width_ratios=[2, 1, 1, 1, 1], gridspec_kw=margins)
    if core:
        draw_samples(panels[0], core, window)
    # The viscosity is unbounded at the surface and in unstrained ice, so its axis is set between them.
    logarithm = np.log10(
        np.where(np.isfinite(profile.viscosity) & (profile.viscosity > 0), profile.viscosity, np.nan)
    )
    curves = {
        DENSITY_LABEL: profile.density,
        "Age (yr)": profile.age,
        "Sinking speed (m/yr)": -profile.velocity,
        "Load (kPa)": profile.load,
        "log₁₀ viscosity (kPa yr)": logarithm,
    }
    for axes, (label, values) in zip(panels, curves.items(), strict=True):
        axes.plot(values, profile.depth, color=BLUE, label=law_label(summary))
        axes.set(xlabel=label, ylim=(profile.depth[-1], 0))
        axes.locator_params(axis="x", nbins=5 if axes is panels[0] else 3)
        if axes is not panels[0]:
            axes.set_yticks([])
        if profile.z830 is not None:
            axes.axhline(
                profile.z830, color=VERMILION, ls="--", lw=1, label=f"close-off, {profile.z830:.1f} m"
            )
    if len(shown := logarithm[(profile.depth > profile.depth[-1] / 100) & np.isfinite(logarithm)]):
        panels[-1].set_xlim(shown.min() - 0.2, min(shown.max(), shown.min() + 4) + 0.2)
    panels[0].set_ylabel(DEPTH_LABEL)
    panels[0].legend(loc="lower left", frameon=False)
    figure.suptitle(f"Steady column at {describe_site(summary)}\n{describe_law(summary)}", fontsize=11)
    save(figure, path, dpi=120)
