"""``list`` and ``init``, and results read back through the Python API."""

import json
import shlex

import pytest

import gm97fem
from gm97fem import InputError
from support import in_process


def test_list_gives_every_case_a_title(capfd):
    cases = json.loads(in_process(capfd, "list", "--json").stdout)["cases"]
    assert {"cavity-2d", "neem-tunnel", "neem-tunnel-observed"} <= set(cases)
    lines = in_process(capfd, "list").stdout.splitlines()
    assert [line.split(maxsplit=1) for line in lines] == [list(pair) for pair in cases.items()]


def test_init_copies_a_case_with_its_comments(capfd, tmp_path):
    done = in_process(capfd, "init", "neem-tunnel", tmp_path / "my firn")
    file = tmp_path / "my firn" / "neem-tunnel.toml"
    assert shlex.split(done.stdout.partition("then: ")[2]) == ["gm97fem", "run", str(file)]
    assert "\n# " in file.read_text()
    assert gm97fem.load_case(file) == gm97fem.load_case("neem-tunnel")


def test_init_never_replaces_a_file(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert json.loads(in_process(capfd, "init", "cavity-2d", "--json").stdout) == {"file": "cavity-2d.toml"}
    (tmp_path / "cavity-2d.toml").write_text("mine")
    for words, fault in [
        (["cavity-2d"], "exists already"),
        (["cavity2d"], "Did you mean 'cavity-2d'"),
        (["cavity-2d", "cavity-2d.toml"], "cannot be written"),
    ]:
        done = in_process(capfd, "init", *words)
        assert (done.returncode, done.stdout) == (2, "")
        assert fault in done.stderr
    assert (tmp_path / "cavity-2d.toml").read_text() == "mine"


def test_a_result_is_read_back_as_it_was_returned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = {"time.duration": 0.02, "output.every": 0.01, "output.figures": False, "domain.refinement": 0.4}
    rows = []
    result = gm97fem.run(gm97fem.load_case("cavity-2d").with_values(values), progress=rows.append)
    again = gm97fem.load_result("results/cavity-2d")
    assert again.summary == result.summary
    monkeypatch.chdir(tmp_path / "results")
    assert (
        list(again.series.index) == list(result.series.index) == pytest.approx([row["time"] for row in rows])
    )
    assert again.series.cavity_height[0.02] == pytest.approx(result.summary["cavity_height"], rel=1e-6)
    assert (again.case.rheology.n, again.case.boundaries["base"].flow) == (3, "slip")


@pytest.mark.parametrize(
    ("summary", "words"),
    [(None, "holds no run's results"), ("{", "damaged"), ("[1]", "damaged"), ('{"format": 99}', "newer")],
)
def test_a_folder_without_sound_results_is_refused(tmp_path, summary, words):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(InputError, match=words):
        gm97fem.load_result(tmp_path)


def test_a_missing_or_damaged_series_is_named(tmp_path):
    (tmp_path / "summary.json").write_text('{"format": 1}')
    with pytest.raises(InputError, match=r"series\.csv: No such file"):
        _ = gm97fem.load_result(tmp_path).series
    (tmp_path / "series.csv").write_text("")
    with pytest.raises(InputError, match="damaged"):
        _ = gm97fem.load_result(tmp_path).series
