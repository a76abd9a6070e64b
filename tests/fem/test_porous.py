"""The matrix products of `PorousMomentum` against FFCx's kernels for the same weak form."""

import numpy as np
import pytest
import ufl
from meshes_for_tests import WORLD

import gm97fem
from gm97fem.fem import forms, linear
from gm97fem.fem.momentum import Loading
from gm97fem.fem.porous import PorousMomentum
from gm97fem.physics.algebra import inner
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.tangent import Tangent
from gm97fem.simulation.preparation.setup import prepare

pytestmark = pytest.mark.ranks


@pytest.mark.parametrize(
    ("name", "changes"),
    [("cavity-2d", {}), ("cavity-2d", {"domain.axisymmetric": True}), ("cavity-3d", {})],
    ids=["plane", "axisymmetric", "solid"],
)
def test_the_residual_and_its_slope_are_those_of_the_form(name, changes):
    case = gm97fem.load_case(name).with_values({"domain.refinement": 0.4, "probes": []} | changes)
    domain = prepare(WORLD, case, None).scheme.domain
    x, z = domain.points[0], domain.points[-1]
    about, given = (np.sin(np.add.outer(range(3), range(3))[..., None, None] * y + y) for y in (x, z))
    firn, force = Firn(2 + np.cos(x), 1.1 + np.sin(z), 1 + x**2, 3.5), np.cos(domain.points)
    system = PorousMomentum(domain, {})
    system.load(Loading(0, force, given), np.sin(domain.x[:, ::-1]))
    system.linearise(about, firn, 0.1)
    matrix, residual = system.jacobian(), system.residual()

    def field(values):
        held = forms.AtPoints(domain, values.shape[:-2])
        held.set(values)
        return held.ufl

    law = Tangent(field(about), Firn(*map(field, (firn.a, firn.weighted_b, firn.rate_factor)), firn.n), 0.1)
    stress, v = (
        law.stress(forms.strain_rate(domain, system.unknowns) + field(given)),
        ufl.TestFunction(system.space),
    )
    form = forms.Measure(domain)(inner(stress, forms.strain_rate(domain, v)) - ufl.dot(field(force), v))
    expected = linear.assemble([forms.compiled(ufl.derivative(form, system.unknowns))])
    assert (matrix - expected).norm() < 1e-12 * expected.norm()
    assert residual == pytest.approx(linear.assemble_vector([forms.compiled(form)]), rel=1e-9, abs=1e-9)
