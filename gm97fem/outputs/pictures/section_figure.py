"""``section.png``: a transect's surface, close-off, air content, and density with layers of equal age."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import AutoLocator
from matplotlib.tri import Triangulation

from gm97fem.outputs.pictures.stored import Stored, Table
from gm97fem.outputs.pictures.style import HEIGHT_LABEL, new_figure
from gm97fem.outputs.style import BLUE, DENSITY_LABEL

# Each curve's label, and the least range of its axis, so that rounding errors do not look like troughs.
_CURVES = {
    "shear_rate": ("Shear rate\n(1/yr)", 1e-4),
    "surface": ("Surface\nheight (m)", 0.1),
    "z830": ("Close-off\ndepth (m)", 1.0),
    "age830": ("Close-off\nage (yr)", 1.0),
    "firn_air_content": ("Firn air\ncontent (m)", 0.1),
}
_SIZE = (10, 11)


def draw(stored: Stored) -> Figure | None:
    if not (section := stored.table("section.csv", "x", "surface")):
        return None
    figure = new_figure(stored, _SIZE, stored.profile_time)
    curves = {key: about for key, about in _CURVES.items() if key in section}
    *panels, below = figure.subplots(len(curves) + 1, sharex=True, height_ratios=[1] * len(curves) + [3.2])
    km = section["x"] / 1000
    for axes, (key, (label, least)) in zip(panels, curves.items(), strict=True):
        axes.plot(km, values := section[key], color=BLUE)
        axes.set_ylabel(label)
        if not np.isfinite(values).any():
            axes.text(0.5, 0.5, "not reached", ha="center", va="center", transform=axes.transAxes)
            axes.set_yticks([])
        elif np.nanmax(values) - np.nanmin(values) < least:
            axes.set_ylim(np.nanmean(values) - least, np.nanmean(values) + least)
        if key == "z830":
            axes.invert_yaxis()
    _density(below, stored, section)
    below.set(xlabel="x (km)", ylabel=HEIGHT_LABEL, xlim=(km.min(), km.max()))
    figure.align_ylabels()
    _state_exaggeration(figure, {"Surface": panels[list(curves).index("surface")], "Density": below})
    return figure


def _density(axes: Axes, stored: Stored, section: Table) -> None:
    from gm97fem.outputs.pictures.plane import last_plane

    km, surface = section["x"] / 1000, section["surface"]
    close_off = surface - section.get("z830", np.nan)
    bottom = -stored.domain["depth"]
    if np.isfinite(close_off).all():
        bottom = max(bottom, surface.max() - 1.5 * (surface.max() - close_off.min()))
    if (plane := last_plane(stored)) is not None:
        (x, z, _), triangles = np.asarray(plane.surface.points).T, plane.surface.regular_faces
        density = np.asarray(plane.surface["density"])
        levels = np.linspace(density.min() - 0.5, density.max() + 0.5, 41)  # on a level, ice is left blank
        filled = axes.tricontourf(Triangulation(x / 1000, z, triangles), density, levels, cmap="viridis")
        axes.figure.colorbar(filled, ax=axes, label=DENSITY_LABEL, pad=0.01, ticks=AutoLocator())
    layers = stored.table("isochrones.csv", "age", "x", "z")
    for i, age in enumerate(np.unique(layers.get("age", []))):
        x, z = (layers[key][layers["age"] == age] for key in "xz")
        # Where the layer has left through the base it has no rows, and the line must break.
        z = np.where(np.isin(section["x"], x), np.interp(section["x"], x, z), np.nan)
        axes.plot(km, z, color="k", lw=0.6, label=None if i else "equal age")
        if np.isfinite(z[0]) and z[0] > bottom:
            label = axes.annotate(f"{age:g} yr", (km[0], z[0]), (3, 1), textcoords="offset points", size=8)
            label.set_path_effects([withStroke(linewidth=2, foreground="w")])
    edge = withStroke(linewidth=3, foreground="k")
    axes.plot(km, close_off, color="w", lw=1.6, path_effects=[edge], label="close-off")
    axes.set_ylim(bottom, surface.max() + 0.03 * (surface.max() - bottom))
    axes.legend(loc="lower right", ncols=2, frameon=True)


def _state_exaggeration(figure: Figure, panels: dict[str, Axes]) -> None:
    """It depends on the panels' sizes, so the layout is settled first, and then held."""
    titles = [axes.set_title(name, loc="left", size=9) for name, axes in panels.items()]
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine("none")
    for title, axes in zip(titles, panels.values(), strict=True):
        across, up = axes.transData.transform((1e-3, 1)) - axes.transData.transform((0, 0))
        title.set_text(f"{title.get_text()}: vertical exaggeration {float(f'{up / across:.2g}'):,g}×")
