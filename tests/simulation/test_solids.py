"""Three dimensions, against Elmer/Ice 9.0 and against the same problems in two."""

import numpy as np
import pandas as pd
import pytest
from meshes_for_tests import run

import gm97fem
from gm97fem import InputError

AXISYMMETRIC = {"axisymmetric": True, "cavities.0.shape": "sphere", "width": 2 * np.sqrt(400 / np.pi)}


def closure(result):
    probes = result.summary["probes"]
    return probes["floor"]["velocity"][-1] - probes["crown"]["velocity"][-1]


@pytest.mark.ranks
@pytest.mark.parametrize("linear", ["direct", "iterative"])
def test_the_spherical_cavitys_closure(tmp_path, linear):
    result = run("cavity-3d", tmp_path, solver={"linear": linear})
    assert closure(result) == pytest.approx(3.357, rel=5e-3)
    assert result.summary["probes"]["crown"]["velocity"][2] == pytest.approx(-5.164, rel=5e-3)
    assert result.summary["cavity_volume"] == pytest.approx(4 / 3 * np.pi * 2.5**3, rel=1e-3)


def test_the_axisymmetric_sphere_closes_as_the_one_in_a_block_of_the_same_plan_area(tmp_path):
    result = run("cavity-2d", tmp_path, domain=AXISYMMETRIC)
    assert closure(result) == pytest.approx(3.357, rel=1e-2)
    assert [result.summary["cavity_width"], result.summary["cavity_volume"]] == pytest.approx(
        [5, 65.45], rel=1e-3
    )


def test_a_tunnel_right_through_a_block_closes_as_in_two_dimensions(tmp_path):
    tunnel = {
        "length": 3,
        "cavities.0.shape": "circle",
        "cavities.0.centre": [0, -6],
        "cavities.0.cell_size": 0.7,
    }
    result = run("cavity-3d", tmp_path, domain=tunnel)
    assert closure(result) == pytest.approx(7.9650, rel=1e-2)
    assert result.summary["cavity_volume"] == pytest.approx(3 * np.pi * 2.5**2, rel=1e-3)


@pytest.mark.ranks
def test_a_sphere_under_snow_and_seasons_follows_the_axisymmetric_one_through_a_new_mesh(tmp_path):
    changes = {
        "rheology": {"k": 200},
        "heat": {"solve": True},
        "climate": {
            "accumulation": 3000,
            "surface_density": 400,
            "temperature": {"mean": -25, "amplitude": 8},
        },
        "time": {"duration": 0.3, "max_step": 0.1},
        "output": {"every": 0.3},
    }
    small = {
        "width": 10,
        "length": 10,
        "depth": 12,
        "surface_cell_size": 2,
        "cell_size": 4,
        "cavities.0.cell_size": 1.6,
    }
    solid = run("cavity-3d", tmp_path, domain=small, **changes).summary
    turned = run(
        "cavity-2d",
        tmp_path,
        domain=AXISYMMETRIC | {"width": 20 / np.sqrt(np.pi), "depth": 12, "cavities.0.cell_size": 0.7},
        **changes,
    ).summary
    assert solid["remeshes"] >= 1
    assert solid["mass_error"] < 1e-4 and solid["energy_error"] < 1e-2
    for key in ("cavity_height", "cavity_width", "mass"):
        assert solid[key] == pytest.approx(turned[key], rel=1e-2)
    assert solid["probes"]["crown"]["age"] == pytest.approx(0.3, rel=1e-2)


@pytest.mark.ranks
@pytest.mark.parametrize(
    "changes",
    [
        {"initial": {"density.deep": 917, "density.scale": 1}},
        {"domain": {"slope": 0.2}, "boundaries": {"cavity": {"flow": "slip"}, "base": {"friction": 50}}},
        {
            "climate": {"accumulation": 400, "surface_density": 350},
            "heat": {"solve": True},
            "time": {"duration": 0.02, "max_step": 0.02},
            "output": {"every": 0.02},
        },
    ],
    ids=["ice", "curved-slip", "snow-band"],
)
def test_multigrid_agrees_with_factorisation(tmp_path, changes):
    direct, iterative = (
        run("cavity-2d", tmp_path, solver={"linear": linear}, **changes).summary
        for linear in ("direct", "iterative")
    )
    assert (
        direct["krylov_iterations"]
        == 0
        < iterative["krylov_iterations"]
        < 80 * iterative["newton_iterations"]
    )
    wanted = np.array([probe["velocity"] for probe in direct["probes"].values()])
    found = np.array([probe["velocity"] for probe in iterative["probes"].values()])
    assert found == pytest.approx(wanted, abs=1e-3 * np.abs(wanted).max())


