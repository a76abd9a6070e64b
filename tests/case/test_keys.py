"""Unknown keys, and keys that do not go together."""

from pathlib import Path

import pytest

from gm97fem import InputError, load_case
from gm97fem.case.case import validated

BLOCK = {"shape": "block", "width": 20, "depth": 30}
CIRCLE = {"shape": "circle", "centre": [0, -6], "radius": 2}
MOUND = {"height": 1, "top_width": 2, "foot_width": 4}


def case(**tables):
    return validated({"domain": BLOCK, "initial": {"temperature": -20}} | tables, Path())


@pytest.mark.parametrize(
    ("dotted", "advice"),
    [
        ("reology", "Did you mean 'rheology'?"),
        ("rheology.pressure-weight", "Did you mean 'pressure_weight'?"),
        ("rheology.K", "Did you mean 'k'?"),
        ("domain.cavities.0.center", "Did you mean 'centre'?"),
        ("domain.mounds.0.topwidth", "Did you mean 'top_width'?"),
        ("initial.regions.0.transtion", "Did you mean 'transition'?"),
        ("initial.density.depth", "Did you mean 'depths'?"),
        ("climate.temperature.amplitud", "Did you mean 'amplitude'?"),
        ("boundaries.base.temprature", "Did you mean 'temperature'?"),
        ("observations.1.height", "Did you mean 'cavity_height'?"),
        ("heat.zzz", "Choose from solve"),
        ("k", "belongs under [rheology]"),
        ("climate.duration", "belongs under [time]"),
        ("time.title", "belongs under the top of the file"),
    ],
)
@pytest.mark.parametrize("value", [1, None])
def test_an_unknown_key_is_refused_with_the_nearest(dotted, advice, value):
    with pytest.raises(InputError) as refusal:
        load_case("neem-tunnel").with_values({dotted: value})
    assert str(refusal.value).startswith(f"{dotted}: unknown key.")
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"fil": "a.csv"}, "fil: unknown key. Did you mean 'file'"),
        ({"file": "a", "colum": 2}, "mean 'column'"),
    ],
)
def test_the_keys_of_a_file_get_advice_too(table, words):
    with pytest.raises(InputError, match=f"^initial.density.*{words}"):
        case(initial={"density": table, "temperature": -20})


@pytest.mark.parametrize(
    "domain",
    [
        {"shape": "column", "depth": 100},
        {"shape": "transect", "width": 4e4, "depth": 200, "start": 0, "surface": "heights.csv"},
        BLOCK | {"length": 20, "cavities": [{"shape": "sphere", "centre": [0, 0, -6], "radius": 2}]},
        BLOCK
        | {"length": 20, "cavities": [CIRCLE | {"span": [-3, 3]}], "mounds": [MOUND | {"span": [0, 1]}]},
        {"mesh": "cave.msh", "offset": [0, -29], "axisymmetric": True},
    ],
)
def test_each_kind_of_domain_takes_its_own_keys(domain):
    assert case(domain=domain).domain.model_dump(exclude_unset=True).keys() == domain.keys()


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"format": 99}, "newer than this gm97fem"),
        ({"domain": None}, "domain: is missing"),
        ({"domain": 3}, "domain: expected a table"),
        ({"domain": BLOCK | {"mesh": "a.msh"}}, "either shape or mesh"),
        ({"domain": {"shape": "block", "width": 3}}, "a block needs depth"),
        ({"domain": BLOCK | {"shape": "column"}}, "width cannot be given for a column"),
        ({"domain": BLOCK | {"shape": "transect", "cavities": [CIRCLE]}}, "cavities cannot be given"),
        ({"domain": BLOCK | {"start": 0}}, "start cannot be given for a block"),
        ({"domain": {"mesh": "a.msh", "cell_size": 1}}, "cell_size cannot be given for a mesh file"),
        ({"domain": BLOCK | {"axisymmetric": True, "slope": 0.1}}, "neither length nor slope"),
        ({"domain": BLOCK | {"cavities": CIRCLE}}, "double brackets"),
        ({"domain": BLOCK | {"cavities": [CIRCLE | {"width": 1}]}}, "0: width cannot be given for a circle"),
        ({"domain": BLOCK | {"cavities": [{"shape": "arch", "width": 1}]}}, "an arch needs floor and height"),
        ({"domain": BLOCK | {"cavities": [CIRCLE | {"centre": [0, 0, -6]}]}}, "is [x, z]"),
        ({"domain": BLOCK | {"cavities": [CIRCLE | {"span": [1, 0]}]}}, "span: must run from a lower y"),
        ({"domain": BLOCK | {"mounds": [MOUND | {"top_width": 4}]}}, "less than foot_width"),
        ({"domain": BLOCK | {"mounds": [MOUND | {"span": [0, 1]}]}}, "needs a 3-D domain"),
        ({"initial": {"temperature": -5, "regions": [CIRCLE]}}, "needs a density or a temperature"),
        ({"initial": {}}, "initial.temperature: is missing"),
        ({"climate": {"accumulation": 100}}, "climate.surface_density: is missing"),
        ({"time": {"duration": "steady"}}, "only a column or transect"),
        ({"probes": [{"name": "a", "at": [0, 0]}] * 2}, "two are called 'a'"),
        ({"boundaries": {"base": {"flow": "slip", "friction": 1}}}, "cannot both hold"),
        ({"boundaries": {"base": {"temperature": -5, "heat_flux": 1}}}, "cannot both hold"),
        ({"boundaries": {"base": {"flow": "pressure"}}}, "needs the key pressure"),
        ({"boundaries": {"base": {"friction_exponent": 1}}}, "goes with friction"),
    ],
)
def test_keys_that_do_not_go_together_are_refused(tables, words):
    with pytest.raises(InputError) as refusal:
        case(**tables)
    assert words in str(refusal.value)


def test_a_long_list_of_faults_is_cut_short():
    with pytest.raises(InputError) as refusal:
        case(initial={"density": {"depths": list(range(100)), "values": [0.4] * 100}})
    assert len(str(refusal.value).splitlines()) < 10
