"""Users' meshes, made here with gmsh and meshio: a block 20 m wide and 12 m deep, with round holes."""

import logging
from collections import defaultdict
from math import factorial, pi

import meshio
import numpy as np
import pytest

import gm97fem
from gm97fem import InputError
from gm97fem.geometry import gmsh_session, raw_mesh
from gm97fem.geometry.reading import mesh_readers
from gm97fem.geometry.reading.mesh_files import read_mesh

NAMED = {"surface": "surface", "base": "base", "left": "sides", "right": "sides", "front": "sides"}
NAMED |= {"back": "sides", "hole0": "cavity", "hole1": "cavity"}
NUMBERED = {"surface": 7, "base": 5, "left": 3, "right": 3, "hole0": 9}
TWO = ((4, -5, 2), (-5, -6, 1))


def part_at(x, y, z, left, holes):
    for name, offset in (("surface", z), ("base", z + 12), ("left", x - left), ("right", x - 10)):
        if abs(offset) < 1e-6:
            return name
    if abs(y) > 4.999:
        return "back" if y > 0 else "front"
    return f"hole{np.argmin([np.hypot(x - hole[0], z - hole[1]) for hole in holes])}"


def make(path, names=NAMED, holes=((0, -5, 2),), dimension=2, order=2, left=-10, **options):
    with gmsh_session.session() as gmsh:
        occ = gmsh.model.occ
        if dimension == 2:
            body = occ.addRectangle(left, -12, 0, 10 - left, 12)
            cut = [occ.addDisk(x, z, 0, r, r) for x, z, r in holes]
        else:
            body = occ.addBox(left, -5, -12, 10 - left, 10, 12)
            cut = [occ.addSphere(x, 0, z, r) for x, z, r in holes]
        occ.cut([(dimension, body)], [(dimension, tag) for tag in cut])
        occ.synchronize()
        groups = defaultdict(list)
        for _, tag in gmsh.model.getEntities(dimension - 1):
            x, y, z = occ.getCenterOfMass(dimension - 1, tag)
            given = names.get(part_at(*((x, 0, y) if dimension == 2 else (x, y, z)), left, holes), [])
            for name in given if isinstance(given, list) else [given]:
                groups[name].append(tag)
        for name, tags in groups.items():
            gmsh.model.addPhysicalGroup(
                dimension - 1, tags, *((name,) if isinstance(name, int) else (-1, name))
            )
        gmsh.model.addPhysicalGroup(dimension, [body], 100, "firn")
        options = {"MeshSizeMax": dimension, "MeshSizeFromCurvature": 14, "ElementOrder": order} | options
        for key, value in options.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        gmsh.model.mesh.generate(dimension)
        gmsh.write(str(path))
    return path


def size(mesh):
    """The area or volume. The rule of the edges' middles is exact in 2-D, and close in 3-D."""
    det = raw_mesh.jacobians(mesh.points, mesh.cells)
    corners = mesh.dimension + 1
    mean = det[:, corners:-1].mean(1)
    if mesh.dimension == 3:
        mean = 1.2 * mean - 0.2 * det[:, :corners].mean(1)
    return np.abs(mean).sum() / factorial(mesh.dimension)


def on(mesh, name):
    return mesh.points[mesh.facets_of(name)].reshape(-1, mesh.dimension)


def check_block(mesh, curved=True):
    assert np.allclose(on(mesh, "surface")[:, -1], 0) and np.allclose(on(mesh, "base")[:, -1], -12)
    assert np.allclose(on(mesh, "left")[:, 0], -10) and np.allclose(on(mesh, "right")[:, 0], 10)
    centre = [0, -5] if mesh.dimension == 2 else [0, 0, -5]
    assert np.allclose(np.linalg.norm(on(mesh, "cavity") - centre, axis=1), 2, atol=1e-3)
    assert set(mesh.tags) == set(mesh.layout.parts) and len(mesh.layout.parts) == 2 * mesh.dimension + 1
    hole = 240 - size(mesh) if mesh.dimension == 2 else 2400 - size(mesh)
    assert hole == pytest.approx(4 * pi if mesh.dimension == 2 else 32 * pi / 3, rel=1e-3 if curved else 0.1)


def write(path, points, **cells):
    meshio.write_points_cells(path, np.array(points, float), list(cells.items()))
    return path


def grid(x, z):
    """The points and triangles of a rectangle."""
    points = np.stack(np.meshgrid(x, z, [0.0], indexing="ij"), -1).reshape(-1, 3)
    first = np.arange(len(points)).reshape(len(x), len(z))[:-1, :-1].reshape(-1, 1)
    return points, (first[:, None] + np.array([[0, len(z), len(z) + 1], [0, len(z) + 1, 1]])).reshape(-1, 3)


