"""Built-in 2-D blocks: each meshes validly, with the right area and extents, or is refused by name."""

from math import pi
from pathlib import Path

import numpy as np
import pytest
import shapely

from gm97fem import InputError
from gm97fem.case.case import validated
from gm97fem.geometry import raw_mesh
from gm97fem.geometry.building import planar, snow_band
from gm97fem.simulation.preparation import meshing

BLOCK = {"shape": "block", "width": 20, "depth": 15}


def circle(x, z, radius, **more):
    return {"shape": "circle", "centre": [x, z], "radius": radius} | more


def box(x, z, width, height, **more):
    return {"shape": "box", "centre": [x, z], "width": width, "height": height} | more


def polygon(*points):
    return {"shape": "polygon", "points": [list(point) for point in points]}


def meshed(regions=(), **domain):
    initial = {"temperature": -20, "regions": [region | {"density": 500} for region in regions]}
    case = validated({"domain": BLOCK | domain, "initial": initial}, Path())
    block = meshing._block(case)
    return block, planar.triangulate(block.outline(), block.sizing(case.domain.refinement))


def area(mesh):
    """The rule of the edges' middles is exact for quadratic triangles."""
    return np.abs(raw_mesh.jacobians(mesh.points, mesh.cells)[:, 3:6].mean(1)).sum() / 2


def wall(mesh, name):
    """Points along a boundary's curved edges."""
    facets = mesh.facets_of(name)
    nodes = mesh.points[np.column_stack([facets, mesh.midpoints(*facets.T)])]
    t = np.linspace(0, 1, 17)
    return np.einsum("nt,fni->fti", [(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)], nodes).reshape(
        -1, 2
    )


def check(block, mesh, tolerance=3e-3):
    half = shapely.box(0 if block.axisymmetric else -1e9, -1e9, 1e9, 1e9)
    body = block.section() & half
    holes = {cavity.name: cavity.shape.section & half for cavity in block.cavities}
    assert raw_mesh.evenness(mesh.points, mesh.cells).min() > 0.2
    outer = raw_mesh.exterior(mesh.cells[:, :3])[0]
    tagged = mesh.facets[mesh.tags != raw_mesh.SEAM]
    assert len(outer) == len(tagged) and (raw_mesh.rows_in(tagged, outer) >= 0).all()
    hollow = sum(hole.area for hole in holes.values())
    assert body.area - area(mesh) == pytest.approx(hollow, rel=tolerance, abs=1e-7 * body.area)
    assert [*mesh.points.min(0), *mesh.points.max(0)] == pytest.approx(body.bounds, abs=1e-6 * block.width)
    for name, hole in holes.items():
        points, size = wall(mesh, name), np.ptp(np.reshape(hole.bounds, (2, 2)), axis=0).max()
        assert [*points.min(0), *points.max(0)] == pytest.approx(hole.bounds, abs=tolerance * size)
    assert np.allclose(wall(mesh, "base")[:, 1], -block.depth)
    assert np.allclose(np.abs(wall(mesh, "sides")[:, 0]), block.width / 2)
    if all(mound.foot_width - mound.top_width > 0.2 * mound.height for mound in block.mounds):
        banded = snow_band.with_band(mesh, 2)
        assert raw_mesh.evenness(banded.points, banded.cells).min() > 0
        assert area(banded) == pytest.approx(area(mesh), rel=1e-9)


def random_shape(random, scale, axisymmetric):
    """Half of them lie on a grid, so that they touch each other and the boundary, or very nearly."""
    x, z, width, height = random.uniform([-9, -14, 0.6, 0.6], [9, 0, 6, 6])
    if random.random() < 0.5:
        nudge = random.choice([0, 0, 1e-9, 1e-6, 1e-3, 0.03], 4) * random.choice([-1, 1], 4)
        x, z, width, height = (
            np.array([round(x), round(z), 2 * np.ceil(width / 2), 2 * np.ceil(height / 2)]) + nudge
        )
    if axisymmetric:
        x = abs(x) * random.integers(2)
    x, z, width, height = (scale * np.array([x, z, width, height])).tolist()
    angles = np.linspace(0, 2 * pi, count := random.integers(3, 8), endpoint=False) + random.uniform(
        0, 0.8, count
    )
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(0.2, 0.6, (count, 1))
    arch = {"shape": "arch", "floor": [x, z - height / 2], "width": width, "height": height}
    arch |= {"corner_radius": float(random.choice([0, 0.01, 0.2, 0.5])) * min(width, height)}
    shapes = (
        circle(x, z, width / 2),
        box(x, z, width, height),
        arch,
        polygon(*corners * [width, height] + [x, z]),
    )
    return shapes[random.integers(4)]


