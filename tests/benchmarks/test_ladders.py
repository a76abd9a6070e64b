"""Cost at equal error, and exponents, on made-up ladders whose answers are known."""

import math

import pytest

from benchmarks import comparison, ladders
from benchmarks.errors import Failed
from benchmarks.findings import Check, Curve
from benchmarks.ladders import Rung
from benchmarks.parts import growth


def power_law(errors, scale, power):
    return [Rung(scale * error**-power, error) for error in errors]


def test_ladders_of_one_slope_have_one_ratio_though_no_rungs_coincide():
    found = ladders.ratios(power_law([2e-2, 3e-3, 1e-4], 1, 0.5), power_law([1e-2, 1e-3, 3e-4], 7, 0.5))
    assert [each.error for each in found] == [1e-2, 3e-3, 1e-3, 3e-4]
    assert [each.value for each in found] == pytest.approx([7] * 4)


def test_the_verdict_is_the_least_ratio_below_the_ceiling():
    errors = [1e-1, 1e-2, 1e-4]
    ours, theirs = Curve("a", power_law(errors, 1, 0.5)), Curve("b", power_law(errors, 1, 1))
    assert comparison.compare(ours, theirs, 0, math.inf)[1] == pytest.approx(1e-1**-0.5)
    assert comparison.compare(ours, theirs, 0, 2.5e-3)[1] == pytest.approx(20)


def test_the_whole_processes_are_compared_apart_from_the_solves():
    ours, theirs = power_law([1e-2, 1e-4], 1, 0.5), power_law([1e-2, 1e-4], 20, 0.5)
    slowed = [Rung(seconds + 90, error) for seconds, error in ours]
    table, least = comparison.compare(Curve("a", ours, slowed), Curve("b", theirs, theirs), 0, math.inf)
    assert least == pytest.approx(20)
    assert [row["Ratio"] for row in table.rows if row["Timed"] == "Process"] == pytest.approx([2, 2000 / 190])


def test_a_rung_whose_errors_cancel_wins_nothing():
    honest = power_law([1e-2, 1e-3, 1e-4], 1, 0.5)
    lucky, theirs = [honest[0], Rung(15, -1e-7), *honest[1:]], power_law([1e-2, 1e-4], 3, 0.5)
    assert ladders.envelope(lucky) == honest
    assert [each.value for each in ladders.ratios(lucky, theirs)] == pytest.approx([3] * 3)


def test_a_rung_that_is_slower_than_a_finer_one_is_left_out():
    assert ladders.envelope([Rung(1.1, -0.1), Rung(1, 0.01), Rung(2, -0.001)]) == [(1, 0.01), (2, 0.001)]


def test_errors_below_the_floor_count_as_the_floor():
    ladder = [Rung(1, 1e-2), Rung(2, 0.0), Rung(4, 5e-4), Rung(8, 1e-5)]
    assert ladders.envelope(ladder, 1e-3) == [(1, 1e-2), (2, 1e-3)]


def test_nothing_is_extrapolated():
    coarse, fine = [Rung(10, 1e-1), Rung(20, 1e-2)], [Rung(1, 1e-3), Rung(5, 1e-4)]
    assert ladders.ratios(fine, coarse) == [(1e-2, 1, 20)]
    with pytest.raises(Failed, match="less accurate"):
        comparison.compare(Curve("a", coarse), Curve("b", fine), 0, math.inf)
    with pytest.raises(ValueError, match="does not reach"):
        ladders.seconds_for(1e-3, coarse)


@pytest.mark.parametrize("rung", [Rung(0, 1), Rung(1, math.nan), Rung(1, 0)])
def test_a_rung_that_cannot_stand_on_log_axes_is_refused(rung):
    with pytest.raises(ValueError, match="positive and finite"):
        ladders.envelope([rung])


def test_growth_is_judged_by_its_exponents():
    usual = {"Unknowns": 2000, "Solve (s)": 0.5, "Process (s)": 2, "GB": 0.3, "Newton": 7}
    larger = {"Unknowns": 32_000, "Solve (s)": 32, "Process (s)": 32, "GB": 0.6, "Newton": 11}
    checks = growth.checks(growth.PAIRS[0], [usual, larger])
    assert [check.value for check in checks] == pytest.approx([16, 1.5, 1, 0.25, 4])
    assert [check.verdict for check in checks] == ["met", "MISSED", "met", "met", "MISSED"]
    assert {check.verdict for check in growth.checks(growth.PAIRS[0], [])} == {"not measured"}


@pytest.mark.parametrize("at_least", [False, True])
def test_a_nan_meets_no_target(at_least):
    assert Check("", math.nan, 1, at_least).verdict == "MISSED"