def run(mesh, out, **values):
    settings = {"domain.mesh": mesh, "probes": [], "output.figures": False} | values
    return gm97fem.run(gm97fem.load_case("cavity-2d").with_values(settings), out)


@pytest.mark.parametrize(("version", "binary", "order"), [(2.2, 0, 1), (2.2, 1, 2), (4.1, 0, 2), (4.1, 1, 1)])
@pytest.mark.parametrize("dimension", [2, 3])
def test_gmsh_files_with_names(tmp_path, version, binary, order, dimension):
    file = make(tmp_path / "a.msh", dimension=dimension, order=order, MshFileVersion=version, Binary=binary)
    mesh, notes = read_mesh(file)
    check_block(mesh, curved=order == 2)
    assert not any("inferred" in note for note in notes)


@pytest.mark.parametrize(
    ("names", "dimension", "inferred"),
    [
        ({}, 2, ["surface", "base", "sides", "cavity"]),
        ({}, 3, ["surface", "base", "sides", "cavity"]),
        (NUMBERED, 2, ["surface", "base", "sides", "cavity"]),
        ({"surface": "Top", "hole0": "Cavity", "left": ["left", "sides"]}, 2, ["base", "sides"]),
    ],
)
def test_what_has_no_name_is_inferred_and_said(tmp_path, names, dimension, inferred):
    mesh, notes = read_mesh(make(tmp_path / "a.msh", names, dimension=dimension))
    check_block(mesh)
    assert [note.split()[1] for note in notes if note.startswith("inferred")] == inferred


def test_quadrilaterals_and_windows_line_ends(tmp_path):
    file = make(tmp_path / "a.msh", order=1, RecombineAll=1)
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    check_block(read_mesh(file)[0], curved=False)


def test_a_script_beside_the_mesh_is_not_run(tmp_path):
    (tmp_path / "a.msh.opt").write_text(f'Printf("ran") > "{tmp_path}/ran";\n')
    read_mesh(make(tmp_path / "a.msh"))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("suffix", "order", "dimension"), [("vtu", 2, 2), ("vtu", 2, 3), ("vtk", 1, 2), ("mesh", 1, 3)]
)
def test_other_formats_keep_their_numbers(tmp_path, suffix, order, dimension):
    source = meshio.read(make(tmp_path / "a.msh", NUMBERED, dimension=dimension, order=order), "gmsh")
    points = source.points[:, [0, 2, 1]] if dimension == 2 else source.points  # a section in x and z
    labels = {"region": source.cell_data["gmsh:physical"]}
    meshio.write(file := tmp_path / f"a.{suffix}", meshio.Mesh(points, source.cells, cell_data=labels))
    mesh, notes = read_mesh(file, wanted=["5", "3"])
    check_block(mesh, curved=order == 2)
    assert "z is taken as up" in notes[0]
    assert mesh.layout.boundaries["5"] == mesh.layout.boundaries["base"]
    assert mesh.layout.boundaries["3"] == mesh.layout.boundaries["sides"][:2]


def test_abaqus_sets_are_names(tmp_path):
    file = make(tmp_path / "a.inp", NAMED | {"hole0": "tunnel"}, order=1, SaveGroupsOfElements=1)
    mesh, notes = read_mesh(file)
    check_block(mesh, curved=False)
    assert list(mesh.layout.cavities) == ["tunnel"]
    assert not any("inferred" in note for note in notes)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ({}, {"cavity-1": -5, "cavity-2": 4}),
        (NAMED, {"cavity-1": -5, "cavity-2": 4}),
        ({"hole0": ["cavity", "cavity-2"], "hole1": "cavity-10"}, {"cavity-2": 4, "cavity-10": -5}),
        ({"hole0": "garage"}, {"garage": 4, "cavity-1": -5}),
        ({"hole0": "tunnel", "hole1": "tunnel"}, {"tunnel-1": -5, "tunnel-2": 4}),
    ],
)
def test_each_hole_is_a_cavity_of_its_own(tmp_path, names, expected):
    mesh = read_mesh(make(tmp_path / "a.msh", names, TWO))[0]
    assert list(mesh.layout.cavities) == list(expected)
    assert {name: on(mesh, name)[:, 0].mean() for name in expected} == pytest.approx(expected)
    assert len(mesh.layout.boundaries["cavity"]) == 2


@pytest.mark.parametrize(("dimension", "radius"), [(2, 2), (2, 0.05), (3, 0.1)])
def test_a_half_model_keeps_its_cavity_apart_from_the_side(tmp_path, dimension, radius):
    mesh, notes = read_mesh(make(tmp_path / "a.msh", {}, [(0, -5, radius)], dimension, left=0))
    assert np.allclose(on(mesh, "left")[:, 0], 0)
    assert np.ptp(on(mesh, "cavity-1")[:, -1]) == pytest.approx(2 * radius)
    assert "cavity-1 meets left" in notes[-1]


