"""Elmer's mesh files, read back and held to the geometry of the shipped cavities."""

import math

import numpy as np
import pytest

import gm97fem
from benchmarks.errors import Failed
from benchmarks.peers import elmer_mesh
from benchmarks.peers.elmer_mesh import Mesh

# The corners between which Elmer expects each further node, from its manual's element types 306 and 510.
EDGES = {1: [(0, 1)], 2: [(0, 1), (1, 2), (2, 0)], 3: [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]}


@pytest.fixture(scope="module", params=[2, 3])
def written(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("elmer")
    changes = {"domain.refinement": 0.5, "output.figures": False}
    result = gm97fem.run(gm97fem.load_case(f"cavity-{request.param}d").with_values(changes), folder / "run")
    mesh = Mesh.of_results(result.folder)
    elmer_mesh.write(mesh, folder)
    return mesh, result.summary, folder


def read(folder, dimension):
    cells, sides = (np.loadtxt(folder / f"mesh.{name}", int) for name in ("elements", "boundary"))
    return np.loadtxt(folder / "mesh.nodes")[:, 2 : 2 + dimension], cells, sides


def volumes(points, cells):
    corners = points[cells[:, 3 : 4 + points.shape[1]] - 1]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / math.factorial(points.shape[1])


def outward_areas(points, sides):
    corners = points[sides[:, 5 : 5 + points.shape[1]] - 1]
    along = corners[:, 1:] - corners[:, :1]
    return along[:, 0, ::-1] * [1, -1] if points.shape[1] == 2 else np.cross(along[:, 0], along[:, 1]) / 2


def test_the_header_counts_what_the_files_hold(written):
    mesh, summary, folder = written
    points, cells, sides = read(folder, mesh.dimension)
    cell, side = {2: (306, 203), 3: (510, 306)}[mesh.dimension]
    header = [int(word) for word in (folder / "mesh.header").read_text().split()]
    assert header == [len(points), len(cells), len(sides), 2, side, len(sides), cell, len(cells)]
    assert (len(cells), points.size) == (summary["cells"], summary["unknowns"])
    assert (set(cells[:, 2]), set(sides[:, 4])) == ({cell}, {side})
    assert np.array_equal(cells[:, 0], np.arange(len(cells)) + 1)
    assert np.array_equal(np.unique(cells[:, 3:]), np.arange(len(points)) + 1)


def test_the_cells_are_positive_and_fill_the_block_but_for_the_cavity(written):
    mesh, _, folder = written
    each = volumes(*read(folder, mesh.dimension)[:2])
    block, cavity = {2: (600, math.pi * 2.5**2), 3: (12_000, 4 / 3 * math.pi * 2.5**3)}[mesh.dimension]
    assert each.min() > 0
    assert 0.75 * cavity < block - each.sum() < cavity  # the corners alone cut across its curved wall


def test_further_nodes_lie_on_the_edges_that_elmer_expects(written):
    mesh, _, folder = written
    points, cells, sides = read(folder, mesh.dimension)
    for nodes, dimension in ((cells[:, 3:], mesh.dimension), (sides[:, 5:], mesh.dimension - 1)):
        places = points[nodes - 1]
        ends = places[:, EDGES[dimension]]
        bulge = np.linalg.norm(places[:, dimension + 1 :] - ends.mean(2), axis=-1)
        assert (bulge / np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1)).max() < 0.2


def test_the_boundaries_are_the_walls_the_base_and_the_rest(written):
    mesh, _, folder = written
    points, cells, sides = read(folder, dimension := mesh.dimension)
    areas, tags, places = outward_areas(points, sides), sides[:, 1], points[sides[:, 5:] - 1]
    assert all(set(side[5:]) < set(cells[side[2] - 1, 3:]) for side in sides)
    length = 20 ** (dimension - 2)
    for axis in range(dimension - 1):
        assert np.abs(places[tags == axis + 1, :, axis]) == pytest.approx(10)
        assert np.abs(areas[tags == axis + 1]).sum() == pytest.approx(2 * 30 * length)
    assert areas[tags == dimension, -1].sum() == pytest.approx(-20 * length)
    free = places[tags == elmer_mesh.FREE].reshape(-1, dimension)
    wall = free[free[:, -1] < -1e-6] - [*[0] * (dimension - 1), -6]
    radii = np.linalg.norm(wall, axis=1)  # so coarse a mesh leaves a few edges straight
    assert np.median(radii) == pytest.approx(2.5, abs=0.005) and 2 < radii.min() < radii.max() < 2.505
    # The divergence theorem holds only if the sides close the mesh and all face outwards.
    assert (areas * places[:, 0]).sum() / dimension == pytest.approx(volumes(points, cells).sum())


def test_mirrored_cells_are_turned(written, tmp_path):
    mesh, _, folder = written
    elmer_mesh.write(Mesh(mesh.points * [-1, 1, 1][: mesh.dimension], mesh.cells), tmp_path)
    before, after = (volumes(*read(each, mesh.dimension)[:2]) for each in (folder, tmp_path))
    assert after == pytest.approx(before)


def test_a_probe_needs_a_node(written):
    mesh, summary, folder = written
    crown = summary["probes"]["crown"]["at"]
    assert read(folder, mesh.dimension)[0][mesh.node_at(crown) - 1] == pytest.approx(crown, abs=0.01)
    with pytest.raises(Failed, match="no node"):
        mesh.node_at([*crown[:-1], -6])
