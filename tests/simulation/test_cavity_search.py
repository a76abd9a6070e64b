"""The least squares and the intervals of a cavity's fit, on formulas in place of runs."""

import numpy as np
import pytest

from gm97fem import SolveError
from gm97fem.simulation.cavity_fit.assessment import assess, region
from gm97fem.simulation.cavity_fit.parameters import Parameter
from gm97fem.simulation.cavity_fit.search import search

TIMES = np.linspace(0.2, 2, 10)


def fitted(function, count=2, low=-5.0, high=5.0, stiffer=0.0):
    """The fit, and every point that was tried."""
    tried = {}

    def residuals(points, _):
        return [tried.setdefault(tuple(x.round(9)), function(x)) for x in points]

    return search(residuals, *(np.full(count, each) for each in (low, high, stiffer))), np.array(list(tried))


def assessed(function, count=2, **options):
    fit = fitted(function, count, low=-1.0, high=1.0, **options)[0]
    parameters = [Parameter(name, name, -1, 1, start=0) for name in "ab"[:count]]
    keys, warnings = assess(parameters, fit)
    return keys, " ".join(warnings), region(parameters, fit)


def test_a_straight_line_has_the_textbook_intervals():
    t, error = TIMES - 0.8, 0.05
    keys, warnings, shown = assessed(lambda x: (x[0] - 0.3 + (x[1] + 0.2) * t) / error)
    spread = np.sum((t - t.mean()) ** 2)
    expected = {"a": (0.3, error * np.sqrt(np.mean(t**2) / spread)), "b": (-0.2, error / np.sqrt(spread))}
    for name, (value, standard) in expected.items():
        found = [keys["parameters"][name][end] for end in ("low", "value", "high")]
        assert found == pytest.approx(value + 1.95996 * standard * np.array([-1, 0, 1]), abs=1e-5)
    assert keys["correlation"]["a"]["b"] == pytest.approx(-t.mean() / np.sqrt(np.mean(t**2)), abs=1e-5)
    assert not warnings
    area = np.mean(shown.rise < shown.level) * np.prod([np.ptp(axis) for axis in shown.values])
    assert area == pytest.approx(np.pi * 5.9915 * error**2 / np.sqrt(len(t) * spread), rel=0.02)


def test_the_intervals_cover_the_truth_19_times_in_20():
    random, truth, covered = np.random.default_rng(7), np.array([0.6, -0.4]), []

    def sizes(x):
        return 4.8 - 0.3 * np.exp(x[0] / 2) * TIMES - 0.2 * np.exp(x[1]) * (1 - np.exp(-3 * TIMES))

    for _ in range(100):
        measured = sizes(truth) + random.normal(0, 0.01, len(TIMES))
        fit = fitted(lambda x, measured=measured: (sizes(x) - measured) / 0.01)[0]
        covered += [low <= truth[i] <= high for i in (0, 1) for low, high in [fit.interval(i, 3.8415)]]
    assert 0.92 < np.mean(covered) < 0.99


@pytest.mark.parametrize("seed", range(8))
def test_noise_in_the_runs_costs_few_runs_and_little_accuracy(seed):
    random = np.random.default_rng(seed)

    def function(x):
        misses = 0.4 * (np.exp(x[0] / 3) - np.exp(0.7)) * TIMES + 0.1 * (x[1] + 1) * (1 - np.exp(-3 * TIMES))
        return (misses + random.normal(0, 5e-4, len(TIMES))) / 0.02

    fit, tried = fitted(function)
    assert fit.x == pytest.approx([2.1, -1], abs=0.05) and len(tried) <= 20


def test_exact_measurements_are_met_however_large_their_stated_errors():
    fit = fitted(lambda x: (np.exp(x[0]) - np.e) * TIMES / 50 + (x[1] + 1) * TIMES**1.2 / 50)[0]
    assert fit.x == pytest.approx([1, -1], abs=0.01)


def test_runs_that_end_early_are_stepped_around():
    fit, tried = fitted(lambda x: None if x[0] > -1.95 else (np.exp(x + 2) - 1) / 0.01, count=1, stiffer=-1.0)
    assert fit.x == pytest.approx([-2], abs=2e-3)
    assert (tried > -1.95).sum() > 2


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: None, "No first trial"),
        (lambda x: None if x[0] > 1 else (x - 2) / 0.01, "no step lowers it"),
        (lambda x: None if x[0] else (x - 2) / 0.01, "both sides"),
    ],
)
def test_a_minimum_that_cannot_be_reached_is_an_error(function, message):
    with pytest.raises(SolveError, match=message):
        fitted(function, count=1)


@pytest.mark.parametrize(
    ("function", "count", "expected"),
    [
        (lambda x: (x[0] + x[1] - 0.5) * TIMES / 0.02, 2, "a and b are not separately identifiable"),
        (lambda x: (x[0] - 0.5) * TIMES / 0.02, 2, "b is not determined"),
        (lambda x: (x[0] - 1.01) * TIMES / 0.02, 1, "a ended on its bound of 1"),
        (lambda x: (x[0] - 0.9) * TIMES / 0.4, 1, "its interval reaches its upper bound"),
        (lambda x: (x[:1] + x[1:] - 0.5) / 0.02, 2, "Too few measurements: 1 for 2"),
        (lambda x: (x[0] - np.cos(9 * TIMES)) / 0.02, 1, "does not meet the measurements"),
    ],
)
def test_warnings(function, count, expected):
    assert expected in assessed(function, count)[1]


def test_a_bent_valley_that_the_search_came_along_stays_in_the_interval():
    """χ² is at most 1 all along a = 0, but its slope at the best b would rule out b > -0.6."""
    keys = assessed(lambda x: np.array([x[0] / 0.02, 1 - np.exp(-5 * (x[1] + 1))]))[0]
    assert (keys["parameters"]["b"]["value"], keys["parameters"]["b"]["high"]) == (-1, 1)


def test_scatter_beyond_the_errors_widens_the_interval():
    values = 0.1 * np.cos(9 * TIMES)
    found = assessed(lambda x: (x[0] - values) / 0.001, 1)[0]["parameters"]["a"]
    assert found["high"] - found["value"] == pytest.approx(1.96 * values.std(ddof=1) / np.sqrt(10), rel=0.01)
