"""Uniform samples, whose flow and history have closed forms or are an ODE."""

import numpy as np
import pytest
from meshes_for_tests import orders, run
from scipy.integrate import solve_ivp

from gm97fem.physics.rheology import Rheology

pytestmark = pytest.mark.ranks

A, B = 206.2605, 129.1875


def sample(**domain):
    """The firn of Elmer/Ice's porous-flow tests, in a block 1 m high."""
    corner = [0.5, 0.5, 0] if "length" in domain else [0.5, 0]
    return {
        "domain": {"shape": "block", "width": 1, "depth": 1, "cell_size": 0.5} | domain,
        "rheology": {
            "coefficients": lambda d: (A + 0 * d, B + 0 * d),
            "pressure_weight": 1,
            "rate_factor": 1e-8,
        },
        "constants": {"ice_density": 900, "gravity": 0},
        "initial": {"density": 450, "temperature": -20},
        "heat": {"solve": False},
        "probes": [{"name": "corner", "at": corner}],
    }


@pytest.mark.parametrize("domain", [{"axisymmetric": True}, {"length": 1}], ids=["axisymmetric", "3-D"])
@pytest.mark.parametrize(
    ("wall", "vertical", "sideways"),
    [
        ({"flow": "free"}, -0.1381377, 0.0332806),
        ({"pressure": 10}, -0.1112628, -0.1112628),
        ({"flow": "slip"}, -0.0991168, 0),
    ],
    ids=["uniaxial", "all-round", "confined"],
)
def test_closed_forms_under_load(tmp_path, domain, wall, vertical, sideways):
    walls = {"right": wall} | ({"back": wall} if "length" in domain else {})
    result = run(sample(**domain), tmp_path, boundaries={"surface": {"pressure": 10}} | walls)
    *across, up = result.summary["probes"]["corner"]["velocity"]
    assert up == pytest.approx(vertical, rel=2e-6)
    assert across == pytest.approx([sideways * (1 if "length" in domain else 0.5)] * len(across), abs=2e-7)


@pytest.mark.parametrize("domain", [{}, {"axisymmetric": True}], ids=["plane", "axisymmetric"])
def test_closed_form_under_its_own_weight(tmp_path, domain):
    result = run(sample(cell_size=0.1, **domain), tmp_path, constants={"gravity": 9.81})
    assert result.summary["probes"]["corner"]["velocity"][-1] == pytest.approx(-0.00213173, rel=1e-4)


def squeezed(density, load, years, shear=0.0, stretching=0.0, **changes):
    case = sample() | {"rheology": {"rate_factor": 1e-8}, "shear": {"rate": shear, "stretching": stretching}}
    case |= {
        "initial": {"density": density, "temperature": -20},
        "boundaries": {"surface": {"pressure": load}},
    }
    return case | {"time": {"duration": years}, "output": {"every": years}} | changes


def confined_history(density, load, years):
    def rate(_, rho):
        firn = Rheology().firn(rho / 900, 1e-8)
        return rho * 1e-8 * load**3 / (8 * (1 / (3 * firn.a) + 1 / (4 * firn.weighted_b)) ** 2)

    return solve_ivp(rate, (0, years), [density], rtol=1e-11, atol=1e-11).y[0, -1]


def test_compaction_converges_at_second_order_in_time(tmp_path):
    exact, errors = confined_history(450, 10, 2), []
    for steps in (8, 16, 32):
        summary = run(squeezed(450, 10, 2), tmp_path, time={"max_step": 2 / steps}).summary
        assert summary["steps"] == steps
        errors.append(abs(summary["probes"]["corner"]["density"] - exact))
    assert orders(errors).min() > 1.8


def test_the_error_estimate_follows_compaction_over_four_decades_of_time(tmp_path):
    summary = run(squeezed(350, 100, 50), tmp_path, time={"max_step": 50}).summary
    assert summary["probes"]["corner"]["density"] == pytest.approx(confined_history(350, 100, 50), rel=1e-3)
    assert summary["probes"]["corner"]["at"][1] + 1 == pytest.approx(350 / summary["max_density"], rel=1e-6)
    assert summary["steps"] < 120


def test_sheared_firn_reaches_ice_and_stops_there_with_all_its_mass(tmp_path):
    case = squeezed(800, 300, 60, shear=0.1)
    result = run(case, tmp_path, initial={"density": {"depths": [0, 1], "values": [800, 890]}})
    assert result.summary["max_density"] == 900
    assert result.summary["mass_error"] < 1e-6
    assert result.series.mass_error.max() < 1e-3
    corner = result.summary["probes"]["corner"]
    assert corner["at"][1] + 1 == pytest.approx(845 / 900, rel=1e-4)
    assert corner["velocity"] == pytest.approx([0, 0], abs=1e-5)


def test_stretched_ice_thins_and_its_lost_mass_is_accounted_for(tmp_path):
    summary = run(squeezed(900, 0, 10, stretching=0.05), tmp_path).summary
    assert summary["probes"]["corner"]["at"][1] + 1 == pytest.approx(np.exp(-0.5), rel=3e-4)
    assert summary["mass"] == pytest.approx(900 * np.exp(-0.5), rel=3e-4)
    assert summary["mass_error"] < 1e-4


def test_shear_heats_insulated_ice(tmp_path):
    """σ:ε̇ = 2 A^(−1/3) ε̇^(4/3)."""
    case = squeezed(900, 0, 5, shear=0.5, heat={"solve": True})
    summary = run(case, tmp_path, boundaries={"surface": {"heat": "insulated"}}).summary
    warming = 5 * 2e3 * 1e-8 ** (-1 / 3) * 0.5 ** (4 / 3) / (900 * (2127.5 + 7.253 * (-19.5 - 0.01)))
    assert summary["probes"]["corner"]["temperature"] + 20 == pytest.approx(warming, rel=1e-3)
    assert summary["energy_error"] < 1e-6
