import pytest
from meshes_for_tests import WORLD, run

import gm97fem
from gm97fem import SolveError

pytestmark = pytest.mark.ranks

FLAT_ROOF = {
    "domain": {
        "shape": "block",
        "width": 13.6,
        "depth": 11.2,
        "refinement": 0.4,
        "cavities": [{"shape": "box", "centre": [0, -4.6], "width": 5.3, "height": 4.2}],
    },
    "rheology": {"coefficients": "gm97", "pressure_weight": 0.5, "enhancement": 0.44},
    "climate": {"accumulation": 200, "surface_density": 390, "temperature": -26},
    "heat": {"solve": False},
    "time": {"duration": 4},
}


def test_a_roof_that_tension_pulls_apart_is_warned_of_and_named_as_the_reason(tmp_path):
    with pytest.raises(SolveError, match=r"At [\d.]+ years firn in tension has been pulled apart.*near x = "):
        run(FLAT_ROOF, tmp_path)
    summary = gm97fem.load_result(WORLD.bcast(tmp_path)).summary
    assert summary["status"] == "failed"
    assert any(
        "not to be trusted" in warning and "pulled apart" in warning for warning in summary["warnings"]
    )


def test_a_round_roof_in_stiffer_firn_is_not_warned_of(tmp_path):
    result = run("cavity-2d", tmp_path, domain={"refinement": 0.4}, time={"duration": 0.2})
    assert "warnings" not in result.summary