def test_the_round_side_of_a_cylinder_is_inferred(tmp_path):
    with gmsh_session.session() as gmsh:
        gmsh.model.occ.addCylinder(0, 0, -12, 0, 0, 12, 6)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMax", 2.5)
        gmsh.model.mesh.generate(3)
        gmsh.write(str(tmp_path / "a.msh"))
    mesh = read_mesh(tmp_path / "a.msh")[0]
    assert np.allclose(on(mesh, "surface")[:, 2], 0) and np.allclose(on(mesh, "base")[:, 2], -12)


def test_the_leaning_sides_of_a_tilted_slab_are_inferred(tmp_path):
    points, cells = grid(np.arange(5.0), np.arange(3.0))
    turn = np.array([[np.cos(0.1), np.sin(0.1), 0], [-np.sin(0.1), np.cos(0.1), 0], [0, 0, 1]])
    mesh = read_mesh(write(tmp_path / "a.vtu", points @ turn + [5e5, 8e6, 0], triangle=cells))[0]
    assert [len(mesh.facets_of(name)) for name in ("surface", "base", "left", "right")] == [4, 4, 2, 2]


def pierced(path, names):
    """A grid with a square hole, whose floor and roof can be named. The surface is numbered in halves."""
    points, cells = grid(np.arange(5.0), np.arange(4.0))
    lines = {
        "floor": [[5, 9]],
        "roof": [[5, 6], [6, 10], [10, 9]],
        "1": [[3, 7], [7, 11]],
        "2": [[11, 15], [15, 19]],
    }
    lines["seam"] = [[12, 13], [13, 14]]
    blocks = [("triangle", np.delete(cells, [8, 9], 0)), *(("line", each) for each in lines.values())]
    labels = [np.full(len(block), i + (i == 0) * 99) for i, (_, block) in enumerate(blocks)]
    called = {names[key]: [i + 1, 1] for i, key in enumerate(lines) if key in names}
    data = {"gmsh:physical": labels, "gmsh:geometrical": labels}
    meshio.write(path, meshio.Mesh(points, blocks, cell_data=data, field_data=called), "gmsh22", binary=False)
    return path


def test_a_number_on_part_of_a_boundary_is_kept_when_the_case_wants_it(tmp_path):
    mesh = read_mesh(pierced(tmp_path / "a.msh", {}), wanted=["4"])[0]
    assert (on(mesh, "surface")[:, 0].max(), on(mesh, "4")[:, 0].min()) == (2, 2)
    assert (mesh.tags == raw_mesh.SEAM).sum() == 2
    with pytest.raises(InputError, match="only part of cavity-1"):
        read_mesh(tmp_path / "a.msh", wanted=["1"])


def test_a_cavity_is_never_measured_from_part_of_its_wall(tmp_path, caplog):
    with pytest.raises(InputError, match=r"several names \(cavity, floor\)"):
        read_mesh(pierced(tmp_path / "a.msh", {"floor": "floor", "roof": "cavity"}))
    assert not read_mesh(pierced(tmp_path / "a.msh", {"floor": "floor", "roof": "roof"}))[0].layout.cavities
    assert "neither measured nor watched" in caplog.text


def bad_meshes():
    points, cells = grid(np.arange(4.0), np.arange(4.0))

    def moved(node, to):
        return np.where(np.arange(16)[:, None] == node, to, points), cells

    yield "overlap near", *moved(5, [2.6, 1.2, 0])
    yield "flat or folded", *moved(5, [2, 2, 0])
    yield "not numbers", *moved(5, np.nan)
    yield "coordinate plane", *moved(5, [1, 1, 0.5])
    yield "missing", points, np.where(cells == 5, 16, cells)
    yield (
        "2 pieces",
        np.vstack([points, points + 3 * points[5]]),
        np.vstack([cells, np.where(cells, cells + 16, 15)]),
    )
    right = points[cells].mean(1)[:, :1] > 1
    yield "crack near x = 1,", np.vstack([points, points[5]]), np.where(right & (cells == 5), 16, cells)
    hanging = np.vstack([cells[np.arange(18) != 9], [[5, 10, 16], [16, 10, 6]]])
    yield "crack near x = 1,", np.vstack([points, [1, 1.5, 0]]), hanging
    coil, coil_cells = grid(np.linspace(0, 7, 15), [1, 2])
    angle, radius = coil[:, 0], coil[:, 1] + coil[:, 0] / 20
    yield (
        "crosses itself",
        np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle]),
        coil_cells,
    )
    yield "steep wall near", points, np.delete(cells, [6, 7], 0)


