"""The picture of several laws at one site."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gm97fem.column.cores import Core, Window
from gm97fem.column.profile import Profile
from gm97fem.outputs.columns.column_figure import (
    COLOURS,
    DENSITY_LABEL,
    DEPTH_LABEL,
    describe_site,
    draw_samples,
)


def law_style(index: int) -> dict[str, Any]:
    """When the colours run out, the dashes change."""
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "ls": ("-", "--", ":", "-.")[turn % 4], "lw": 1.4}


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
        density.plot(column.density, column.depth, label=label, **law_style(index))
        if core:
            scored = core.within(window)
            second.plot(scored.misfit(column), scored.depth, **law_style(index) | {"lw": 1})
        else:
            second.plot(column.age, column.depth, **law_style(index))
    deepest = min(own["depth"], 1.15 * core.depth.max() if core else np.inf)
    density.set(xlabel=DENSITY_LABEL, ylabel=DEPTH_LABEL, ylim=(deepest, 0))
    second.set_xlabel("Modelled less measured density (kg/m³)" if core else "Age (yr)")
    if core:
        second.axvline(0, color="0.3", lw=0.8)
    title = "RMSE in kg/m³\n" * bool(core) + "* see its warnings" * bool(summary["warnings"])
    figure.legend(loc="outside right center", frameon=False, title=title.strip(), alignment="left")
    figure.suptitle(f"Steady columns at {describe_site(own)}", fontsize=11)
    figure.savefig(path, dpi=120, pil_kwargs={"compress_level": 3})
