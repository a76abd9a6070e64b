"""The figures show the stored numbers, in the right places. test_plot.py has the failures to draw."""

import json
import shutil
import tomllib

import meshio
import numpy as np
import pandas as pd
import pytest
import tomli_w
from matplotlib import colormaps
from matplotlib.quiver import Quiver

import gm97fem
from gm97fem.geometry.gmsh_session import session
from gm97fem.outputs.pictures import (
    cavity_figure,
    fields_figure,
    profile_figure,
    section_figure,
    series_figure,
)
from gm97fem.outputs.pictures.plane import last_plane
from gm97fem.outputs.pictures.stored import Stored
from support import command

TWO_CAVITIES = {
    "domain.refinement": 0.5,
    "domain.cavities": [
        {"name": "hall", "shape": "circle", "centre": [-3, -6], "radius": 2},
        {"name": "duct", "shape": "circle", "centre": [4, -8], "radius": 1},
    ],
    "probes": [{"name": "crown", "at": [-3, -4]}],
    "observations": [
        {"time": 0.02, "cavity_height": 3.5, "cavity_width": 4.1},
        {"time": 9, "cavity_height": 1},
    ],
    "time.duration": 0.02,
    "time.max_step": 0.01,
    "output.every": 0.02,
}


def run(factory, name, values):
    case = gm97fem.load_case(name).with_values(values | {"output.figures": False})
    return gm97fem.run(case, factory.mktemp(name))


@pytest.fixture(scope="module")
def caves(tmp_path_factory):
    return run(tmp_path_factory, "cavity-2d", TWO_CAVITIES)


@pytest.fixture(scope="module")
def two_ranks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-ranks")
    done = command("run", "cavity-2d", "--set", "domain.refinement=0.5", "--out", folder, ranks=2)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr and "vtk" not in done.stderr.lower()
    return folder


@pytest.fixture(scope="module")
def transect(tmp_path_factory):
    values = {"domain.refinement": 0.4, "time.duration": 5, "time.max_step": 5, "output.every": 5}
    return run(tmp_path_factory, "negis-margins", values)


def copied(folder, to):
    return shutil.copytree(folder, to / "copy")


def panel(figure, label):
    return next(axes for axes in figure.axes if label in (axes.get_ylabel(), axes.get_xlabel()))


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def read_off(figure, index, x, z):
    """What a reader gets from a panel of the fields and its colour bar. None where there is no firn."""
    (image,), bar = figure.axes[index].images, figure.axes[4 + index]
    pixels, (left, right, bottom, top) = image.get_array(), image.get_extent()
    colour = pixels[
        int((top - z) / (top - bottom) * len(pixels)), int((x - left) / (right - left) * pixels.shape[1])
    ]
    if colour.min() == 255:
        return None
    palette = 255 * colormaps[bar.collections[-1].cmap.name](np.arange(256))[:, :3]
    return np.interp(np.abs(palette - colour).sum(1).argmin() + 0.5, [0, 256], bar.get_ylim())


def test_plot_draws_what_applies(caves, two_ranks, transect):
    assert {path.name for path in gm97fem.plot(caves.folder)} == {"cavity.png", "series.png", "fields.png"}
    assert {path.name for path in two_ranks.glob("*.png")} == {"cavity.png", "fields.png"}
    drawn = gm97fem.plot(transect.folder)
    assert {path.name for path in drawn} == {"section.png", "series.png", "fields.png"}
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in drawn)


def test_colours_read_back_as_the_fields_of_all_ranks(two_ranks):
    figure = fields_figure.draw(Stored(two_ranks))
    for x in np.linspace(-6.5, 6.5, 7):
        for depth in (0.5, 3, 9, 12.5):
            expected = 825.3 + (366.8 - 825.3) * np.exp(-depth / 30)
            assert read_off(figure, 0, x, -depth) == pytest.approx(expected, abs=2)
    assert read_off(figure, 1, 4, -4) == pytest.approx(-28.8, abs=0.01)
    crown = gm97fem.load_result(two_ranks).summary["probes"]["crown"]["velocity"]
    assert read_off(figure, 2, 0, -3.4) == pytest.approx(-crown[1], rel=0.02)