def random_block(seed):
    random = np.random.default_rng(seed)
    scale, axisymmetric = float(random.choice([0.02, 1, 1, 1, 10])), bool(random.random() < 0.25)
    mounds = [
        {"centre": scale * x * (not axisymmetric), "height": scale * height, "foot_width": scale * foot}
        | {"top_width": scale * foot * float(random.choice([0, 0.3, 0.8]))}
        for x, height, foot in random.uniform([-6, 0.05, 2], [6, 2, 8], (random.integers(3), 3)).round(1)
        + np.array([0, 0.02, 0])
    ]
    regions = [
        random_shape(random, scale, axisymmetric)
        | {"transition": scale * float(random.choice([0, 0, 0.01, 0.25, 1]))}
        for _ in range(random.integers(5))
    ]
    return {
        "width": 20 * scale,
        "depth": 15 * scale,
        "axisymmetric": axisymmetric,
        "slope": 0.0 if axisymmetric else float(random.choice([0, 0, 0.01, -0.3])),
        "refinement": float(random.choice([0.01, 0.3, 0.6, 1, 1, 1, 1.7])),
        "cavities": [random_shape(random, scale, axisymmetric) for _ in range(random.integers(4))],
        "mounds": mounds,
        "regions": regions,
    }


def crowded_block(seed):
    """Regions that lie on each other, on a cavity and on the boundary, exactly or all but."""
    random = np.random.default_rng(seed)

    def region():
        nudge = random.choice([0, 0, 0, 1e-9, 5e-8, 3e-7, 1e-5, 1e-3, 0.03, 0.1], 4) * random.choice(
            [-1, 1], 4
        )
        x, z, w, h = (random.integers([-3, -6, 1, 1], [4, 1, 4, 4]) * [1, 1, 2, 2] + nudge).tolist()
        shapes = circle(x, z, w / 2), box(x, z, w, h), polygon((x, z), (x + w / 2, z - h), (x - w / 2, z - h))
        return shapes[random.integers(3)] | {"transition": float(random.choice([0, 0, 0.25, 1]))}

    cavities = ([], [circle(0, -4, 2)], [box(0, -4, 2, 2)])[random.integers(3)]
    return {"width": 12, "depth": 10, "cavities": cavities, "regions": [region() for _ in range(4)]}


@pytest.mark.parametrize("seeds", np.arange(120).reshape(4, -1).tolist(), ids=lambda seeds: str(seeds[0]))
def test_random_blocks(seeds):
    valid = 0
    for given in map(random_block, seeds):
        try:
            block, mesh = meshed(**given)
        except InputError as refusal:
            assert str(refusal).startswith(("domain.cavities", "domain.mounds"))
        else:
            check(block, mesh, 3e-3 if given["refinement"] > 0.5 else 1.5e-2)
            valid += 1
    assert valid > len(seeds) / 3


@pytest.mark.parametrize("seed", range(40))
def test_crowded_regions_make_no_slivers(seed):
    block, mesh = meshed(**crowded_block(seed))
    check(block, mesh)
    extents = np.ptp(mesh.points[mesh.cells], axis=1).max(1)
    assert (np.abs(raw_mesh.jacobians(mesh.points, mesh.cells)).mean(1) / extents**2).min() > 5e-3


def test_every_shape_has_its_own_area():
    arch = {"shape": "arch", "floor": [6, -7], "width": 4, "height": 5, "roof_height": 3, "corner_radius": 1}
    block, mesh = meshed(
        cavities=[circle(-6, -4, 2), box(0, -4, 3, 2), arch, polygon((-4, -12), (2, -12), (0, -9))],
        mounds=[{"centre": 2, "height": 1.5, "top_width": 2, "foot_width": 6}],
        slope=0.1,
    )
    check(block, mesh)
    holes = 4 * pi + 6 + (3 * pi + 8 - 2 * (1 - pi / 4)) + 9
    assert area(mesh) == pytest.approx(300 + 6 - holes, abs=5e-3)
    assert list(mesh.layout.cavities) == ["cavity-1", "cavity-2", "cavity-3", "cavity-4"]
    assert wall(mesh, "surface")[:, 1].max() == pytest.approx(1.8)


@pytest.mark.parametrize("slope", [0, 0.1])
def test_patches_and_a_trench_share_out_the_surface(slope):
    patches = [{"name": "hut", "centre": -5, "width": 3}, {"name": "porch", "centre": -3, "width": 1}]
    mound = {"centre": -5, "height": 1, "top_width": 1, "foot_width": 4}
    trench = box(4, -1, 2, 6, open=True, name="trench")
    mesh = meshed(slope=slope, patches=patches, mounds=[mound], cavities=[trench])[1]
    for name, ends in {"hut": [-6.5, -3.5], "porch": [-3.5, -2.5], "trench": [3, 5]}.items():
        assert [wall(mesh, name)[:, 0].min(), wall(mesh, name)[:, 0].max()] == pytest.approx(ends)
    assert np.ptp(mesh.points[mesh.facets_of("surface"), 0], axis=1).sum() == pytest.approx(20 - 3 - 1 - 2)
    assert area(mesh) == pytest.approx(20 * 15 + 2.5 - 2 * (4 + 4 * slope))


