"""Cavities against Elmer/Ice 9.0, and against a separate DOLFINx script refined until converged."""

import json

import numpy as np
import pytest
from meshes_for_tests import run

import gm97fem

RECORD = {"file": "data:neem/NEEM_temperaturesTA1_smooth.npy", "axis_file": "data:neem/NEEM_timesTA1.npy"}
COLD = {"regions.0.temperature": None}
# Height and width at 0.5, 1 and 1.96 years.
SCENARIOS = {
    "shipped": ("neem-tunnel", {}, [4.198, 4.293, 3.990, 4.234, 3.637, 4.077]),
    "light snow": (
        "neem-tunnel",
        {"climate": {"surface_density": 307}},
        [4.179, 4.286, 3.940, 4.212, 3.575, 4.071],
    ),
    "average-cold": (
        "neem-tunnel",
        {"rheology": {"k": 1000}, "climate": {"temperature": -27.7}, "initial": COLD},
        [4.580, 4.451, 4.393, 4.395, 4.076, 4.271],
    ),
    "variable-cold": (
        "neem-tunnel",
        {"rheology": {"k": 500}, "initial": COLD},
        [4.681, 4.468, 4.590, 4.449, 4.373, 4.372],
    ),
    "record": (
        "neem-tunnel",
        {"climate": {"temperature": RECORD}},
        [4.161, 4.279, 3.951, 4.219, 3.612, 4.071],
    ),
    "observed": ("neem-tunnel-observed", {}, [4.171, 4.281, 3.961, 4.221, 3.622, 4.073]),
    "blend": (
        "neem-tunnel",
        {"climate": {"temperature": RECORD}, "rheology": {"coefficients": "blend"}},
        [4.147, 4.272, 3.933, 4.211, 3.589, 4.058],
    ),
    "elmer": (
        "neem-tunnel",
        {"climate": {"temperature": RECORD}, "rheology": {"k": 1000, "pressure_weight": "elmer"}},
        [4.198, 4.548, 4.020, 4.549, 3.735, 4.536],
    ),
}
SIZES = ["cavity_height", "cavity_width"]


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("weight", "crown", "floor", "wall"),
    [("elmer", -9.2628, -1.29780, 0.16670), ("arrizabalaga", -3.51735, -0.143728, -0.62265)],
)
def test_the_round_cavitys_closure(tmp_path, weight, crown, floor, wall):
    summary = run("cavity-2d", tmp_path, rheology={"pressure_weight": weight}).summary
    velocity = {name: probe["velocity"] for name, probe in summary["probes"].items()}
    assert velocity["floor"][1] - velocity["crown"][1] == pytest.approx(floor - crown, rel=2e-3)
    assert velocity["crown"][1] == pytest.approx(crown, rel=2e-3)
    assert velocity["wall"][0] == pytest.approx(wall, abs=1e-3 * (floor - crown))
    assert summary["cavity_volume"] == pytest.approx(np.pi * 2.5**2, rel=1e-4)
    assert summary["newton_iterations"] <= 12


@pytest.mark.ranks
def test_the_round_cavity_after_two_years(tmp_path):
    summary = run(
        "cavity-2d",
        tmp_path,
        rheology={"k": 500, "pressure_weight": "arrizabalaga"},
        time={"duration": 2},
        probes={"wall.at": [10, 0]},
    ).summary
    assert [summary[key] for key in (*SIZES, "cavity_volume")] == pytest.approx(
        [3.764, 4.540, 13.42], rel=5e-3
    )
    assert 5 - summary["cavity_height"] == pytest.approx(5 - 3.764, rel=5e-3)
    assert summary["probes"]["wall"]["at"] == pytest.approx([10, -0.701], rel=5e-3)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_tunnel(tmp_path, request, scenario):
    case, changes, expected = SCENARIOS[scenario]
    if "observed" in case or RECORD in changes.get("climate", {}).values():
        request.getfixturevalue("data")
    result = run(case, tmp_path, **changes)
    assert result.series.loc[[0.5, 1, 1.96], SIZES].to_numpy().ravel() == pytest.approx(expected, rel=5e-3)
    assert result.summary["mass_error"] < 1e-4
    assert result.summary["energy_error"] < 1e-2
    assert 0 <= result.summary["cavity_height"] - result.summary["cavity_headroom"] < 0.06


def test_the_tunnel_hardly_moves_when_refined(tmp_path):
    coarse, fine = (run("neem-tunnel", tmp_path, domain={"refinement": level}).summary for level in (1, 2))
    assert fine["cells"] > 3 * coarse["cells"] and fine["steps"] > 1.8 * coarse["steps"]
    assert [coarse[key] for key in SIZES] == pytest.approx([fine[key] for key in SIZES], rel=5e-3)


def test_the_tunnel_runs_for_twenty_years_through_new_meshes(tmp_path):
    result = run("neem-tunnel", tmp_path, time={"duration": 20}, domain={"refinement": 0.7})
    summary = result.summary
    assert summary["status"] == "closed" or summary["time"] == 20
    assert summary["time"] > 12 and summary["remeshes"] >= 3
    assert summary["mass_error"] < 1e-4 and summary["energy_error"] < 1e-2
    assert result.series.cavity_volume.is_monotonic_decreasing


