"""Open a run of gm97fem in ParaView, coloured by one field. A 3-D body is cut through its tallest cavity.

    pvpython scripts/open_in_paraview.py results/cavity-3d
    pvpython scripts/open_in_paraview.py results/neem-tunnel --field temperature --screenshot tunnel.png
    pvpython scripts/open_in_paraview.py results/cavity-3d --state cavity.pvsm && paraview cavity.pvsm

It runs in ParaView's own Python, and needs nothing of gm97fem.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

# Each field's label and colours. A vector is shown by its magnitude, and a tensor by its vertical component.
FIELDS = {
    "density": ("Density (kg/m³)", "Viridis (matplotlib)"),
    "velocity": ("Speed (m/yr)", "Plasma (matplotlib)"),
    "temperature": ("Temperature (°C)", "Cool to Warm"),
    "age": ("Age (yr)", "Viridis (matplotlib)"),
    "water_content": ("Water content", "Viridis (matplotlib)"),
    "pressure": ("Pressure (kPa)", "Viridis (matplotlib)"),
    "stress": ("Vertical stress (kPa)", "Plasma (matplotlib)"),
    "strain_rate": ("Vertical strain rate (1/yr)", "Plasma (matplotlib)"),
    "viscosity": ("Viscosity (kPa yr)", "Viridis (matplotlib)"),
}
SIZE = 1200, 900
BLACK = [0, 0, 0]


def skin(body: Any, time: float) -> np.ndarray:
    """The boundary, as (triangles, corners, xyz). Merging first removes the seams between ranks."""
    steps = [simple.CleantoGrid(Input=body)]
    steps.append(simple.ExtractSurface(Input=steps[-1]))
    steps.append(simple.Triangulate(Input=steps[-1]))
    steps[-1].UpdatePipeline(time)
    surface = servermanager.Fetch(steps[-1])
    corners = vtk_to_numpy(surface.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    triangles = vtk_to_numpy(surface.GetPoints().GetData())[corners]
    for step in reversed(steps):
        simple.Delete(step)
    return triangles


def tallest_cavity(triangles: np.ndarray) -> float | None:
    """Its middle's y. A vertical line through a cavity meets the boundary four times, not twice."""
    origin, u, v = triangles[:, 0], triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    normal = np.cross(u, v)
    lying = np.abs(normal[:, 2]) > 1e-3 * np.linalg.norm(normal, axis=1)
    origin, u, v, area = origin[lying], u[lying], v[lying], normal[lying, 2]

    def gap(place: np.ndarray) -> float:
        dx, dy = (place - origin[:, :2]).T
        s, t = (dx * v[:, 1] - dy * v[:, 0]) / area, (dy * u[:, 0] - dx * u[:, 1]) / area
        met = (s > 0) & (t > 0) & (s + t < 1)
        heights = np.sort(origin[met, 2] + s[met] * u[met, 2] + t[met] * v[met, 2])
        return 0.0 if len(heights) % 2 else np.diff(heights)[1::2].max(initial=0.0)

    places = (origin + 0.31 * u + 0.37 * v)[:: len(origin) // 2000 + 1, :2]
    gaps = np.array([gap(place) for place in places])
    if not gaps.any():
        return None
    tall = places[gaps > 0.8 * gaps.max()]
    middle = (tall.min(axis=0) + tall.max(axis=0)) / 2  # which may lie between two cavities
    return float(middle[1] if gap(middle) > 0.8 * gaps.max() else places[gaps.argmax(), 1])


def cut(body: Any, y: float) -> list[Any]:
    """The slice at this y, and the part of the body behind it."""
    section = simple.Slice(Input=body, registrationName="slice")
    behind = simple.Clip(Input=body, Invert=0, registrationName="behind the slice")
    low, high = body.GetDataInformation().GetBounds()[2:4]
    for plane, offset in ((section.SliceType, 0), (behind.ClipType, 1e-3 * (high - low))):
        plane.Origin, plane.Normal = [0, y + offset, 0], [0, 1, 0]
    return [section, behind]


def colour(display: Any, view: Any, body: Any, field: str, vertical: int) -> None:
    """The colours span the whole body at the time shown."""
    array, (label, preset) = body.PointData[field], FIELDS[field]
    component = {1: 0, 3: -1, 6: vertical}[array.GetNumberOfComponents()]
    simple.ColorBy(display, ("POINTS", field))
    colours = simple.GetColorTransferFunction(field)
    if array.GetNumberOfComponents() == 6:
        colours.VectorMode, colours.VectorComponent = "Component", component
    colours.ApplyPreset(preset, True)
    low, high = array.GetRange(component)
    spread = max(1e-3 * abs(high), 1e-12)  # so that the rounding errors of a uniform field do not show
    colours.RescaleTransferFunction(*((low, high) if high - low > spread else (low - spread, high + spread)))
    colours.AutomaticRescaleRangeMode = "Never"
    if field == "viscosity":
        colours.MapControlPointsToLogSpace()
        colours.UseLogScale = 1
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle, bar.TitleColor, bar.LabelColor = label, "", BLACK, BLACK
    bar.RangeLabelFormat, bar.ScalarBarLength = "%.4g", 0.5


def frame(view: Any, displays: list[Any], size: np.ndarray) -> str:
    """Aim the camera and label the axes. Returns a note if a long, flat body had to be stretched."""
    solid, axes = bool(size[2]), view.AxesGrid
    height = size[2] if solid else size[1]
    stretch = float(f"{size[0] / height / 2:.1g}") if size[0] > 8 * height else 1.0
    scale = [1, 1, stretch] if solid else [1, stretch, 1]
    for display in displays:
        display.Scale = scale
    axes.Visibility, axes.DataScale, axes.GridColor = 1, scale, [0.4, 0.4, 0.4]
    axes.XTitle, axes.YTitle, axes.ZTitle = "x (m)", " " if solid else "z (m)    ", "    z (m)    "
    if solid:  # y is seen nearly end on, and the heading gives the slice's
        axes.YAxisUseCustomLabels, axes.YAxisLabels = 1, []
    else:
        axes.AxesToLabel = 0b11  # the left and lower edges
    for name in (f"{x}{part}" for x in "XYZ" for part in ("Title", "Label")):
        setattr(axes, f"{name}Color", BLACK)
        setattr(axes, f"{name}FontSize", 16)
    view.InteractionMode, view.CameraParallelProjection = "3D" if solid else "2D", 1
    view.CameraFocalPoint = [0, 0, 0]
    view.CameraPosition, view.CameraViewUp = ([0.4, -1, 0.3], [0, 0, 1]) if solid else ([0, 0, 1], [0, 1, 0])
    view.ResetCamera()
    return f", heights × {stretch:g}" if stretch != 1 else ""


def law_of(summary: dict[str, Any]) -> str:
    """A picture's numbers mean little without it. ParaView's fonts have no β."""
    law = summary["rheology"]
    words = [Path(str(law.get("calibration") or law.get("coefficients", ""))).name]
    words += [f"{key} = {law[key]:.4g}" for key in ("k", "k_a", "k_b") if law.get(key)]
    words.append(f"pressure weight {summary['pressure_weight']:.3g}")
    return ", ".join(filter(None, words)).replace("{", "(").replace("}", ")")


def show(folder: Path, field: str, time: float | None, y: float | None) -> Any:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    body = simple.PVDReader(FileName=str(folder.resolve() / "fields.pvd"), registrationName=summary["case"])
    times = np.atleast_1d(body.TimestepValues or 0.0)
    time = float(times[-1] if time is None else times[np.abs(times - time).argmin()])
    view = simple.GetActiveViewOrCreate("RenderView")
    view.ViewSize, view.OrientationAxesVisibility = list(SIZE), 0
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.GetAnimationScene().AnimationTime = view.ViewTime = time
    body.UpdatePipeline(time)
    low, high = np.reshape(body.GetDataInformation().GetBounds(), (3, 2)).T
    parts, note = [body], ""
    if high[2] > low[2]:  # a 2-D mesh lies in ParaView's x–y plane
        y = tallest_cavity(skin(body, time)) if y is None else y
        y = (low[1] + high[1]) / 2 if y is None else y
        if not low[1] <= y <= high[1]:
            raise SystemExit(f"error: --y {y:g} is outside the body, which spans {low[1]:g} to {high[1]:g} m")
        parts, note = cut(body, y), f", cut at y = {round(y, 2) + 0:g} m"
    displays = [simple.Show(part, view) for part in parts]
    displays[0].Ambient, displays[0].Diffuse = 1, 0  # unshaded, so that its colours are the bar's
    if high[0] > low[0]:
        displays[0].NonlinearSubdivisionLevel = 2
    else:  # a column, whose subdivision crashes ParaView 5.11
        displays[0].LineWidth = 30
    colour(displays[0], view, body, field, vertical=2 if high[2] > low[2] else 1)
    for behind in displays[1:]:  # plain grey, against which the cavity stands out
        behind.ColorArrayName, behind.DiffuseColor, behind.Ambient = ["POINTS", ""], [0.7, 0.7, 0.7], 0.2
    note += frame(view, displays, high - low)
    note += f" (the run's status is {summary['status']})" * (summary["status"] != "finished")
    when = "at {time:.4g} yr" if "time" in summary else "in the steady state"
    heading = simple.AnnotateTimeFilter(
        Input=body, Format=f"{summary['case']} {when}{note}\n{law_of(summary)}"
    )
    simple.Show(heading, view, Color=BLACK, FontSize=20)
    print(heading.Format.format(time=time))
    return view


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="a run's results")
    parser.add_argument("--field", choices=FIELDS, default="density")
    parser.add_argument("--time", type=float, help="in years; the nearest stored one. Default: the last")
    parser.add_argument("--y", type=float, help="where to cut a 3-D body, in m")
    parser.add_argument("--screenshot", type=Path, metavar="FILE.png", help="save a picture, and end")
    parser.add_argument("--state", type=Path, metavar="FILE.pvsm", help="save a state for ParaView, and end")
    given = parser.parse_args()
    for name in ("fields.pvd", "summary.json"):
        if not (given.folder / name).is_file():
            parser.error(f"{given.folder} has no {name}, so it is not a run's results")
    for path in filter(None, (given.screenshot, given.state)):
        if path.exists() or not path.parent.is_dir():
            parser.error(f"{path} exists already" if path.exists() else f"{path.parent} is not a folder")
    view = show(given.folder, given.field, given.time, given.y)
    if given.screenshot:
        simple.SaveScreenshot(str(given.screenshot), view, ImageResolution=list(SIZE))
    if given.state:
        simple.SaveState(str(given.state))
    if not (given.screenshot or given.state):
        simple.Interact(view)


if __name__ == "__main__":
    main()