def test_the_wall_is_curved_and_where_the_axes_say(two_ranks):
    figure = fields_figure.draw(Stored(two_ranks))
    for angle in np.linspace(0, 2 * np.pi, 40):
        inside, outside = ((r * np.cos(angle), r * np.sin(angle) - 6) for r in (2.45, 2.55))
        assert read_off(figure, 0, *inside) is None
        assert read_off(figure, 0, *outside) is not None
    (arrows,) = (each for each in figure.axes[2].collections if isinstance(each, Quiver))
    assert arrows.N > 100 and (arrows.V < 0).all()
    assert np.hypot(arrows.X, arrows.Y + 6).min() > 2.49


@pytest.mark.parametrize(
    "domain", [{"mesh": "a.msh"}, {"cavities": [{"shape": "sphere", "centre": [1, 3, -6]}]}]
)
def test_a_solid_is_cut_through_its_cavity(two_ranks, tmp_path, domain):
    with session() as gmsh:
        solids = gmsh.model.occ
        solids.cut([(3, solids.addBox(-8, -8, -14, 16, 16, 14))], [(3, solids.addSphere(1, 3, -6, 2))])
        solids.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 10)
        gmsh.option.setNumber("Mesh.MeshSizeMax", 4)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(2)
        gmsh.write(str(tmp_path / "a.msh"))
    mesh, folder = meshio.read(tmp_path / "a.msh", "gmsh"), copied(two_ranks, tmp_path)
    (x, y, z), ones = mesh.points.T, np.ones((len(mesh.points), 1))
    stress = ones * [-10, -10, -10, 0, 0, 4] + np.outer(x + 8, [1, -1, 0, 0, 0, 0])
    fields = {
        "density": 400 - 10 * z + x,
        "temperature": y - 20,
        "velocity": ones * [0, 4, -3],
        "stress": stress,
    }
    meshio.Mesh(mesh.points, [("tetra10", mesh.cells_dict["tetra10"])], fields).write(folder / "solid.vtu")
    (folder / "fields.pvd").write_text('<VTKFile><DataSet timestep="0" file="solid.vtu"/></VTKFile>')
    (folder / "outlines.csv").unlink()
    case = tomllib.loads((folder / "case-as-run.toml").read_text())
    (folder / "case-as-run.toml").write_text(tomli_w.dumps(case | {"domain": domain}))

    figure = fields_figure.draw(Stored(folder))
    assert "Cut at y = " in figure.get_suptitle()
    assert read_off(figure, 0, 1, -6) is None
    found = [read_off(figure, index, -2, -9) for index in range(4)]
    assert found == pytest.approx([488, -17, 5, np.hypot(6, 4)], rel=0.01)
    assert figure.axes[0].get_xlim() == pytest.approx((-4.6, 6.6), abs=0.2)


def test_every_cavity_is_drawn_and_measurements_go_with_the_first(caves):
    figure = cavity_figure.draw(Stored(caves.folder))
    heights = curves(panel(figure, "Height (m)"))
    for name in ("hall", "duct"):
        assert heights[name][:, 1] == pytest.approx(caves.series[f"cavities.{name}.height"].to_numpy())
    assert heights["hall, measured"].tolist() == [[0.02, 3.5], [9, 1]]
    outlines = curves(panel(figure, "z (m)"))
    extents = {label: np.nanmax(line, 0) - np.nanmin(line, 0) for label, line in outlines.items()}
    assert extents["hall at 0 yr"] == pytest.approx([4, 4], abs=0.02)
    assert extents["duct at 0.02 yr"][1] == pytest.approx(
        caves.summary["cavities"]["duct"]["height"], abs=0.02
    )
    # The measurement of a time that the run never reached has no outline to go with.
    (measured,) = (size for label, size in extents.items() if label.startswith("measured"))
    assert measured == pytest.approx([4.1, 3.5])


def test_series_has_the_probes_and_budgets(caves):
    figure = series_figure.draw(Stored(caves.folder))
    velocity = curves(panel(figure, "Upward velocity (m/yr)"))["crown"]
    assert velocity[-1] == pytest.approx([0.02, caves.summary["probes"]["crown"]["velocity"][1]])
    assert list(curves(panel(figure, "Relative error of the budget"))) == ["mass"]


