"""``fields.png``: the last fields, rendered by PyVista and set in Matplotlib's axes."""

from typing import Any

import numpy as np
import pyvista
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from gm97fem.outputs.pictures.plane import Plane, last_plane
from gm97fem.outputs.pictures.render import Colouring, render
from gm97fem.outputs.pictures.stored import Stored
from gm97fem.outputs.pictures.style import DPI, HEIGHT_LABEL, TEMPERATURE_LABEL, new_figure
from gm97fem.outputs.style import DENSITY_LABEL
from gm97fem.physics.algebra import Array

SPEED_LABEL, STRESS_LABEL = "Speed (m/yr)", "Deviatoric stress, √(τ:τ/2) (kPa)"

_FLATTEST = 6  # a view that is more times as wide as it is high is exaggerated
_PANEL = np.array([4.3, 4.0])  # inches, at most
_MARGINS = np.array([1.9, 0.6])  # inches round a panel, for its labels and colour bar
_ARROWS = 13  # along the longer side


def draw(stored: Stored) -> Figure | None:
    if (plane := last_plane(stored)) is None or stored.last_fields is None:
        return None
    view = _view(plane)
    width, height = np.ptp(view, axis=0)
    stretch = float(f"{width / height / 1.8:.1g}") if width > _FLATTEST * height else 1
    shape = np.array([width, height * stretch])
    inches = shape * min(_PANEL / shape)
    notes = (
        [f"Cut at y = {round(plane.y, 3) + 0:g} m, with arrows for the flow within it"]
        if plane.y is not None
        else []
    )
    notes += [f"Vertical exaggeration {stretch:g}×"] * (stretch != 1)
    size = np.maximum(2 * (inches + _MARGINS) + [0, 0.6], [7, 5])
    figure = new_figure(stored, tuple(size), stored.last_fields[0], ". ".join(notes))
    figure.set_layout_engine("compressed", w_pad=0.1)
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    colourings = _colourings(plane.surface, view)
    across, up = np.maximum(inches * DPI, 16).round().astype(int).tolist()
    images = render(plane.surface, view, (across, up), colourings.values())
    for axes, image, (label, each) in zip(panels.flat, images, colourings.items(), strict=True):
        axes.imshow(image, extent=view.T.ravel(), aspect=stretch, interpolation="bilinear")
        axes.set(xlabel="Radius (m)" if stored.domain.get("axisymmetric") else "x (m)", ylabel=HEIGHT_LABEL)
        if stored.domain.get("shape") == "transect":  # as in section.png
            axes.set_xlabel("x (km)")
            axes.xaxis.set_major_formatter(lambda x, _: f"{x / 1000:g}")
        axes.locator_params(nbins=6)
        axes.label_outer()
        figure.colorbar(ScalarMappable(Normalize(*each.limits), each.colours), ax=axes, label=label)
        if np.ptp(each.values) < 1e-6 * np.ptp(each.limits):
            axes.text(0.03, 0.03, f"uniform, {each.values[0]:.5g}", color="w", transform=axes.transAxes)
        if label == SPEED_LABEL:
            _arrows(axes, plane.surface, view, inches, stretch)
    return figure


def _view(plane: Plane) -> Array:
    """The cavities with their surroundings, up to the surface if that is near; without any, everything."""
    points = np.asarray(plane.surface.points)[:, :2]
    view = whole = np.array([points.min(0), points.max(0)])
    top = whole[1, 1]
    if len(plane.cavities):
        low, high = plane.cavities.min(0), plane.cavities.max(0)
        reach = max(0.9 * (high - low).max(), 0.05 * np.ptp(whole, axis=0).min())
        view = np.clip([low - reach, high + reach], *whole)
        top = points[(points[:, 0] >= view[0, 0]) & (points[:, 0] <= view[1, 0]), 1].max()
        if top - view[1, 1] < reach:
            view[1, 1] = top
    return view + np.array([[0, 0], [0, 0.03 * np.ptp(view[:, 1]) * (view[1, 1] == top)]])


def _colourings(surface: Any, view: Array) -> dict[str, Colouring]:
    """Each spans the values in view, and at least a range in which rounding errors do not show."""
    stress = np.asarray(surface["stress"])
    deviator = stress[:, :3] - stress[:, :3].mean(1, keepdims=True)
    fields = {
        DENSITY_LABEL: (surface["density"], "viridis", 1.0),
        TEMPERATURE_LABEL: (surface["temperature"], "plasma", 0.1),
        SPEED_LABEL: (np.linalg.norm(surface["velocity"], axis=1), "viridis", 1e-9),
        STRESS_LABEL: (np.sqrt((deviator**2).sum(1) / 2 + (stress[:, 3:] ** 2).sum(1)), "plasma", 1e-3),
    }
    points, triangles = np.asarray(surface.points)[:, :2], surface.regular_faces
    corners = points[triangles]
    seen = triangles[((corners.max(1) >= view[0]) & (corners.min(1) <= view[1])).all(1)]
    colourings = {}
    for label, (values, colours, least) in fields.items():
        low, high = float(np.nanmin(values[seen])), float(np.nanmax(values[seen]))
        spare = max(max(least, 1e-3 * abs(high)) - (high - low), 0) / 2
        colourings[label] = Colouring(np.asarray(values), colours, (low - spare, high + spare))
    return colourings


def _arrows(axes: Axes, surface: Any, view: Array, inches: Array, stretch: float) -> None:
    """The direction of the flow in the plane, as it looks with the exaggeration."""
    counts = np.maximum(_ARROWS * inches / inches.max(), 2).round().astype(int)
    x, z = np.meshgrid(
        *(view[0, i] + np.ptp(view[:, i]) * (np.arange(n) + 0.5) / n for i, n in enumerate(counts))
    )
    places = np.column_stack([x.ravel(), z.ravel(), np.zeros(x.size)])
    sampled = pyvista.PolyData(places).sample(surface, tolerance=1e-6 * np.ptp(view[:, 1]))
    flow = np.asarray(sampled["velocity"])[:, :2] * [1, stretch]
    speed = np.linalg.norm(flow, axis=1)
    shown = (sampled["vtkValidPointMask"] > 0) & (speed > 1e-6 * speed.max())
    axes.quiver(
        *places[shown, :2].T,
        *(flow[shown] / speed[shown, None]).T,
        pivot="middle",
        units="inches",
        scale=6,
        width=0.016,
        color="w",
        edgecolor="0.2",
        linewidth=0.3,
    )
