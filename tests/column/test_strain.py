"""Strain rates, paths and transects of flows that are known in closed form."""

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter

from gm97fem import InputError
from gm97fem.column.strain.grid import Grid
from gm97fem.column.strain.lines import flow_path, transect
from gm97fem.column.strain.rates import strain_map


def mapped(u, v, smoothing=0.0, half=(50, 40), steps=(250.0, 250.0)):
    grid = Grid(*(step * np.arange(-n, n + 1) for n, step in zip(half, steps, strict=True)))
    x, y = np.meshgrid(grid.x, grid.y)
    return strain_map(grid, np.array([u(x, y) + 0 * x, v(x, y) + 0 * x]), smoothing)


def holed(x, y):
    return np.where(np.hypot(x - 3000, y) < 1100, np.nan, 0.0)


def test_rigid_rotation_is_no_strain_even_beside_gaps():
    rates = mapped(lambda x, y: -0.01 * y + holed(x, y), lambda x, y: 0.01 * x, 500).rates
    assert np.nanmax(rates.effective) < 1e-15


def test_uniform_strain_is_kept_up_to_gaps_and_edges():
    strain = mapped(
        lambda x, y: 3e-3 * x + 1e-3 * y,
        lambda x, y: 5e-3 * x - 2e-3 * y + holed(x, y),
        900,
        steps=(250, 400),
    )
    rates, known = strain.rates, np.isfinite(holed(*np.meshgrid(strain.grid.x, strain.grid.y)))
    for found, exact in ((rates.xx, 3e-3), (rates.yy, -2e-3), (rates.xy, 3e-3)):
        assert np.allclose(found[known], exact, rtol=1e-10, atol=0)
        assert np.isnan(found[~known]).all()
    lesser, greater = np.linalg.eigvalsh([[3e-3, 3e-3], [3e-3, -2e-3]])
    assert [each[0, 0] for each in rates.principal] == approx([greater, lesser])
    assert rates.effective[0, 0] == approx(np.sqrt((greater**2 + lesser**2) / 2))


@pytest.mark.parametrize(("smoothing", "peak"), [(0, 0.012246), (500, 0.010203)])
def test_shear_margin(smoothing, peak):
    rates = mapped(lambda x, y: 0, lambda x, y: 25 * np.tanh(x / 1000), smoothing).rates
    assert rates.effective.max() == approx(peak, abs=1e-6)


@pytest.mark.parametrize(("smoothing", "rms"), [(0, 3.46e-3), (500, 2.3e-4)])
def test_noise(smoothing, rms):
    random = np.random.default_rng(1)

    def noise(x, y):
        return random.normal(size=x.shape)

    strain, inner = mapped(noise, noise, smoothing, half=(250, 250)), np.s_[10:-10, 10:-10]
    assert np.sqrt(np.mean(strain.rates.effective[inner] ** 2)) == approx(rms, rel=0.02)
    smoothed_first = np.gradient(gaussian_filter(strain.velocity[0], smoothing / 250), 250, axis=1)
    assert np.allclose(strain.rates.xx[inner], smoothed_first[inner], atol=1e-14, rtol=0)


def test_path_in_a_stretching_flow():
    path = flow_path(mapped(lambda x, y: 1e-3 * x, lambda x, y: 0), (10_000, 0), 400)
    assert (path.x[0], path.x[-1]) == approx((6703.2, 10_000), abs=0.05)
    assert (path.axis[0], path.axis[-1], len(path.axis)) == (-400, 0, 4801)
    assert np.allclose(path.rates.divergence, 1e-3)


def test_path_is_given_oldest_first():
    strain = mapped(lambda x, y: 100, lambda x, y: 25 * np.tanh(x / 1000))
    path = flow_path(strain, (2000, 0), 80)
    assert path.axis[np.argmax(path.rates.effective)] == approx(-20, abs=0.1)


def test_fast_ice_takes_short_steps():
    path = flow_path(mapped(lambda x, y: -6 * y, lambda x, y: 6 * x), (5000, 0), 0.5)
    assert (path.x[0], path.y[0]) == approx((5000 * np.cos(3), -5000 * np.sin(3)), abs=3)


@pytest.mark.parametrize(
    ("site", "words"),
    [
        ((6000, 0), r"years: .* after 1[5-9]\.\d of 500"),
        ((0, 5000), r"years: .* after 12[45]\.\d of 500"),
        ((3000, 0), "at: .* in a gap"),
        ((0, 1e5), "at: .* off the map"),
    ],
)
def test_path_that_ends_early_is_refused(site, words):
    with pytest.raises(InputError, match=words):
        flow_path(mapped(lambda x, y: 100 + holed(x, y), lambda x, y: 0), site, 500)


@pytest.mark.parametrize("degrees", [0, 30, 90, 200])
def test_transect_is_in_the_sections_axes(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def speed(x, y):  # out of the section's plane
        return 50 + 4e-3 * (x * cos + y * sin) + 1e-3 * (y * cos - x * sin)

    strain = mapped(lambda x, y: -sin * speed(x, y), lambda x, y: cos * speed(x, y), 500)
    line = transect(strain, (0, 0), (5000 * cos, 5000 * sin))
    assert np.allclose([line.rates.xy, line.rates.yy, line.rates.xx], [[2e-3], [1e-3], [0]], atol=1e-12)
    assert line.velocity[:, -1] == approx([0, 70], abs=1e-9)


def test_transect_through_a_gap_is_refused():
    with pytest.raises(InputError, match=r"gaps in the map, between 1\d\d\d and 4\d\d\d m"):
        transect(mapped(holed, holed), (0, 0), (8000, 0))
