"""The search for grain-boundary sliding, against independent values and against running each candidate."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from gm97fem.column.climate import Climate
from gm97fem.column.cores import Core
from gm97fem.column.fitting.herron_langway import steady_density
from gm97fem.column.laws.sliding import VARIANTS
from gm97fem.column.search.candidates import FACTORS, SURFACE_DENSITIES, NoWindow, search_variant
from gm97fem.column.search.models import History, forced_model, steady_model
from gm97fem.column.search.windows import score, unfit
from gm97fem.column.transient.forcing import Record
from gm97fem.physics.constants import Constants

SUMMIT, CONSTANTS = Climate(-31.4, 210.91, 350.0), Constants(gravity=9.8)
STEADY = steady_model(SUMMIT, CONSTANTS)
YEARS = np.arange(1980.0, 2011.0)
SNOW = Record(YEARS, 210 + 90 * np.sin((YEARS - 1980) / 4))


def summit(depth):
    return Core("summit", depth, steady_density(SUMMIT, depth, 917), SUMMIT)


@pytest.mark.parametrize(
    ("variant", "factor", "rmse"),
    [(1, 1.8474e-4, 2.668), (2, 1.3353e-4, 3.749), (3, 1.6466e-15, 2.674), (4, 1.1847e-15, 3.749)],
)
def test_fit_to_herron_langway(variant, factor, rmse):
    best = search_variant(summit(np.arange(1, 10.1, 0.5)), STEADY, variant, CONSTANTS)
    assert best.misfits.shape == (21, 250)
    assert best.surface_density == 370
    assert best.factor == approx(factor, rel=1e-4, abs=0)
    assert best.score == approx((rmse, 19), abs=1e-3)


@pytest.mark.parametrize(("forced", "tolerance"), [(False, 5e-4), (True, 0.02)])
def test_every_misfit_is_that_of_its_own_column(forced, tolerance):
    warming = Record(YEARS, -33 + 0.15 * (YEARS - 1980) + np.cos(YEARS))
    model = forced_model(History(warming, SNOW, 1980, 2010), CONSTANTS) if forced else STEADY
    core = summit(np.arange(0.5, 120, 0.25))
    misfits = search_variant(core, model, 1, CONSTANTS).misfits
    for i, j in [(0, 0), (20, 1), (3, 5), (0, 249), (20, 249), (10, 60), (12, 180), (7, 120)]:
        firn = model(VARIANTS[1].with_parameters(factor=FACTORS[1][j]), SURFACE_DENSITIES[i], 130)
        assert misfits[i, j] == approx(score(core, firn.depth, firn.density).rmse, rel=tolerance)


def test_recovers_a_core_that_grew_under_changing_snowfall():
    """Its parcels are followed here one by one, from the published formula."""
    kelvin, year, factor = 241.75, 31557600, FACTORS[4][70]
    fine = np.linspace(1980, 2010, 3001)
    fallen = np.append(0, np.cumsum(SNOW.at((fine[1:] + fine[:-1]) / 2) * 0.01))
    born = np.linspace(2010, 1980, 121)

    def slopes(share, density):  # over each parcel's own life
        age = share * (2010 - born)
        load = 9.8 * (np.interp(born + age, fine, fallen) - np.interp(born, fine, fallen))
        radius = np.sqrt(25e-8 + 1.3e-7 * np.exp(-42400 / (8.314 * kelvin)) * age * year)
        rate = (
            density * factor / (kelvin * radius) * (917 / density) ** 3 * (13 / 12 - density / 550.2) * load
        )
        return rate * year * (2010 - born)

    density = solve_ivp(slopes, (0, 1), np.full(len(born), 330.0), rtol=1e-8).y[:, -1]
    depth = np.append(
        0, np.cumsum(-np.diff(np.interp(born, fine, fallen)) * 2 / (density[1:] + density[:-1]))
    )
    # Older firn is nonsense here, and must not count.
    core = Core("grown", np.append(depth[:-1], [20, 21]), np.append(density[:-1], [100, 100]), SUMMIT)
    model = forced_model(History(Record.of(-31.4), SNOW, 1980, 2010), CONSTANTS)
    best = search_variant(core, model, 4, CONSTANTS)
    assert (best.factor, best.surface_density) == (factor, 330)
    assert best.score.rmse < 0.2
    assert best.firn.depth[-1] == approx(depth[-1], rel=1e-3)
    assert search_variant(core, STEADY, 4, CONSTANTS).score.rmse > 1


def test_a_tiny_window_does_not_win():
    warm = Climate(-15.0, 200.0, 450.0)
    model, depth = steady_model(warm, CONSTANTS), np.arange(2, 12, 0.1)
    firn = model(VARIANTS[2].with_parameters(factor=FACTORS[2][-1]), 450, 12)
    core = Core("dense", depth, np.interp(depth, firn.depth, firn.density), warm)
    assert 2 < np.interp(540, firn.density, firn.depth) < 4.5
    best = search_variant(core, model, 2, CONSTANTS)
    assert np.isinf(best.misfits[-1, -1])
    assert depth[best.score.samples - 1] - depth[0] >= 2.5


def test_no_window_above_the_first_years_snow():
    model = forced_model(History(Record.of(-50.0), Record.of(30.0), 2000, 2010), CONSTANTS)
    with pytest.raises(NoWindow):
        search_variant(summit(np.arange(0.1, 10, 0.1)), model, 3, CONSTANTS)


def test_which_cores_qualify():
    good = summit(np.linspace(2.9, 6, 10))
    assert unfit(good) is None
    assert "9 samples" in unfit(summit(np.linspace(1, 6, 9)))
    assert "3 m long" in unfit(summit(np.linspace(1, 4, 20)))
    assert "starts at 3 m" in unfit(summit(np.linspace(3, 9, 20)))
    assert "551 kg/m³" in unfit(replace(good, density=np.full(10, 551.0)))
    assert "accumulation" in unfit(replace(good, climate=Climate(-30, -5, 350)))


def test_seasons_are_averaged_out_whenever_the_core_was_taken():
    times = np.arange(1990, 2001, 1 / 12)
    seasons = Record(times, -30 + 15 * np.cos(2 * np.pi * times))
    yearly = History(seasons, SNOW, 1990, 2000.4).yearly()
    assert yearly.temperature.values == approx(-30, abs=1e-6)
    assert yearly.accumulation is SNOW