@pytest.mark.ranks
def test_subdividing_keeps_the_shape_and_the_iterations_and_nears_the_answer(tmp_path):
    coarse, fine = (
        run(
            "cavity-3d",
            tmp_path,
            domain={"refinement": 0.5, "subdivisions": times},
            solver={"linear": "iterative"},
        )
        for times in (0, 1)
    )
    assert fine.summary["cells"] == 8 * coarse.summary["cells"]
    assert fine.summary["cavity_volume"] == pytest.approx(coarse.summary["cavity_volume"], rel=1e-10)
    assert abs(closure(fine) - 3.357) < abs(closure(coarse) - 3.357) / 3
    assert fine.summary["krylov_iterations"] < 2.5 * coarse.summary["krylov_iterations"]


@pytest.mark.ranks
def test_a_subdivided_snow_band_takes_all_the_snow(tmp_path):
    changes = {
        "climate": {"accumulation": 400, "surface_density": 350},
        "time": {"duration": 0.02, "max_step": 0.02},
    }
    result = run(
        "cavity-2d",
        tmp_path,
        domain={"refinement": 0.4, "subdivisions": 1},
        output={"every": 0.02},
        **changes,
    )
    assert result.summary["mass"] - result.series.mass[0] == pytest.approx(400 * 20 * 0.02, rel=1e-6)


def test_the_cave_starts_to_close(tmp_path):
    changes = {
        "domain": {"refinement": 0.6},
        "time": {"duration": 0.01, "max_step": 0.01},
        "output": {"every": 0.01},
    }
    series = run("cave-3d", tmp_path, **changes).series
    area = 4.5 * (0.7 + 1.5) - 1.5**2 * (2 - np.pi / 2) + np.pi * 2.25 * 2.6 / 2
    assert series.cavity_volume[0] == pytest.approx(8 * area, rel=5e-3)
    assert series.cavity_height.iloc[-1] < series.cavity_height[0] == pytest.approx(4.8, rel=2e-3)


@pytest.mark.ranks
def test_resolved_shear_makes_the_trough_that_injected_shear_does(tmp_path):
    slab, section = (
        run("ice-stream-3d", tmp_path / str(length), domain={"length": length, "refinement": 0.35})
        for length in (3000, None)
    )
    for key in ("trough_depth", "min_z830", "z830", "age830"):
        assert slab.summary[key] == pytest.approx(section.summary[key], rel=1e-2)
    found, wanted = (pd.read_csv(each.folder / "section.csv").z830 for each in (slab, section))
    assert found.to_numpy() == pytest.approx(wanted.to_numpy(), rel=3e-2)


def test_petsc_options_reach_the_solver(tmp_path, caplog):
    options = {"flow_ksp_type": "cg", "flow_pc_type": "cholesky", "flow_misspelt": 1}
    summary = run("cavity-2d", tmp_path, solver={"petsc": options}).summary
    assert summary["krylov_iterations"] > 0 and "no solver has used flow_misspelt." in caplog.text
    assert run("cavity-2d", tmp_path).summary["krylov_iterations"] == 0
    with pytest.raises(InputError, match="PETSC_OPTIONS"):
        run("cavity-2d", tmp_path, solver={"petsc": {"flow_ksp_view": ":somewhere.txt"}})


def test_a_slab_bears_a_load_as_a_column_does(tmp_path):
    changes = {"shear": {"rate": 0}, "boundaries": {"surface": {"pressure": 50}}}
    summary = run("ice-stream-3d", tmp_path, domain={"refinement": 0.6}, **changes).summary
    column = gm97fem.steady_column(
        temperature=-28, accumulation=130, surface_density=343, k=500, surface_load=50, depth=200
    )
    assert summary["z830"] == pytest.approx(column.z830, rel=1e-2)


def test_a_ring_shaped_gallery_is_measured_across_its_own_section(tmp_path):
    ring = {"axisymmetric": True, "cavities.0.centre": [5, -6], "cavities.0.radius": 1}
    summary = run("cavity-2d", tmp_path, domain=ring).summary
    assert [summary["cavity_width"], summary["cavity_volume"]] == pytest.approx([2, 10 * np.pi**2], rel=1e-3)
