import column_oracle
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gm97fem import InputError, Rheology, SolveError
from gm97fem.column.climate import SITES, Climate
from gm97fem.column.fitting import herron_langway
from gm97fem.column.settings import build_rheology
from gm97fem.column.steady import solve_steady
from gm97fem.physics import flow_law
from gm97fem.physics.coefficients import dense, named
from gm97fem.physics.constants import Constants

NEEM, NEGIS = SITES["neem"], Climate(-28, 130, 343)


@pytest.mark.parametrize(
    ("site", "settings", "expected"),
    [
        ("neem", {}, (10.273, 84.998, 291.22, 23.436)),
        ("neem", {"k": 300}, (15.047, 87.867, 292.80, 25.937)),
        ("neem", {"pressure_weight": 1}, (6.920, 51.885, 176.43, 14.529)),
        ("neem", {"coefficients": "gm97"}, (13.778, 86.644, 292.74, 24.733)),
        ("neem", {"coefficients": "gm97", "pressure_weight": 1}, (8.748, 52.726, 177.38, 15.154)),
        ("neem", {"coefficients": "blend"}, (10.175, 79.173, 271.70, 22.043)),
        ("site-2", {"coefficients": "gm97", "pressure_weight": 1}, (9.048, 54.542, 101.94, 15.674)),
    ],
)
def test_reference_columns(site, settings, expected):
    profile = solve_steady(SITES[site], build_rheology(**settings), depth=150)
    assert tuple(profile.horizons().values()) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("temperature", "shear", "k", "expected"),
    [
        (-28, 0, 500, (75.602, 393.86, 21.488)),
        (-28, 0, 2000, (73.323, 391.74, 19.524)),
        (-28, 0.003, 500, (60.759, 311.46, 17.788)),
        (-28, 0.003, 2000, (57.798, 304.97, 15.770)),
        (-28, 0.014, 500, (40.621, 203.19, 12.551)),
        (-28, -0.014, 2000, (38.127, 197.22, 10.922)),
        (-22, 0.014, 500, (35.880, 179.92, 11.029)),
        (-22, 0.014, 2000, (33.709, 174.73, 9.608)),
    ],
)
def test_reference_sheared_columns(temperature, shear, k, expected):
    p = solve_steady(Climate(temperature, 130, 343), build_rheology(k=k), depth=200, shear_rate=shear)
    assert (p.z830, p.age830, p.firn_air_content) == pytest.approx(expected, rel=1.5e-4)


def test_reference_densities():
    p = solve_steady(NEEM, Rheology(), depth=150)
    assert np.interp([10, 30, 60], p.depth, p.density) == pytest.approx([546.77, 675.33, 754.68], abs=0.02)


def test_the_authors_script_is_a_column_with_a_surface_load():
    k_a, k_b = (end * (260 / end) ** (0.41 / (0.81 - 307.2 / 916)) for end in dense(0.81, 3))
    law = build_rheology(coefficients="blend", k_a=k_a, k_b=k_b)
    p = solve_steady(NEEM, law, depth=100, surface_load=16.384, constants=Constants(916, 9.82))
    expected = [381.2, 436.7, 516.5, 624.5, 741.1, 878.4]
    assert np.interp([3, 6, 12, 25, 50, 100], p.depth, p.density) == pytest.approx(expected, abs=0.15)


def with_a_step(d):
    a, b = named("zwinger")(d)
    return a, np.where(d < 0.6, b, b / 8)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"n": 4, "enhancement": 3}, {"surface_load": 20}),
        ({"n": 1}, {"shear_rate": 0.01, "divergence": -2e-3}),
        ({"n": 2.5, "k_a": 3000, "k_b": 200}, {"shear_rate": 0.02}),
        ({}, {"divergence": 1e-3}),
        ({"k": 30}, {"divergence": 0.01, "depth": 15}),
        ({"pressure_weight": 1}, {"divergence": -0.01}),
        ({"coefficients": "blend"}, {"shear_rate": 0.07, "divergence": 5e-4}),
        ({"coefficients": "elmer"}, {"shear_rate": 0.014}),
        ({"coefficients": "gm97"}, {"divergence": 3e-4, "surface_load": 2}),
        ({"coefficients": with_a_step}, {}),
        ({"coefficients": with_a_step}, {"shear_rate": 0.005}),
        ({"coefficients": lambda d: (2.0, 0.5)}, {}),
    ],
)
def test_against_the_three_dimensional_law(settings, options):
    law, options = build_rheology(**settings), {"depth": 120} | options
    p = solve_steady(NEGIS, law, **options)
    z = np.geomspace(0.05, options["depth"], 700)
    expected = column_oracle.column(NEGIS, law, **options)(z)
    for found, reference in zip((p.density, p.age, p.velocity, p.load), expected, strict=True):
        assert np.interp(z, p.depth, found) == pytest.approx(reference, rel=1e-4)


