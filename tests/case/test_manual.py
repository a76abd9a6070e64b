"""The manual's page on case files is current, and its examples work."""

import re
import shlex
import tomllib
from pathlib import Path

from gm97fem import load_case, run
from gm97fem.case.files import parse_setting
from gm97fem.case.reference import MARK, updated

PAGE = (Path(__file__).parents[2] / "docs" / "case-file.md").read_text(encoding="utf-8")


def test_the_tables_of_keys_are_current():
    assert updated(PAGE) == PAGE, MARK


def test_the_examples_run_together(tmp_path):
    (tmp_path / "case.toml").write_text("\n".join(re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)))
    case = load_case(tmp_path / "case.toml").with_values({"time.duration": 0, "output.figures": False})
    assert run(case, tmp_path / "out").summary["probes"]["crown"]["velocity"][1] < 0


def test_every_form_and_setting_shown_is_accepted():
    case = load_case("neem-tunnel")
    forms = re.findall(r"`(\{ .*? \})` \| (\w+)", PAGE)
    settings = re.findall(r"`--set ((?!KEY).*?)`", PAGE)
    assert forms and settings
    for form, taker in forms:
        key = "initial.temperature" if taker == "Profiles" else "climate.temperature"
        assert case.with_values({key: tomllib.loads(f"v = {form}")["v"]}) != case
    for setting in settings:
        assert case.with_values(dict(map(parse_setting, shlex.split(setting)))) != case
