"""`with_values` and ``--set``."""

import numpy as np
import pytest

from gm97fem import InputError, load_case
from gm97fem.case.files import as_toml, parse_setting


def changed(*settings, case="neem-tunnel"):
    case = load_case(case) if isinstance(case, str) else case
    return case.with_values(dict(map(parse_setting, settings)))


def given(section):
    return section.model_dump(exclude_none=True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("500", 500),
        (" 5e2 ", 500.0),
        ("false", False),
        ("elmer", "elmer"),
        ("30 days", "30 days"),
        ('"a=b"', "a=b"),
        ("1/3", "1/3"),
        ("[0, -6]", [0, -6]),
        ("{mean = -20, amplitude = 5}", {"mean": -20, "amplitude": 5}),
        ("", None),
    ],
)
def test_a_setting_is_toml_or_text(text, value):
    assert parse_setting(f"a.b={text}") == ("a.b", value)


def test_the_original_and_the_values_are_left_alone():
    case, wave = load_case("neem-tunnel"), {"mean": -20, "amplitude": 5}
    new = case.with_values({"climate.temperature": wave, "climate.temperature.peak": 0.3})
    assert (new.climate.temperature.mean, new.climate.temperature.peak) == (-20, 0.3)
    assert wave == {"mean": -20, "amplitude": 5}
    assert case == load_case("neem-tunnel") == case.with_values({})


def test_entries_go_by_number_or_name():
    case = changed("domain.cavities.tunnel.width=4", "domain.cavities.0.floor.1=-6", "name=2020")
    assert (case.domain.cavities[0].width, case.domain.cavities[0].floor, case.name) == (4, [0, -6], "2020")
    assert changed("domain.cavities.cavity-1.radius=1", case="cavity-2d").domain.cavities[0].radius == 1


def test_no_value_restores_the_default_or_removes_an_entry():
    case = changed(
        "time.duration=", "initial.regions.backfill=", "boundaries.base=", "climate.temperature.peak="
    )
    assert (case.time.duration, case.initial.regions, case.boundaries) == (0, [], {})
    assert case.climate.temperature.peak == 0
    assert changed("output.figures=", "rheology=").rheology.k is None


def test_arrays_paths_and_parts_of_other_cases_are_values(tmp_path):
    case = load_case("cavity-2d").with_values(
        {
            "initial.density": {"depths": np.array([0, 30]), "values": np.array([350.0, 600])},
            "rheology.pressure_weight": np.float32(0.5),
            "rheology.coefficients": tmp_path / "ab.csv",
            "probes.crown.at": (0, np.int64(-3)),
            "climate": load_case("neem-tunnel").climate,
        }
    )
    (tmp_path / "c.toml").write_text(as_toml(case))
    assert load_case(tmp_path / "c.toml") == case
    assert (case.initial.density.values, case.climate.temperature.amplitude) == ([350, 600], 15)


def test_a_function_survives_changes_and_is_named_in_the_written_case():
    def mine(d):
        return d, d

    case = load_case("cavity-2d").with_values({"rheology.coefficients": mine}).with_values({"rheology.n": 2})
    assert (case.rheology.coefficients, case.rheology.k) == (mine, None)
    assert 'coefficients = "python:mine"' in as_toml(case)


@pytest.mark.parametrize(
    ("settings", "law"),
    [
        (["calibration=greenland"], {"calibration": "greenland"}),
        (["k=7", "calibration=greenland"], {"calibration": "greenland", "k": 7}),
        (["coefficients=gm97"], {"coefficients": "gm97", "pressure_weight": "arrizabalaga"}),
        (["coefficients=blend", "pressure_weight="], {"coefficients": "blend", "k": 2000}),
        (["k_b=5", "coefficients=", "pressure_weight="], {"k_a": 2000, "k_b": 5}),
    ],
)
def test_a_new_law_supersedes_the_old(settings, law):
    assert given(changed(*(f"rheology.{setting}" for setting in settings)).rheology) == law


@pytest.mark.parametrize(
    ("setting", "left"),
    [
        ("flow=fixed", {"flow": "fixed", "temperature": -28.8}),
        ("outflow=200", {"outflow": 200, "temperature": -28.8}),
        ("pressure=3", {"pressure": 3, "temperature": -28.8}),
        ("friction=9", {"friction": 9, "friction_exponent": 0.5, "temperature": -28.8}),
        ("heat_flux=1", {"friction": 2, "friction_exponent": 0.5, "heat_flux": 1}),
        ("heat=insulated", {"friction": 2, "friction_exponent": 0.5, "heat": "insulated"}),
    ],
)
def test_a_new_condition_supersedes_the_old(setting, left):
    rough = changed("boundaries.base.friction=2", "boundaries.base.friction_exponent=0.5")
    assert given(changed(f"boundaries.base.{setting}", case=rough).boundaries["base"]) == left


def test_a_mesh_supersedes_a_shape_and_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    meshed = changed("domain.mesh=cave.msh", "domain.offset=[0, 1]")
    assert (meshed.domain.mesh, meshed.domain.cavities) == (str(tmp_path / "cave.msh"), [])
    assert changed("domain.shape=column", "domain.depth=50", case=meshed).domain.mesh is None


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("rheology.k", "expected KEY=VALUE"),
        ("=5", "expected KEY=VALUE"),
        ("domain.cavities.0.floor=[0,", "not valid TOML"),
        ("domain.cavities.0.floor=0,-6", "square brackets"),
        ("domain.cavities.1.width=1", "1 entries, which count from 0, or go by name: tunnel"),
        ("probes.0.at=[0, 0]", "probes has 0 entries"),
        ("rheology.k.x=1", "has no keys"),
        ("domain.depth=", "a block needs depth"),
    ],
)
def test_bad_settings_are_refused(setting, words):
    with pytest.raises(InputError) as refusal:
        changed(setting)
    assert words in str(refusal.value)