@pytest.mark.parametrize(("shear", "divergence"), [(0, 0), (0.003, 0), (0.002, 6e-4), (0, -2e-3)])
def test_viscosity_is_stress_over_strain_rate(shear, divergence):
    law = Rheology()
    p = solve_steady(NEGIS, law, depth=60, shear_rate=shear, divergence=divergence)
    for row in np.linspace(20, len(p.depth) - 1, 6).astype(int):
        firn = law.firn(p.density[row] / 917, law.rate_factor(NEGIS.temperature))
        compaction = column_oracle.compaction_rate(firn, p.load[row], shear, divergence)
        rate = column_oracle.strain_rate(compaction, shear, divergence)
        stress = flow_law.stress(rate, firn)
        expected = (stress[0, 0] - stress[2, 2]) / (rate[0, 0] - rate[2, 2]) / 2
        assert p.viscosity[row] == pytest.approx(expected, rel=1e-5)


def test_sheared_firn_becomes_ice_and_goes_on_by_glens_law():
    p = solve_steady(NEGIS, Rheology(), depth=500, shear_rate=0.014)
    ice = p.depth > 100
    assert np.all(p.density[ice] == 917)
    assert p.velocity[ice] == pytest.approx(-130 / 917)
    assert p.viscosity[ice] == pytest.approx(Rheology().rate_factor(-28) ** (-1 / 3) * 0.014 ** (-2 / 3) / 2)


def test_a_column_of_ice_thins_as_nye_says():
    p = solve_steady(Climate(-20, 917, 917), Rheology(), depth=900, divergence=1e-3)
    assert p.age == pytest.approx(-1000 * np.log(1 - p.depth / 1000), rel=1e-4)
    assert (p.z550, p.z830, p.firn_air_content) == (0, 0, 0)


def test_stretched_snow_dilates_before_it_compacts():
    p = solve_steady(NEGIS, build_rheology(k=30), depth=15, divergence=0.01)
    assert p.density.min() < 342 < 350 < p.density[-1]


def test_horizons_below_the_base_are_absent():
    p = solve_steady(NEEM, Rheology(), depth=30)
    assert p.z830 is p.age830 is None
    assert list(p.horizons()) == ["z550", "firn_air_content"]


@given(
    st.builds(Climate, st.floats(-60, 0), st.floats(20, 3000), st.floats(200, 917)),
    st.floats(1, 5),
    st.floats(1, 5),
    st.sampled_from([0, 1e-6, 1e-3, 0.1]),
    st.sampled_from([0, -1e-5, -3e-3]),
    st.floats(1, 1000),
)
def test_any_column_is_physical(climate, log_k, n, shear, divergence, depth):
    law = build_rheology(k=10**log_k, n=n)
    p = solve_steady(climate, law, depth=depth, shear_rate=shear, divergence=divergence)
    assert (p.depth[0], p.depth[-1]) == (0, depth)
    assert np.all(np.diff(p.depth) > 0)
    assert np.all(np.diff(p.density) > -1e-3)
    assert p.density[0] == pytest.approx(climate.surface_density)
    assert p.density.max() <= 917
    assert np.all(p.viscosity > 0)
    assert p.load[-1] == pytest.approx(9.81e-3 * np.trapezoid(p.density, p.depth), rel=1e-4)


@pytest.mark.parametrize(
    ("climate", "options", "named_in_error"),
    [
        (Climate(-28, 0, 343), {}, "accumulation"),
        (Climate(2, 130, 343), {}, "temperature"),
        (Climate(-28, 130, 920), {}, "surface_density"),
        (NEGIS, {"depth": 0}, "depth"),
        (NEGIS, {"surface_load": -1}, "surface_load"),
        (NEGIS, {"shear_rate": np.nan}, "shear_rate"),
        (NEGIS, {"divergence": 0.01}, "divergence: .* all the snowfall away above 2"),
    ],
)
def test_refusals(climate, options, named_in_error):
    with pytest.raises(InputError, match=named_in_error):
        solve_steady(climate, Rheology(), **{"depth": 100} | options)


@pytest.mark.parametrize("function", [lambda d: (0.7 - d, d), lambda d: (d, np.sqrt(0.7 - d))])
def test_nonsense_from_a_users_function_is_refused(function):
    with pytest.raises(InputError, match=r"coefficients: at D = 0\.70"):
        solve_steady(NEEM, Rheology(function), depth=100)


def test_what_cannot_be_resolved_is_an_error():
    def noisy(d):
        a, b = Rheology().coefficients(d)
        return a, b * np.exp(np.sin(1e7 * d))

    with pytest.raises(SolveError, match="did not converge"):
        solve_steady(NEEM, Rheology(noisy), depth=50)


def test_herron_langway_at_summit():
    z = np.array([0, 13.788, 81.622])
    assert herron_langway.steady_density(Climate(-31.4, 210.91, 350), z, 917) == pytest.approx(
        [350, 550, 830], abs=0.02
    )
