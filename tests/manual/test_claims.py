"""The numbers by which docs/pressure-weight.md tells people to carry a k over."""

import tomllib

import numpy as np
import pytest
from manual.pages import read

import gm97fem

BLOCKS = {block.language: block.text for block in read("docs/pressure-weight.md").blocks}


def test_the_recipe_for_the_papers_column_gives_that_of_the_authors_script():
    names = {"gm97fem": gm97fem}
    exec(BLOCKS["python"], names)  # noqa: S102
    density = np.interp([3, 6, 12, 25, 50, 100], names["paper"].depth, names["paper"].density)
    assert density == pytest.approx([381.2, 436.7, 516.5, 624.5, 741.1, 878.4], abs=0.2)


def test_the_recipe_for_elmers_law_gives_elmers_closure(tmp_path):
    law = {f"rheology.{key}": value for key, value in tomllib.loads(BLOCKS["toml"])["rheology"].items()}
    # At another temperature, so that only the given rate factor can be at work.
    others = {"rheology.k": None, "initial.temperature": -15, "output.figures": False}
    probes = gm97fem.run(gm97fem.load_case("cavity-2d").with_values(law | others), tmp_path).summary["probes"]
    assert probes["floor"]["velocity"][1] - probes["crown"]["velocity"][1] == pytest.approx(7.965, rel=2e-3)
