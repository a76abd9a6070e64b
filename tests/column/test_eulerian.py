"""The model of Kingslake and others, against independently computed values and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from gm97fem import InputError, SolveError
from gm97fem.column.eulerian.model import CLOSE_OFF_POROSITY, GrainModel
from gm97fem.column.eulerian.steady import close_off_depth, sensitivity, steady_profile
from gm97fem.column.eulerian.transient import evolve

REFERENCE = GrainModel.in_climate()


@pytest.mark.parametrize(
    ("ice", "temperature", "alpha", "delta"),
    [(1, 0, 0.04361, 0.03775), (0.1, -20, 0.08159, 0.08751), (0.01, -40, 0.16999, 0.15785)],
)
def test_scales(ice, temperature, alpha, delta):
    model = GrainModel.in_climate(ice, temperature)
    assert (model.alpha, model.delta) == approx((alpha, delta), abs=6e-6)


def test_reference_case():
    profile = REFERENCE.steady()
    assert REFERENCE.surface_grain == approx(0.028569, abs=1e-6)
    assert (profile.z830, profile.age830) == approx((0.36101, 0.24652), abs=1e-5)
    assert profile.inflection == approx(0.211, abs=1e-3)
    assert profile.velocity * (1 - profile.porosity) == approx(1, rel=1e-6)
    assert close_off_depth(GrainModel(0.082, 0.088, 0.029)) == approx(0.3635, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "depths"),
    [
        ({"grains_grow": False}, (0.05083, 0.16073, 0.50828)),
        ({"surface_grain": 0.1}, (0.29571, 0.48800, 1.12711)),
        ({"surface_grain": 0.001}, (0.24860, 0.26426, 0.30812)),
        ({"surface_grain": 0, "delta": 0}, (0.25605, 0.25605, 0.25605)),
    ],
)
def test_regimes(changes, depths):
    found = [close_off_depth(replace(REFERENCE, beta=beta, **changes)) for beta in (0.1, 1, 10)]
    assert found == approx(depths, abs=1e-5)


def test_slopes():
    _, slopes = sensitivity(REFERENCE, np.linspace(0.1, 10, 20), [0.1, 0.001])
    assert slopes == approx([0.075, 0.0052], rel=0.01)


def test_reduced_equations():
    found = [close_off_depth(REFERENCE, equation) for equation in (24, 25, 26, 27)]
    assert found == approx([0.12096, 0.10229, 0.23893, 0.24796], abs=1e-5)
    logit = np.log((1 - CLOSE_OFF_POROSITY) / CLOSE_OFF_POROSITY)
    assert found[1] == approx(np.sqrt(2 * REFERENCE.alpha * REFERENCE.surface_grain * logit), rel=1e-6)


def test_stress_exponents():
    found = [close_off_depth(replace(REFERENCE, n=n)) for n in (2, 3, 4)]
    assert found == approx([0.51653, 0.56557, 0.58189], abs=1e-5)


@pytest.mark.parametrize(("spacing", "z830"), [(0.01, 0.3627), (0.005, 0.3618), (0.0025, 0.3614)])
def test_full_model_settles_on_the_steady_one(spacing, z830):
    profile = REFERENCE.evolve(spacing=spacing)
    assert profile.z830 == approx(z830, abs=1e-4)
    assert profile.depth[-1] == approx(0.874, abs=3e-3)
    assert profile.stress[-1] == approx(0.75, abs=spacing)  # the mass that it began with


@pytest.mark.parametrize("inflow", [0.9, 1.1])
def test_a_rising_surface_thickens_the_firn(inflow):
    model, start = replace(REFERENCE, inflow=inflow), evolve(REFERENCE)
    profile = model.evolve(1.5, start=start)
    assert np.sign(profile.z830 - start.z830) == np.sign(inflow - 1)
    assert profile.z830 == approx(close_off_depth(model), rel=0.01)
    assert profile.stress[-1] - start.stress[-1] == approx(1.5 * (inflow - 1), abs=0.01)


def test_full_model_from_grains_of_no_size():
    model = replace(REFERENCE, surface_grain=0, delta=0, beta=3)
    assert evolve(model).z830 == approx(0.25605, rel=0.03)


def test_no_close_off_is_not_a_number():
    assert steady_profile(REFERENCE, depth=0.2).z830 is None
    with pytest.raises(SolveError, match="does not close off"):
        close_off_depth(replace(REFERENCE, alpha=1e6))
    with pytest.raises(SolveError, match="thinned away"):
        evolve(replace(REFERENCE, inflow=0.5), 10, spacing=0.05)


@pytest.mark.parametrize(
    "changes", [{"beta": 0}, {"alpha": np.nan}, {"surface_porosity": 1}, {"surface_grain": -1}, {"n": 0.5}]
)
def test_bad_parameters_are_named(changes):
    with pytest.raises(InputError, match=f"^{next(iter(changes))}"):
        replace(REFERENCE, **changes)
