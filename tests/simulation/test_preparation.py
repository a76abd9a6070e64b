"""What is refused, and what is warned of, before a run starts."""

from pathlib import Path

from mpi4py import MPI

import meshio
import numpy as np
import pytest

import gm97fem
from gm97fem.geometry.remeshing.remesh import remeshed
from gm97fem.simulation.preparation.meshing import material_domain
from gm97fem.simulation.preparation.setup import prepare

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def warnings(caplog):
    def of(name, values):
        caplog.clear()
        prepare(MPI.COMM_WORLD, gm97fem.load_case(name).with_values(values))
        return " ".join(record.getMessage() for record in caplog.records if record.levelname == "WARNING")

    return of


@pytest.mark.ranks
def test_a_transect_warns_of_too_few_layers(warnings):
    assert "5 layers are too few" in warnings("negis-margins", {"domain.refinement": 0.3})
    assert not warnings("negis-margins", {"domain.refinement": 0.5})


@pytest.mark.parametrize(
    ("key", "narrow"),
    [
        ("shear.rate", {"peaks": [0.01], "centres": [15000], "widths": [15]}),
        (
            "climate.temperature",
            {"positions": [0, 15e3, 15020, 15040, 6e4], "values": [-28, -28, -20, -28, -28]},
        ),
    ],
)
def test_a_transect_warns_of_a_profile_that_falls_between_its_posts(warnings, key, narrow):
    assert f"cannot follow {key} near x = 1" in warnings("negis-margins", {key: narrow})


@pytest.mark.ranks
@pytest.mark.parametrize("name", ["cavity-2d", "cavity-3d"])
def test_a_load_that_the_nodes_miss_is_warned_of(warnings, name):
    sharp = {"positions": [-10, 0.1, 0.1, 0.35, 0.35, 10], "values": [0, 0, 20, 20, 0, 0]}
    smooth, coarse = {"positions": [-10, 10], "values": [0, 20]}, {"domain.refinement": 0.5}
    assert "its total is" in warnings(name, coarse | {"boundaries.surface.pressure": sharp})
    assert not warnings(name, coarse | {"boundaries.surface.pressure": smooth})


@pytest.mark.ranks
def test_firn_that_cannot_bear_its_weight(warnings):
    """A uniform confined column sinks at 2 A c² (ρg)³ H⁴/4, with 1/c = 4/(3a) + 1/(βb); here a = βb = k."""
    light = {"initial.density": 0.4 * 917, "time.duration": 1, "domain.refinement": 0.5}
    light |= {"rheology.k": (k := 2e4)}
    rate_factor = 3.985e-13 * np.exp(-60e3 / (8.314 * 244.35)) * 1e9 * 3.156e7
    speed = rate_factor * (3 * k / 7) ** 2 * (0.4 * 917 * 9.81e-3) ** 3 * 30**4 / 2
    assert f"sink at about {speed:.0e} m/yr" in warnings("cavity-2d", light)
    with pytest.raises(gm97fem.InputError, match=r"initial\.density: .* faster than it can fall"):
        warnings("cavity-2d", light | {"rheology.k": 1e6})


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("solid", "area"), [({}, 8), ({"domain.length": 12, "domain.patches.0.span": [-2, 4]}, 48)]
)
def test_a_patch_keeps_its_area_in_a_new_mesh(solid, area):
    small = {"domain.width": 14, "domain.depth": 8, "domain.refinement": 0.5, "probes": None}
    case = gm97fem.load_case(EXAMPLES / "building.toml").with_values(small | solid)
    old, sizing = material_domain(MPI.COMM_WORLD, case, layers=0)
    for domain in (old, remeshed(old, sizing, layers=0)):
        assert (raft := domain.boundary("raft")).total(raft.areas()) == pytest.approx(area)


def test_a_loaded_part_of_a_users_surface_under_snowfall_is_warned_of(warnings, tmp_path):
    points = [(x, z) for z in (-2, 0) for x in (-2, 0, 2)]
    cells = [("quad", [[0, 1, 4, 3], [1, 2, 5, 4]]), ("line", [[4, 5]])]
    meshio.Mesh(points, cells, cell_data={"cell_tags": [[0, 0], [7]]}).write(file := tmp_path / "pad.vtu")
    loaded = {"domain.mesh": file, "probes": None, "time.duration": 1, "boundaries.7.pressure": 10}
    snow = {"climate.accumulation": 200, "climate.surface_density": 350}
    assert "also acts on the wall of snow" in warnings("cavity-2d", loaded | snow)
    assert not warnings("cavity-2d", loaded)


def test_snow_around_a_patch_is_refused():
    with pytest.raises(gm97fem.InputError, match=r"domain\.patches: snow cannot fall"):
        gm97fem.load_case(EXAMPLES / "building.toml").with_values(
            {"climate.accumulation": 200, "climate.surface_density": 350}
        )


def test_the_case_of_a_run_with_python_coefficients_opens_and_asks_for_them_again(tmp_path):
    def mine(d):
        return np.exp(11 * (1 - d)), 30 * (1 - d)

    quick = {"rheology.coefficients": mine, "domain.refinement": 0.4, "output.figures": False}
    first = gm97fem.run(gm97fem.load_case("cavity-2d").with_values(quick), tmp_path / "first")
    stored = gm97fem.load_result(first.folder).case.with_values({"title": "again"})
    assert stored.domain.refinement == 0.4
    with pytest.raises(gm97fem.InputError, match=r"^rheology\.coefficients: mine was a Python function"):
        gm97fem.run(stored, tmp_path / "refused")
    again = gm97fem.run(stored.with_values({"rheology.coefficients": mine}), tmp_path / "again")
    assert again.summary["probes"] == first.summary["probes"]