def test_a_low_mound_keeps_its_corners():
    mesh = meshed(mounds=[{"centre": 0.3, "height": 0.05, "top_width": 0, "foot_width": 8}])[1]
    assert (area(mesh), mesh.points[:, 1].max()) == pytest.approx((300.2, 0.05), rel=1e-9)


@pytest.mark.parametrize("transition", [0, 0.5])
def test_edges_follow_a_region_and_its_transition(transition):
    regions = [box(0, -1, 6, 6, transition=transition)]
    mesh = meshed(regions, cavities=[circle(3, -4, 1)])[1]
    for margin in {0, transition}:
        inside = np.maximum(np.abs(mesh.points[:, 0]) - 3, -4 - mesh.points[:, 1])[mesh.cells[:, :3]] - margin
        assert not ((inside < -1e-6).any(1) & (inside > 1e-6).any(1)).any()


def test_refinement_halves_the_cells():
    counts = [len(meshed(cavities=[circle(0, -6, 2.5)], refinement=each)[1].cells) for each in (1, 2, 4)]
    assert np.divide(counts[1:], counts[:-1]) == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize(
    "cavity",
    [circle(0, -6, 2), circle(5, -6, 2), box(1, -6, 2, 3), polygon((0, -8), (2, -8), (0, -3))],
)
def test_axisymmetric_blocks(cavity):
    block, mesh = meshed(cavities=[cavity], axisymmetric=True)
    check(block, mesh)
    assert np.allclose(wall(mesh, "axis")[:, 0], 0)


@pytest.mark.parametrize(
    ("domain", "words"),
    [
        ({"cavities": [circle(0, -2, 2)]}, r"cavities.0 \(cavity-1\) is not inside"),
        (
            {"cavities": [circle(0, -6, 1), circle(9, -6, 2, name="east")]},
            r"cavities.1 \(east\) is not inside",
        ),
        ({"cavities": [circle(0, -6, 2), circle(4, -6, 2)]}, "cavity-1 and cavity-2 touch"),
        ({"cavities": [circle(0, -6, 3), circle(0, -6, 1)]}, "cavity-1 and cavity-2 touch"),
        ({"cavities": [circle(0, -6, 1, name="base")]}, "cavities.0.name: 'base' is taken"),
        ({"cavities": [circle(0, -6, 1, name="cavity"), circle(5, -6, 1)]}, "'cavity' is taken"),
        ({"cavities": [polygon((0, -5), (2, -3), (2, -5), (0, -3))]}, "cavities.0: .* simple polygon"),
        ({"cavities": [{"shape": "sphere", "centre": [0, 0, -5], "radius": 1}]}, "needs a 3-D domain"),
        (
            {"cavities": [{"shape": "arch", "floor": [0, -6], "width": 2, "height": 2, "roof_height": 3}]},
            "cavities.0: roof_height",
        ),
        (
            {"mounds": [{"centre": 9, "height": 1, "top_width": 1, "foot_width": 4}]},
            "mounds.0 reaches beyond",
        ),
        ({"cavities": [box(0, -2, 2, 4)]}, "give open = true"),
        ({"cavities": [box(0, -5, 2, 4, open=True)]}, "has to reach down through the surface"),
        ({"cavities": [box(0, 2, 2, 4, open=True)]}, "has to reach down through the surface"),
        ({"cavities": [box(0, -7, 2, 16, open=True)]}, "is not inside the domain"),
        (
            {"cavities": [polygon((-3, 1), (0, -5), (3, 1), (2, 1), (0, -3), (-2, 1)) | {"open": True}]},
            "in one place",
        ),
        ({"patches": [{"name": "hut", "centre": 9, "width": 4}]}, r"patches.0 \(hut\) reaches beyond"),
        ({"patches": [{"name": "a", "width": 4}, {"name": "b", "width": 1}]}, "a and b overlap"),
        ({"patches": [{"name": "surface", "width": 4}]}, "patches.0.name: 'surface' is taken"),
        (
            {"axisymmetric": True, "patches": [{"name": "a", "centre": 1, "width": 4}]},
            "patches.0: .* centred",
        ),
        (
            {
                "length": 30,
                "mounds": [{"height": 4, "top_width": 8, "foot_width": 12, "span": [5, 9]}],
                "cavities": [circle(0, 0, 1, span=[-9, -5])],
            },
            "is not inside the domain",
        ),
        ({"slope": 2}, "slope: the surface would dip"),
        ({"axisymmetric": True, "cavities": [circle(-5, -6, 2)]}, "cavities.0: .* centred on x = 0"),
        ({"axisymmetric": True, "cavities": [circle(0.5, -6, 2)]}, "cavities.0: .* centred on x = 0"),
        ({"axisymmetric": True, "cavities": [circle(2, -6, 2)]}, "meet the axis along one stretch"),
        (
            {
                "axisymmetric": True,
                "cavities": [polygon((0, -9), (4, -6), (0, -3), (0, -4), (2, -6), (0, -8))],
            },
            "meet the axis along one stretch",
        ),
    ],
)
def test_what_does_not_fit_is_refused_by_name(domain, words):
    with pytest.raises(InputError, match=words):
        meshed(**domain)
