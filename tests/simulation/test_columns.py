"""The finite-element column, against the steady ODE's reference values and against closed forms."""

import numpy as np
import pandas as pd
import pytest
from meshes_for_tests import orders, run

import gm97fem
from gm97fem.physics import heat
from gm97fem.physics.constants import YEAR

pytestmark = pytest.mark.ranks

KEYS = ("z550", "z830", "age830", "firn_air_content")
SITE_2 = {"temperature": -25.0, "accumulation": 360, "surface_density": 350.1}
NEEM = {"temperature": -28.8, "accumulation": 200, "surface_density": 307.2}


def values(summary):
    return [summary[key] for key in KEYS]


def ode(**settings):
    profile = gm97fem.steady_column(**NEEM | {"depth": 150} | settings)
    return [getattr(profile, key) for key in KEYS]


@pytest.mark.parametrize(
    ("rheology", "climate", "expected"),
    [
        ({}, {}, [10.273, 84.998, 291.22, 23.436]),
        ({"k": 300}, {}, [15.047, 87.867, 292.80, 25.937]),
        ({"pressure_weight": 1}, {}, [6.920, 51.885, 176.43, 14.529]),
        ({"coefficients": "gm97"}, {}, [13.778, 86.644, 292.74, 24.733]),
        ({"coefficients": "gm97", "pressure_weight": 1}, {}, [8.748, 52.726, 177.38, 15.154]),
        ({"coefficients": "blend"}, {}, [10.175, 79.173, 271.70, 22.043]),
        ({"coefficients": "gm97", "pressure_weight": 1}, SITE_2, [9.048, 54.542, 101.94, 15.674]),
    ],
)
def test_the_steady_column(tmp_path, rheology, climate, expected):
    summary = run("neem-column", tmp_path, rheology=rheology, climate=climate).summary
    assert values(summary) == pytest.approx(expected, rel=3e-3)
    assert summary["steps"] == 0 and "time" not in summary


@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ({"rheology": {"n": 4}}, {"n": 4}),
        (
            {"rheology": {"coefficients": "elmer"}, "shear": {"rate": 0.01}},
            {"coefficients": "elmer", "shear_rate": 0.01},
        ),
        ({"rheology": {"calibration": "greenland"}}, {"calibration": "greenland"}),
        ({"boundaries": {"surface": {"pressure": 16}}}, {"surface_load": 16}),
        ({"shear": {"stretching": -1e-3, "rate": 2e-3}}, {"divergence": -1e-3, "shear_rate": 2e-3}),
        ({"domain": {"depth": 2000}}, {"depth": 2000}),
    ],
    ids=["n", "elmer", "calibration", "load", "strained", "deep"],
)
def test_the_steady_column_agrees_with_the_ode(tmp_path, changes, settings):
    assert values(run("neem-column", tmp_path, **changes).summary) == pytest.approx(ode(**settings), rel=3e-3)


def test_the_density_converges_at_third_order(tmp_path):
    exact, errors = gm97fem.steady_column(**NEEM, depth=40), []
    for refinement in (0.1, 0.2, 0.4):
        folder = run("neem-column", tmp_path, domain={"depth": 40, "refinement": refinement}).folder
        profile = pd.read_csv(folder / "profile.csv")
        errors.append(
            np.sqrt(np.mean((profile.density - np.interp(profile.depth, exact.depth, exact.density)) ** 2))
        )
    assert orders(errors).mean() > 2.7


def test_a_column_of_snow_settles_on_the_steady_one(tmp_path):
    """Nothing here comes from the ODE but the answer."""
    result = run(
        "neem-column", tmp_path, initial={"density": 400}, domain={"depth": 300}, time={"duration": 3000}
    )
    assert values(result.summary)[:3] == pytest.approx(ode()[:3], rel=3e-3)
    assert result.summary["mass"] == pytest.approx(400 * 300, rel=1e-9)


