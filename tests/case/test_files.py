"""Reading case files as editors save them, and writing them."""

import pytest

from gm97fem import InputError, list_cases, load_case
from gm97fem.case.files import as_toml

TEXT = """title = "Dôme C"  # at −54 °C
[domain]
shape = "column"
depth = 30
[initial]
density = "../core.csv"
temperature = -28.8
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "cases").mkdir()
    return tmp_path / "cases" / "dôme (m²).toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_marked_encodings_and_any_line_end(file, encoding, end):
    file.write_bytes(TEXT.replace("\n", end).encode(encoding))
    case = load_case(file)
    assert (case.title, case.name, case.initial.temperature) == ("Dôme C", "dôme -m²-", -28.8)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_an_unmarked_encoding_is_not_guessed(file, encoding):
    file.write_bytes(TEXT.encode(encoding, "replace"))
    with pytest.raises(InputError, match="line 1 is not UTF-8"):
        load_case(file)


def test_paths_start_at_the_file_even_through_a_link(file, tmp_path):
    file.write_text(TEXT)
    (tmp_path / "elsewhere").mkdir()
    (link := tmp_path / "elsewhere" / "link").symlink_to(file.parent)
    for path in (file, link / file.name):
        assert load_case(path).with_values({}).initial.density.file == str(tmp_path / "core.csv")


@pytest.mark.parametrize(
    ("value", "cure"),
    [
        ("-28,8", "decimal point"),
        ("-.5", "digit on each side"),
        ("−28.8", "plain hyphen"),
        ("244 K", "in quotes"),
        ("cold.csv", "in quotes"),
        ("“244 K”", "straight quotes"),
        ("\u00a0-28.8", "no-break"),
        ('"C:\\Users\\me.csv"', "Write /"),
        ("True", "lower case"),
    ],
)
def test_a_line_that_is_not_toml_is_shown_with_its_cure(file, value, cure):
    file.write_text(TEXT.replace("-28.8", value))
    with pytest.raises(InputError, match="line 7") as refusal:
        load_case(file)
    assert cure in str(refusal.value)
    assert f"temperature = {value}" in str(refusal.value)


def test_a_fault_names_the_file_and_the_key(file):
    file.write_text(TEXT.replace("depth = 30", "depth = -30"))
    with pytest.raises(InputError) as refusal:
        load_case(file)
    assert str(refusal.value) == f"{file}: domain.depth: must be above zero, not -30"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("neem-tunel", "Did you mean 'neem-tunnel'"),
        ("cavity-2d.toml", "shipped case is called 'cavity-2d'"),
        ("x" * 5000, "no such file"),
        (".", "cannot be read"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_a_case_is_refused(name, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        load_case(name)


def test_a_huge_file_is_refused(file):
    file.write_bytes(b"#" * 10_000_001)
    with pytest.raises(InputError, match="too large"):
        load_case(file)


@pytest.mark.parametrize("name", list_cases())
def test_shipped_cases_are_written_and_read_back(name, file):
    file.write_text(as_toml(case := load_case(name)))
    assert load_case(file) == case
    assert case.name == name


def test_values_that_look_like_slips_are_written_with_their_unit(file):
    light = {"mean": "3 kg/m2/yr", "amplitude": "1 kg/m2/yr"}
    case = load_case("neem-tunnel").with_values(
        {"climate.accumulation": light, "climate.surface_density": {"mean": 350, "amplitude": -20}}
    )
    file.write_text(as_toml(case))
    assert load_case(file) == case
