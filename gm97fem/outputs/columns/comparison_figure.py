"""The picture of several laws at one site."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gm97fem.column.cores import Core, Window
from gm97fem.column.profile import Profile
from gm97fem.outputs.columns.column_figure import draw_samples
from gm97fem.outputs.style import DENSITY_LABEL, DEPTH_LABEL, describe_site, line_style, save


def draw_comparison(
    path: Path, columns: Mapping[str, Profile], summary: Mapping[str, Any], core: Core | None, window: Window
) -> None:
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    density, second = figure.subplots(1, 2, sharey=True)
    if core:
        draw_samples(density, core, window)
    for index, (name, column) in enumerate(columns.items()):
        own = summary["laws"][name]
        label = name.replace("$", r"\$") + " *" * bool(own["warnings"])
        label += f": {own['rmse']:.1f}" if core else ""
        density.plot(column.density, column.depth, label=label, **line_style(index))
        if core:
            scored = core.within(window)
            second.plot(scored.misfit(column), scored.depth, lw=1, **line_style(index))
        else:
            second.plot(column.age, column.depth, **line_style(index))
    deepest = min(own["depth"], 1.15 * core.depth.max() if core else np.inf)
    density.set(xlabel=DENSITY_LABEL, ylabel=DEPTH_LABEL, ylim=(deepest, 0))
    second.set_xlabel("Modelled less measured density (kg/m³)" if core else "Age (yr)")
    if core:
        second.axvline(0, color="0.3", lw=0.8)
    title = "RMSE in kg/m³\n" * bool(core) + "* see its warnings" * bool(summary["warnings"])
    figure.legend(loc="outside right center", frameon=False, title=title.strip(), alignment="left")
    figure.suptitle(f"Steady columns at {describe_site(own)}", fontsize=11)
    save(figure, path, dpi=120)
