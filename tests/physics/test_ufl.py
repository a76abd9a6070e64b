"""Each formula gives the same in UFL, evaluated by UFL itself, as in NumPy."""

import numpy as np
import pytest

from gm97fem import Rheology
from gm97fem.inputs.calibration import load_calibration
from gm97fem.physics import flow_law, heat
from gm97fem.physics.coefficients import NAMES, named, tabulated

ufl = pytest.importorskip("ufl")
element = pytest.importorskip("basix.ufl").element

X = ufl.SpatialCoordinate(ufl.Mesh(element("Lagrange", "tetrahedron", 1, shape=(3,))))
STRESS = np.array([[-30.0, 4, -7], [4, -12, 9], [-7, 9, -55]])
LAWS = {name: Rheology(named(name, 700, 300)) for name in NAMES} | {
    "n = 4": Rheology(named("zwinger", n=4), pressure_weight=1, n=4, enhancement=2),
    "table": Rheology(tabulated([0.4, 0.6, 0.8], [1000, 10, 2], [400, 4, 0.5])),
    "greenland": load_calibration("greenland").rheology(),
}


def evaluated(expression, point):
    shape = expression.ufl_shape
    return np.reshape([expression(point, component=index) for index in np.ndindex(shape)], shape)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("d", [0.35, 0.45, 0.7, 0.81, 0.9, 0.995, 1.0, 1.01])
def test_the_flow_law(name, d):
    law, celsius = LAWS[name], -5.0 if d > 0.8 else -25.0
    point, stress = (d, celsius, 1.0), ufl.as_matrix(STRESS.tolist()) * X[2]
    symbolic, numeric = law.firn(X[0], law.rate_factor(X[1])), law.firn(d, law.rate_factor(celsius))
    rate = flow_law.strain_rate(STRESS, numeric)
    assert evaluated(flow_law.strain_rate(stress, symbolic), point) == pytest.approx(rate, rel=1e-9, abs=0)
    if numeric.weighted_b > 0:
        inverse = flow_law.stress(ufl.as_matrix(rate.tolist()) * X[2], symbolic)
        assert evaluated(inverse, point) == pytest.approx(STRESS)


@pytest.mark.parametrize(
    "formula", [heat.temperature, heat.water_content, heat.conduction_potential, heat.conduction_slope]
)
@pytest.mark.parametrize("enthalpy", [-6e4, -10.0, 5e3])
def test_heat(formula, enthalpy):
    assert evaluated(formula(X[0]), (enthalpy, 0, 0)) == pytest.approx(formula(enthalpy))