@pytest.mark.ranks
def test_a_low_room_ends_when_its_roof_meets_its_floor(tmp_path, caplog):
    room = {"shape": "box", "centre": [0, -4], "width": 5, "height": 1.2, "cell_size": 0.35}
    case = {
        "domain": {"shape": "block", "width": 14, "depth": 8, "cavities": [room]},
        "heat": {"solve": False},
    }
    result = run(case | {"initial": {"density": 450, "temperature": -15}, "time": {"duration": 5}}, tmp_path)
    summary = result.summary
    assert summary["status"] == "closed" and "walls met near" in summary["message"]
    assert 0 < summary["time"] < 5 and summary["time"] == pytest.approx(result.series.index[-1])
    assert summary["cavity_headroom"] == pytest.approx(0, abs=0.01) and summary["cavity_volume"] > 0
    assert summary["mass_error"] < 1e-10
    assert "The run ends there" in caplog.text


@pytest.mark.ranks
def test_a_round_hole_in_ice_closes_as_nye_says(tmp_path):
    """ṙ/r = −A (p/3)³ in endless ice. Its stress fades only as r^(−2/3), hence the wide block."""
    case = {
        "domain": {"shape": "block", "width": 4000, "depth": 4000, "surface_cell_size": 800},
        "rheology": {"rate_factor": 1e-8},
        "constants": {"gravity": 0},
        "initial": {"density": 917, "temperature": -10},
        "boundaries": {"surface": {"pressure": 600}, "right": {"pressure": 600}},
        "heat": {"solve": False},
        "time": {"duration": 10},
    }
    hole = [{"shape": "circle", "centre": [0, -2000], "radius": 0.05}]
    summary = run(case, tmp_path, domain={"cavities": hole}).summary
    assert np.log(summary["cavity_volume"] / (np.pi * 0.05**2)) / 2 == pytest.approx(
        -10 * 1e-8 * 200**3, rel=0.02
    )
    assert summary["max_density"] == 917
    assert summary["mass_error"] < 1e-8


@pytest.mark.ranks
def test_a_blown_up_cavity_that_breaks_open_ends_the_run(tmp_path):
    result = run(
        "cavity-2d",
        tmp_path,
        domain={"cavities.0.centre": [0, -2.65], "cavities.0.cell_size": None},
        boundaries={"cavity": {"pressure": 5}},
        initial={"density": 800},
        rheology={"enhancement": 1000},
        time={"duration": 100},
        probes={"2": None, "1": None, "0": None},
    )
    assert result.summary["status"] == "opened" and "broke open" in result.summary["message"]
    assert 0 < result.summary["time"] < 100


def test_a_failed_step_names_the_time_and_leaves_the_results_so_far(tmp_path):
    def coefficients(d):
        """Fine for the first few steps."""
        calls.append(None)
        return np.full_like(d, 100 if len(calls) < 12 else np.nan), np.full_like(d, 30)

    calls = []
    with pytest.raises(gm97fem.SolveError, match=r"At 0\.\d+ years .* Try "):
        run("cavity-2d", tmp_path, rheology={"coefficients": coefficients}, time={"duration": 1})
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["status"] == "failed" and 0 < summary["time"] < 1
    assert len(gm97fem.load_result(tmp_path).series) == summary["steps"] + 1


@pytest.mark.ranks
@pytest.mark.parametrize("axisymmetric", [False, True])
def test_the_creases_in_a_rooms_corners_are_welded_and_the_run_goes_on(tmp_path, caplog, axisymmetric):
    room = {"shape": "box", "centre": [0, -5], "width": 3, "height": 3}
    domain = {"shape": "block", "width": 10, "depth": 9, "cavities": [room], "axisymmetric": axisymmetric}
    case = {"domain": domain, "heat": {"solve": False}, "initial": {"density": 450, "temperature": -15}}
    with caplog.at_level("INFO", "gm97fem"):
        result = run(case, tmp_path, time={"duration": 0.6})
    assert result.summary["status"] == "finished" and "welded shut" in caplog.text
    assert result.summary["mass_error"] < 1e-10
    assert (
        result.series.cavity_volume.pct_change().min() > -0.05
        and result.series.cavity_volume.is_monotonic_decreasing
    )


def test_a_looser_tolerance_takes_fewer_iterations_and_errs_by_less_than_itself(tmp_path):
    tight, loose = (
        run("cavity-2d", tmp_path, domain={"refinement": 0.5}, solver={"tolerance": tolerance}).summary
        for tolerance in (1e-9, 3e-3)
    )
    assert loose["newton_iterations"] < tight["newton_iterations"] - 1
    assert loose["probes"]["crown"]["velocity"][1] == pytest.approx(
        tight["probes"]["crown"]["velocity"][1], rel=3e-3
    )
