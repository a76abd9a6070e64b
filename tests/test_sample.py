"""A quick dozen of the seeded sample of cases, and that its judge can find fault."""

import pytest
import sample

import gm97fem


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 12])
def test_a_sampled_case_finishes_soundly(seed, tmp_path):
    assert sample.judged(seed, tmp_path) == ("finished", "")


@pytest.mark.parametrize(
    ("seed", "outcome", "reason"), [(150, "closed", "walls met"), (84, "refused", "fall")]
)
def test_a_sampled_case_ends_for_its_stated_reason(seed, outcome, reason, tmp_path):
    found = sample.judged(seed, tmp_path)
    assert found[0] == outcome and reason in found[1]


def test_the_judge_notices_results_that_are_not_of_the_case(tmp_path):
    sample.judged(0, tmp_path)
    kind, case = sample.document(0)
    case["climate"] = {"temperature": 0, "accumulation": 9000, "surface_density": 900}
    result = gm97fem.load_result(tmp_path / "results")
    result.summary.update(time=1, mass_error=0.1)
    found = " ".join(sample.faults(case, kind, result))
    assert all(words in found for words in ("temperature spans", "mass_error", "the mass is off"))
