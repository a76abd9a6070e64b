"""A seeded sample of all that the column commands accept: each is solved, or refused by name."""

from collections import Counter

import column_sample as sample
import pytest

import gm97fem


@pytest.mark.parametrize(("check", "count"), [(sample.check_steady, 120), (sample.check_transient, 40)])
def test_every_column_is_sane_or_refused(check, count):
    ends = Counter()
    for seed in range(count):
        try:
            ends[sample.outcome(check, seed)] += 1
        except Exception as error:
            error.add_note(f"seed {seed}: {sample.draw(seed)}")
            raise
    assert ends["solved"] > 0.8 * count, ends


NEEM = {"site": "neem", "depth": 20}
BEYOND_THE_GRIDS = [
    NEEM | {"surface_density": 110, "coefficients": "gm97", "n": 6, "surface_load": 100},  # crushed at once
    {"temperature": -62.5, "accumulation": 6.3, "surface_density": 98, "depth": 1.3}
    | {"divergence": 0.025, "coefficients": "elmer"},  # dilating far
    {"temperature": -21, "accumulation": 774, "surface_density": 203, "depth": 4000}
    | {"shear_rate": 0.003, "k": 0.003, "pressure_weight": 555},  # softer as it gets denser
]


@pytest.mark.parametrize("given", BEYOND_THE_GRIDS)
def test_what_no_grid_resolves_is_followed_in_adaptive_steps(given, monkeypatch):
    from gm97fem.column.steady import gm97

    calls, adaptively = [], gm97._adaptively
    monkeypatch.setattr(gm97, "_adaptively", lambda *each: calls.append(1) or adaptively(*each))
    sample.check_column(given)
    assert calls


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"temperature": -66, "divergence": 2, "coefficients": "elmer", "n": 7}, "^divergence: .* apart"),
        (
            {"surface_density": 50, "coefficients": "gm97", "n": 10, "surface_load": 9000},
            "^surface_density: .* from 339",
        ),
    ],
)
def test_what_has_no_steady_column_is_refused_by_name(given, words):
    with pytest.raises(gm97fem.InputError, match=words):
        gm97fem.steady_column("neem", **given)


def test_steps_follow_a_fast_convergence_or_say_that_they_do_not():
    given = NEEM | {"divergence": -3, "duration": 2}
    summary = gm97fem.transient_column(**given).summary
    assert abs(summary["height_change"]) < 1e-4 * abs(summary["height_terms"]["divergence"])
    coarse = gm97fem.transient_column(**given, steps_per_year=12).summary
    assert any("Give 300 or more" in warning for warning in coarse["warnings"])


def test_layers_that_are_too_thick_warn():
    def warned(**more):
        summary = gm97fem.transient_column(**NEEM, accumulation=6000, duration=1, **more).summary
        return any("too coarse" in warning for warning in summary["warnings"])

    assert warned() and not warned(steps_per_year=100)