def test_more_snow_raises_the_surface_by_its_ice_and_the_air_that_it_adds(tmp_path):
    more = {
        "climate": {"accumulation": 300},
        "boundaries": {"base": {"outflow": 200}},
        "domain": {"depth": 300},
    }
    result = run("neem-column", tmp_path, time={"duration": 1500}, **more)
    air = result.series.firn_air_content
    assert values(result.series.iloc[0])[:3] == pytest.approx(ode()[:3], rel=3e-3)
    assert values(result.summary)[:3] == pytest.approx(ode(accumulation=300)[:3], rel=3e-3)
    assert result.summary["surface_height"] == pytest.approx(
        100 * 1500 / 917 + air.iloc[-1] - air.iloc[0], abs=0.01
    )


def test_time_steps_are_of_second_order(tmp_path):
    """With forcing and heat that change within each step."""
    changes = {
        "climate": {
            "accumulation": {"mean": 200, "amplitude": 100, "period": 40},
            "temperature": {"mean": -28.8, "amplitude": 5, "period": 30, "peak": 7.5},
        },
        "heat": {"solve": True},
        "output": {"every": 8},
    }
    heights = [
        run("neem-column", tmp_path, time={"duration": 8, "max_step": step}, **changes).summary[
            "surface_height"
        ]
        for step in (0.5, 0.25, 0.125)
    ]
    assert orders(np.abs(np.diff(heights)))[0] > 1.7


def test_geothermal_heat_in_sinking_ice_follows_its_closed_form(tmp_path):
    changes = {"climate": {"surface_density": 917}, "boundaries": {"base": {"heat_flux": 0.002}}}
    result = run("neem-column", tmp_path, domain={"depth": 300}, heat={"solve": True}, **changes)
    profile, conductivity = pd.read_csv(result.folder / "profile.csv"), heat.ice_conductivity(-28.7)
    scale = conductivity * YEAR / (200 * heat.heat_capacity(-28.7))
    warming = 0.002 / conductivity * scale * (np.exp((profile.depth - 300) / scale) - np.exp(-300 / scale))
    assert (profile.temperature + 28.8).to_numpy() == pytest.approx(
        warming.to_numpy(), abs=2e-3 * warming.max()
    )
    assert profile.age.to_numpy() == pytest.approx(profile.depth.to_numpy() * 917 / 200, abs=1e-4)
    assert result.summary["energy_error"] < 1e-2


def test_the_column_and_a_block_agree_under_the_seasons(tmp_path):
    """They share their flow and heat solvers, but move their meshes and carry density differently."""
    shared = {
        "climate": {"temperature": {"mean": -20, "amplitude": 15}, "accumulation": 400},
        "heat": {"solve": True},
        "boundaries": {"base": {"flow": "slip"}},
        "time": {"duration": 2},
    }
    found = []
    for domain in ({}, {"shape": "block", "width": 1, "cell_size": 0.5}):
        case = gm97fem.load_case("neem-column").model_dump(exclude_unset=True)
        case["probes"] = [{"name": "pit", "at": [0] * len(domain.keys() & {"width"}) + [-1], "follow": True}]
        summary = run(case, tmp_path, domain={"depth": 10} | domain, **shared).summary
        assert summary["mass_error"] < 1e-9 and summary["energy_error"] < 1e-2
        found.append(summary["probes"]["pit"])
    column, block = found
    assert column["at"][-1] == pytest.approx(block["at"][-1], rel=5e-3)
    assert column["density"] == pytest.approx(block["density"], rel=3e-3)
    assert column["temperature"] == pytest.approx(block["temperature"], abs=0.1)


def test_steps_follow_a_shear_whose_mean_is_zero(tmp_path):
    changes = {"shear": {"rate": {"mean": 0, "amplitude": 0.02}}, "output": {"every": 2}}
    chosen, short = (
        run("neem-column", tmp_path, time={"duration": 2, "max_step": step}, **changes).summary
        for step in (2, 0.01)
    )
    assert chosen["surface_height"] == pytest.approx(short["surface_height"], rel=0.01)
    assert short["surface_height"] < -0.3


def test_a_temperature_that_is_not_used_is_said_and_kept_in_the_summary(tmp_path):
    profile = {"depths": [0, 200], "values": [-20, -20]}
    summary = run("neem-column", tmp_path, initial={"temperature": profile}).summary
    assert summary["z830"] == pytest.approx(ode(temperature=-20)[1], rel=3e-3)
    assert summary["warnings"] == [
        "heat.solve is false, so the firn keeps its initial temperature, not the climate's."
    ]