@pytest.mark.parametrize(
    ("words", "points", "cells"), list(bad_meshes()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_unsound_meshes_are_refused(tmp_path, words, points, cells):
    with pytest.raises(InputError, match=f"a.vtu: .*{words}"):
        read_mesh(write(tmp_path / "a.vtu", points, triangle=cells))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": 3}, "cells of the kind"),
        ({"names": {"base": ["base", "glacier"]}}, "in both"),
        ({"names": {"base": ["base", "sides"]}}, "in both"),
    ],
)
def test_unusable_gmsh_files_are_refused(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        read_mesh(make(tmp_path / "a.msh", **options))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.geo", "Point(1) = {0, 0, 0};", "Mesh it first"),
        ("a.msh", "", "not a mesh"),
        ("a.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n", "cut short"),
        ("a.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2000000000\n$EndElements\n", ""),
        ("a.off", "OFF\n", "no end to it"),
    ],
)
def test_what_is_not_a_mesh_is_refused(tmp_path, monkeypatch, name, content, words):
    monkeypatch.setattr(mesh_readers, "SECONDS", 1.0)
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        read_mesh(tmp_path / name)


@pytest.mark.parametrize(("version", "binary"), [(2.2, 1), (4.1, 0), (4.1, 1)])
def test_damaged_files_are_refused_without_a_crash(tmp_path, version, binary):
    content = (file := make(tmp_path / "a.msh", MshFileVersion=version, Binary=binary)).read_bytes()
    random = np.random.default_rng(1)
    for section in (b"$Nodes\n", b"$Elements\n"):
        start = content.index(section) + len(section) + random.integers(60)
        file.write_bytes(content[:start] + random.bytes(40) + content[start + 90 :])
        with pytest.raises(InputError, match=r"a\.msh: "):
            read_mesh(file)


def test_conditions_by_number_are_those_by_name(tmp_path):
    file = make(tmp_path / "a.msh", NUMBERED)
    values = {"probes": [{"name": "crown", "at": [0, -3]}], "boundaries.7.heat": "insulated"}
    results = {
        name: run(file, tmp_path / name, **values, **{f"boundaries.{name}.flow": "fixed"})
        for name in ("3", "sides", "base")
    }
    results["again"] = gm97fem.run(results["3"].case, tmp_path / "again")
    sinking = {name: result.summary["probes"]["crown"]["velocity"][1] for name, result in results.items()}
    assert sinking["3"] == pytest.approx(sinking["sides"], rel=1e-6) == sinking["again"]
    assert sinking["3"] != pytest.approx(sinking["base"], rel=0.01)


def test_a_boundary_of_another_name_is_free_with_a_warning(tmp_path, caplog):
    run(
        make(tmp_path / "a.msh", NAMED | {"right": "cliff"}),
        tmp_path / "out",
        **{"boundaries.cliff.heat_flux": 1},
    )
    assert "'cliff' has no flow condition" in caplog.text


def test_half_a_section_turns_into_a_sphere(tmp_path):
    file = make(tmp_path / "a.msh", {}, left=0)
    summary = run(file, tmp_path / "out", **{"domain.axisymmetric": True}).summary
    assert (summary["cavity_width"], summary["cavity_volume"]) == pytest.approx((4, 32 * pi / 3), rel=1e-3)
    with pytest.raises(InputError, match="x ≥ 0"):
        read_mesh(file, offset=[-1, 0], axisymmetric=True)


def test_a_mesh_can_be_moved_and_refined(tmp_path):
    file = make(tmp_path / "a.msh")
    probes = [{"name": "crown", "at": [100, 2997]}]
    coarse, fine = (
        run(
            file, tmp_path / str(n), probes=probes, **{"domain.offset": [100, 3000], "domain.refinement": n}
        ).summary
        for n in (1, 2)
    )
    assert fine["cells"] > 2 * coarse["cells"]
    assert fine["probes"]["crown"]["velocity"][1] == pytest.approx(
        coarse["probes"]["crown"]["velocity"][1], rel=0.02
    )


def test_the_authors_neem_mesh_is_read_and_runs(data, tmp_path, caplog):
    file = data / "neem" / "NEEM_setup_withsurfacebump.msh"
    found = gm97fem.inspect(file)
    assert (found["vertices"], found["cells"], found["bounds"]) == (11872, 23254, [[0, 0], [20, 30]])
    counts = found["boundaries"]
    assert (counts["surface"] + counts["base"] + counts["sides"], counts["cavity"]) == (335, 155)
    with caplog.at_level(logging.INFO, "gm97fem"):
        summary = run(file, tmp_path).summary
    assert (
        "inferred cavity for 155 unnamed facets, at x from 7.75 to 12.25, z from 23.7 to 28.5" in caplog.text
    )
    assert "z = 29 m" in caplog.text
    assert (summary["cavity_width"], summary["cavity_height"]) == pytest.approx((4.5, 4.8), abs=2e-3)
