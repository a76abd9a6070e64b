import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gm97fem import InputError
from gm97fem.column.calibration import Calibration
from gm97fem.column.climate import Climate, build_climate
from gm97fem.column.curves import GREATEST_STEEPNESS, KNOTS, LEAST_STEEPNESS, Curves
from gm97fem.column.settings import build_rheology, resolve_settings
from gm97fem.inputs.calibration import load_calibration
from gm97fem.physics.coefficients import dense

GREENLAND = load_calibration("greenland")
MINE = Calibration("mine", "blend", 0.5, enhancement=2, k_a=240, k_b=240)


def test_defaults_are_recorded():
    expected = {"coefficients": "zwinger", "k": 1000, "pressure_weight": 1 / 3, "n": 3, "enhancement": 1}
    assert json.loads(json.dumps(resolve_settings().as_dict())) == expected


@pytest.mark.parametrize(("given_as", "value"), [("elmer", 1), ("Arrizabalaga", 1 / 3), ("1/2", 0.5), (2, 2)])
def test_pressure_weights(given_as, value):
    assert build_rheology(pressure_weight=given_as).pressure_weight == value


def test_n_and_each_k_reach_the_coefficients():
    law = build_rheology(k_b=50, n=4)
    assert law.coefficients(0.4) == pytest.approx((1000, 50))
    assert law.coefficients(0.9) == pytest.approx(dense(0.9, 4))


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"coefficients": "gm97", "k": 5}, "k"),
        ({"coefficients": lambda d: (d, d), "k_b": 5}, "k_b"),
        ({"calibration": GREENLAND, "k": 5}, "k"),
        ({"calibration": MINE, "coefficients": "zwinger"}, "coefficients"),
        ({"k": 5, "k_a": 5}, "k"),
        ({"k": 0}, "k"),
        ({"k": float("nan")}, "k"),
        ({"n": 0.5}, "n"),
        ({"enhancement": -1}, "enhancement"),
        ({"pressure_weight": "elmr"}, "pressure_weight"),
        ({"pressure_weight": "1/0"}, "pressure_weight"),
        ({"coefficients": "zwingr"}, "coefficients"),
        ({"coefficients": 3}, "coefficients"),
    ],
)
def test_contradictions_are_refused_by_name(settings, key):
    with pytest.raises(InputError, match=f"^{key}: "):
        resolve_settings(**settings)


def test_overriding_a_calibration_warns(caplog):
    assert MINE.rheology(pressure_weight=0.5).enhancement == 2
    assert not caplog.records
    assert MINE.rheology(pressure_weight="elmer").pressure_weight == 1
    assert "another pressure_weight" in caplog.text


def test_a_value_replaces_the_sites_own():
    climate = build_climate(site="neem", accumulation="0.3 m w.e./yr")
    assert tuple(vars(climate).values()) == pytest.approx((-28.8, 300, 307.2))


def test_a_calibration_knows_its_climate():
    assert not GREENLAND.cautions(Climate(-28, 130, 290))
    assert "untested" in GREENLAND.cautions(Climate(-50, 200, 350))[0]
    assert "untested" in GREENLAND.cautions(Climate(-28, 40, 350))[0]


steepnesses = st.tuples(*[st.floats(LEAST_STEEPNESS, GREATEST_STEEPNESS)] * len(KNOTS))


@given(steepnesses | st.just(GREENLAND.coefficients.steepness), st.floats(1, 6))
def test_any_curves_are_smooth_positive_falling_and_end_in_glens_law(steepness, n):
    curves, d = Curves(steepness), np.linspace(0.1, 1, 1801)
    a, b = curves.coefficients(n)(d)
    assert np.all(np.diff(a) < 0)
    assert np.all(np.diff(b) < 0)
    assert (a[-1], b[-1]) == (1, 0)
    slope = -np.diff(np.log(a / dense(d, n)[0])) / np.diff(d)
    assert slope == pytest.approx(np.interp((d[1:] + d[:-1]) / 2, KNOTS, steepness), abs=1e-6)
