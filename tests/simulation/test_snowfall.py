import numpy as np
import pytest
from meshes_for_tests import run

import gm97fem

pytestmark = pytest.mark.ranks

BLOCK = {
    "domain": {"shape": "block", "width": 2, "depth": 8, "cell_size": 0.7},
    "climate": {"accumulation": 400, "surface_density": 320, "temperature": -25},
    "time": {"duration": 5},
    "probes": [
        {"name": "fixed", "at": [0.3, 0], "follow": False},
        {"name": "buried", "at": [0.3, 0]},
    ],
}


def test_snow_on_a_steady_column_keeps_it_steady_through_new_meshes(tmp_path):
    result = run(BLOCK, tmp_path, heat={"solve": False})
    summary, probes = result.summary, result.summary["probes"]
    assert summary["remeshes"] >= 2
    assert summary["mass"] - result.series.mass.iloc[0] == pytest.approx(400 * 5 * 2, rel=1e-9)

    column = gm97fem.steady_column(temperature=-25, accumulation=400, surface_density=320, depth=20)
    base_age = np.interp(8, column.depth, column.age) + 5
    surface = np.interp(base_age, column.age, column.depth) - 8
    assert probes["buried"]["age"] == pytest.approx(5, rel=0.01)
    assert probes["buried"]["density"] == pytest.approx(np.interp(5, column.age, column.density), rel=2e-3)
    assert probes["buried"]["at"][1] == pytest.approx(
        surface - np.interp(5, column.age, column.depth), abs=0.02
    )
    assert probes["fixed"]["at"] == [0.3, 0]
    assert probes["fixed"]["density"] == pytest.approx(
        np.interp(surface, column.depth, column.density), rel=2e-3
    )


def test_snowfall_that_stops_and_starts_and_changes_density(tmp_path):
    climate = {
        "accumulation": {"times": [0, 1, 1.01, 2, 2.01, 5], "values": [0, 0, 900, 900, 0, 0]},
        "surface_density": {"times": [0, 1.5, 1.51, 5], "values": [150, 150, 600, 600]},
        "temperature": {"mean": -25, "amplitude": 15},
    }
    result = run(BLOCK, tmp_path, climate=climate, initial={"density": 500}, time={"duration": 3})
    assert result.summary["mass"] - result.series.mass.iloc[0] == pytest.approx(900 * 2, rel=1e-9)
    assert result.summary["mass_error"] < 1e-10
    assert result.summary["energy_error"] < 1e-2
    assert result.summary["max_density"] < 620
