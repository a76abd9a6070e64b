"""Fits to made-up cores, whose true parameters are known."""

from dataclasses import replace

import numpy as np
import pytest

from gm97fem import InputError
from gm97fem.column.climate import SITES
from gm97fem.column.cores import Core, Window
from gm97fem.column.curves import Curves
from gm97fem.column.fitting.study import fit_cores
from gm97fem.column.settings import build_rheology, resolve_settings

DEPTHS = np.linspace(3, 90, 100)
TRUTH = {"k": 400, "pressure_weight": 0.5}


def made_up(site, random, length=0.0, size=10.0, depths=DEPTHS, shear_rate=0.0, **settings):
    """A core with noise of a given size and correlation length."""
    core = Core(site, depths, depths, SITES[site], shear_rate)
    profile = core.column(build_rheology(**settings))
    correlation = np.exp(-np.abs(depths[:, None] - depths) / length) if length else np.eye(len(depths))
    noise = size * np.linalg.cholesky(correlation) @ random.standard_normal(len(depths))
    return replace(core, density=np.interp(depths, profile.depth, profile.density) + noise)


def fit(cores, *kinds, leave_one_out=False, window=Window(), **settings):  # noqa: B008
    return fit_cores(cores, resolve_settings(**settings), kinds, window, leave_one_out)


@pytest.fixture
def random():
    return np.random.default_rng(3)


def test_exact_cores_give_back_the_truth(random):
    cores = [made_up(site, random, size=0, k=400, enhancement=2.5) for site in ("neem", "dye-3")]
    cores = [replace(core, climate=replace(core.climate, surface_density=330)) for core in cores]
    found = fit(cores, "k", "enhancement", "surface_density")
    assert [each.value for each in found.estimates.values()] == pytest.approx(
        [400, 2.5, 307.2, 357], rel=2e-3
    )
    assert found.scores["rmse"] < 0.05


def test_shear_is_allowed_for(random):
    core = made_up("egrip", random, size=1, shear_rate=0.01, k=400)
    assert fit([core], "k").calibration.k == pytest.approx(400, rel=0.03)


def test_curves_are_recovered(random):
    truth = Curves((8, 15, 18, 10, 3, 2, 2))
    depths = np.linspace(3, 120, 200)
    cores = [made_up(site, random, size=2, depths=depths, coefficients=truth) for site in ("neem", "site-2")]
    found, d = fit(cores, "curves").calibration.coefficients, np.linspace(0.45, 0.95, 30)
    assert found.log_factor(d) == pytest.approx(truth.log_factor(d), abs=0.1)


@pytest.mark.parametrize("length", [0, 3])
def test_intervals_cover_the_truth_about_as_often_as_they_claim(random, length):
    errors, reaches = [], []
    for _ in range(100):
        found = fit([made_up("neem", random, length, **TRUTH)], *TRUTH).estimates
        errors.append([np.log(found[key].value / value) for key, value in TRUTH.items()])
        reaches.append([np.log(found[key].high / found[key].value) for key in TRUTH])
    assert 0.89 <= np.mean(np.abs(errors) < reaches) <= 0.99
    # Nor do they cover by being wide: 1.96 standard deviations would be ideal.
    assert np.all(np.median(reaches, axis=0) < 3 * np.std(errors, axis=0))


def test_writing_each_sample_ten_times_adds_no_certainty(random):
    core = made_up("neem", random, depths=DEPTHS[::2], k=400)
    repeated = replace(core, depth=np.repeat(core.depth, 10), density=np.repeat(core.density, 10))
    once, often = (fit([each], "k").estimates["k"] for each in (core, repeated))
    assert often.high - often.low > 0.95 * (once.high - once.low)


def test_sites_that_disagree_widen_the_interval(random):
    ks = {"neem": 200, "grip": 800, "site-a": 300, "dye-3": 550}
    found = fit([made_up(site, random, size=1, k=k) for site, k in ks.items()], "k").estimates["k"]
    assert found.low < 250 < 600 < found.high


def test_a_left_out_core_is_scored_by_the_others_alone(random):
    cores = [made_up("neem", random, size=0, k=200), made_up("grip", random, size=0, k=800)]
    other = cores[0].misfit(cores[0].column(build_rheology(k=800)))
    scores = fit(cores, "k", leave_one_out=True).cores[0].scores
    assert scores["leave_one_out_rmse"] == pytest.approx(np.sqrt(np.mean(other**2)), rel=1e-3)


@pytest.mark.parametrize(
    ("kinds", "truth", "window", "warning"),
    [
        (["enhancement"], {"enhancement": 1e4}, Window(), "enhancement ended on its upper bound"),
        (
            ["pressure_weight", "enhancement"],
            {},
            Window(),
            "cannot tell pressure_weight and enhancement apart",
        ),
        (["surface_density"], {}, Window(min_depth=50), "surface_density"),
        (["k"], {"pressure_weight": 5}, Window(), "fitted poorly"),
        (["curves"], {}, Window(max_density=700), "Close-off is an extrapolation"),
    ],
)
def test_warnings(random, kinds, truth, window, warning):
    found = fit([made_up("neem", random, **truth)], *kinds, window=window)
    assert any(warning in text for text in found.warnings), found.warnings


def test_a_sound_fit_has_no_warning(random):
    assert fit([made_up("neem", random, **TRUTH)], *TRUTH).warnings == []


@pytest.mark.parametrize(
    ("window", "message"), [(Window(100, 120), "none of its"), (Window(3, 5), "it has 3")]
)
def test_too_few_samples_are_refused(random, window, message):
    with pytest.raises(InputError, match=message):
        fit([made_up("neem", random)], "k", window=window)