@pytest.mark.parametrize(
    ("status", "words"), [("failed", "failed"), ("closed", "early"), ("running", "not finished")]
)
def test_a_run_that_stopped_short_says_so(caves, tmp_path, status, words):
    folder = copied(caves.folder, tmp_path)
    (folder / "summary.json").write_text(json.dumps(caves.summary | {"status": status, "time": 0.03}))
    for module in (cavity_figure, series_figure, fields_figure):
        assert words in (heading := module.draw(Stored(folder)).get_suptitle())
    assert "at 0.02 yr" in heading and "β = 1" in heading  # the fields' time, not the summary's


@pytest.mark.filterwarnings("ignore:The VTK reader")
@pytest.mark.parametrize("damage", ["missing", "cut"])
def test_a_lost_piece_is_not_drawn_as_a_hole(two_ranks, tmp_path, damage):
    piece = copied(two_ranks, tmp_path) / "fields" / "00000-1.vtu"
    piece.unlink() if damage == "missing" else piece.write_bytes(piece.read_bytes()[:5000])
    with pytest.raises(gm97fem.InputError, match=r"00000-1\.vtu"):
        last_plane(Stored(tmp_path / "copy"))


def test_a_column_has_its_profile_and_no_fields(tmp_path_factory):
    result = run(tmp_path_factory, "neem-column", {"domain.refinement": 0.5})
    stored = Stored(result.folder)
    figure = profile_figure.draw(stored)
    density, depth = panel(figure, "Density (kg/m³)").lines[0].get_xydata().T
    assert np.interp(830, density, depth) == pytest.approx(84.998, rel=0.01)
    assert panel(figure, "Sinking speed (m/yr)").lines[0].get_xdata()[0] == pytest.approx(
        200 / 307.2, rel=0.01
    )
    assert "steady state" in figure.get_suptitle()
    assert [module.draw(stored) for module in (fields_figure, series_figure, cavity_figure)] == [None] * 3


def exaggeration(axes, metres_per_unit):
    across, up = np.array(axes.bbox.size) / np.abs([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())])
    return up / across * metres_per_unit


def test_a_section_has_the_exaggeration_that_it_states(transect):
    figure = section_figure.draw(Stored(transect.folder))
    figure.draw_without_rendering()
    for axes in (panel(figure, "Surface\nheight (m)"), panel(figure, "z (m)")):
        stated = float(axes.get_title("left").split()[-1].strip("×").replace(",", ""))
        assert stated == pytest.approx(exaggeration(axes, 1000), rel=0.05)
    section, drawn = pd.read_csv(transect.folder / "section.csv"), curves(panel(figure, "z (m)"))
    assert drawn["close-off"] == pytest.approx(np.c_[section.x / 1000, section.surface - section.z830])
    (filled,), density = (
        panel(figure, "z (m)").collections,
        last_plane(Stored(transect.folder)).surface["density"],
    )
    assert filled.levels[0] < density.min() and density.max() < filled.levels[-1]
    layers = pd.read_csv(transect.folder / "isochrones.csv")
    assert drawn["equal age"][:, 1] == pytest.approx(layers.z[layers.age == layers.age.min()].to_numpy())

    figure = fields_figure.draw(Stored(transect.folder))
    figure.draw_without_rendering()
    assert f"exaggeration {exaggeration(figure.axes[0], 1):.0f}×" in figure.get_suptitle()
    assert [read_off(figure, 1, x, -100) for x in (15_000, 25_000)] == pytest.approx([-22, -28], abs=0.1)


def test_a_section_that_never_closes_off(transect, tmp_path):
    folder = copied(transect.folder, tmp_path)
    section = pd.read_csv(folder / "section.csv").assign(z830=np.nan, age830=np.nan)
    section.to_csv(folder / "section.csv", index=False)
    figure = section_figure.draw(Stored(folder))
    assert panel(figure, "Close-off\ndepth (m)").texts[0].get_text() == "not reached"
    assert panel(figure, "z (m)").get_ylim()[0] == -200
