"""The cases in examples/, cut short, against symmetry, the balance of forces and closed forms."""

from math import acos, pi, sin
from pathlib import Path

import numpy as np
import pytest
import pyvista

import gm97fem
from support import answer

EXAMPLES = Path(__file__).parents[1] / "examples"
AT_ONCE = {"time.duration": 0}
ROUND = {"domain.length": None, "domain.axisymmetric": True}


@pytest.fixture
def run(tmp_path_factory):
    def run(name, values):
        case = gm97fem.load_case(EXAMPLES / f"{name}.toml").with_values(values | {"output.figures": False})
        return gm97fem.run(case, tmp_path_factory.mktemp(name))

    return run


def load_on_the_base(result):
    """In kN, or kN/m in a plane: what the stored stresses press on the base with, less the firn's weight."""
    reader = pyvista.get_reader(result.folder / "fields.pvd")
    reader.set_active_time_value(reader.time_values[-1])
    grid, domain = reader.read()[0], result.case.domain
    shares, level = (np.arange(100) + 0.5) / 100, 1e-6 - domain.depth
    x = domain.width * (shares / 2 if domain.axisymmetric else shares - 0.5)
    if domain.length:
        places = [(a, b, level) for a in x for b in domain.length * (shares - 0.5)]
        areas = domain.width * domain.length / 100**2
    else:
        places = [(a, level, 0) for a in x]
        areas = (pi * x if domain.axisymmetric else 1) * domain.width / 100
    stress = pyvista.PolyData(np.array(places)).sample(grid)["stress"][:, 2 if domain.length else 1]
    return -(stress * areas).sum() - 9.81e-3 * result.summary["mass"]


def test_two_tunnels_close_alike_unless_one_is_heated(run):
    short = {"time.duration": 0.2, "time.max_step": 0.05, "output.every": 0.2, "domain.refinement": 0.5}
    alike, heated = (run("two-tunnels", short | more) for more in ({"boundaries.workshop": None}, {}))
    store, workshop = (4 - cavity["height"] for cavity in alike.summary["cavities"].values())
    assert workshop == pytest.approx(store, rel=5e-3) and store > 0.3
    across, up = alike.summary["probes"]["pillar"]["velocity"]
    assert abs(across) < 5e-3 * abs(up)
    assert 4 - heated.summary["cavities"]["workshop"]["height"] > 1.05 * workshop


def test_the_base_carries_the_firn_around_two_tunnels(run):
    """Stresses are derivatives of quadratics, so their error falls with the square of the cells' size."""
    coarse, fine = (run("two-tunnels", AT_ONCE | {"domain.cell_size": size}) for size in (6, 2))
    assert abs(load_on_the_base(fine)) < abs(load_on_the_base(coarse)) / 4
    assert abs(load_on_the_base(fine)) < 2e-3 * 9.81e-3 * fine.summary["mass"]


def test_a_slope_and_its_mirror_image_shear_the_tunnel_downhill(run):
    right, left = (
        run("sloping-surface", AT_ONCE | {"domain.slope": slope}).summary["probes"] for slope in (0.2, -0.2)
    )
    for name in ("crown", "floor"):
        assert right[name]["velocity"] == pytest.approx(
            np.multiply(left[name]["velocity"], [-1, 1]), rel=0.01
        )
    assert right["crown"]["velocity"][0] < right["floor"]["velocity"][0] < 0
    assert right["crown"]["density"] == pytest.approx(800 - 400 * np.exp(-5 / 25), abs=0.1)


def test_a_warm_site_keeps_the_mean_of_a_surface_that_stops_at_melting(run):
    result = run("warm-site", {"time.duration": 2})
    thaw = acos(6 / 8)  # half the phase angle for which the air is above 0 °C
    mean = -6 - (8 * sin(thaw) - 6 * thaw) / pi
    shallow, deep = (result.series[f"probes.{depth} m.temperature"] for depth in (1, 15))
    assert deep.iloc[0] == pytest.approx(mean, abs=1e-3)
    year = shallow.loc[1:]
    assert np.trapezoid(year, year.index) == pytest.approx(mean, abs=0.25)  # conductivity varies through it
    assert shallow.max() < 0 and np.ptp(year) > 8 and np.ptp(deep) < 0.2
    assert any("melt no snow" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize(
    ("values", "area"),
    [
        ({}, 8),
        (ROUND, pi * 4**2),
        ({"domain.length": 12, "domain.patches.raft.span": [-2, 4], "probes": None}, 8 * 6),
    ],
)
def test_the_base_carries_the_building(run, values, area):
    small = {"domain.width": 14, "domain.depth": 10, "domain.cell_size": 2, "probes.far": None}
    result = run("building", AT_ONCE | small | values | {"boundaries.raft.pressure": 100})
    assert load_on_the_base(result) == pytest.approx(100 * area, rel=0.02)


def test_the_building_keeps_its_load_as_it_sinks(run):
    soft = {"boundaries.raft.pressure": 150, "heat.solve": False, "boundaries.raft.temperature": None}
    coarse = {"domain.width": 24, "domain.depth": 12, "domain.refinement": 0.6, "probes.far": None}
    coarse |= {"probes.edge.at": [4, 0], "domain.cell_size": 1.2}
    result = run("building", soft | coarse | {"time.duration": 0.3, "output.every": 0.3})
    assert result.summary["probes"]["middle"]["at"][1] < -0.5
    assert load_on_the_base(result) == pytest.approx(
        150 * 2 * result.summary["probes"]["edge"]["at"][0], rel=0.02
    )


def test_a_shaft_on_two_ranks_narrows_as_its_section_does(run, tmp_path):
    section = run("shaft", AT_ONCE | ROUND | {"probes.wall.at": [1.5, -10], "domain.refinement": 2})
    settings = ["--set=time.duration=0", "--set=output.figures=false"]
    solid = answer("run", EXAMPLES / "shaft.toml", *settings, "--out", tmp_path, ranks=2)
    assert solid["probes"]["wall"]["velocity"][::2] == pytest.approx(
        section.summary["probes"]["wall"]["velocity"], rel=0.03
    )
    for summary in (section.summary, solid):
        assert summary["cavity_volume"] == pytest.approx(pi * 1.5**2 * 15, rel=2e-3)
