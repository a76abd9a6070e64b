"""The benchmark's command, its measuring of processes, and its results folder. No time is asserted."""

import json
import sys

import numpy as np
import pytest

from benchmarks import __main__ as command
from benchmarks import processes
from benchmarks.column_problem import Followed
from benchmarks.errors import Failed
from benchmarks.findings import Check, Findings
from benchmarks.parts import cavities, transient_column


def test_absent_peers_are_skipped_by_name(tmp_path, monkeypatch, capsys):
    rows = [{"Error": 10.0**-i, "Solve (s)": i, "Process (s)": i + 1} for i in (1, 2, 3)]
    monkeypatch.setattr(cavities, "_ladders", lambda *_: (rows, rows, []))
    monkeypatch.setattr(
        transient_column, "_ours", lambda _, fine: Followed(fine, 2, 1, 9, {"z830": 80 + fine})
    )
    assert command.main(["--only", "cavity-2d", "transient-column", "--json", "--out", str(tmp_path)]) == 0
    parts, report = json.loads(capsys.readouterr().out), (tmp_path / "report.md").read_text()
    for name, peer, flag in [
        ("cavity-2d", "Elmer/Ice", "--elmer"),
        ("transient-column", "Firn Model", "--cfm"),
    ]:
        (reason,), (check,) = parts[name]["skipped"], parts[name]["checks"]
        assert peer in reason and flag in reason and reason in report
        assert check["verdict"] == "not measured"
        assert json.loads((tmp_path / f"{name}.json").read_text()) == parts[name]
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("flag", "lacks"), [("--elmer", "bin/ElmerSolver"), ("--cfm", "CFM_main")])
def test_a_wrong_folder_for_a_peer_is_refused_before_any_work(tmp_path, capsys, flag, lacks):
    with pytest.raises(SystemExit, match="2"):
        command.main([flag, str(tmp_path), "--out", str(tmp_path / "out")])
    assert f"{flag}: {tmp_path} has no {lacks}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_elmer_without_its_ice_solvers_is_refused(tmp_path, capsys):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ElmerSolver").touch(0o755)
    with pytest.raises(SystemExit, match="2"):
        command.main(["--elmer", str(tmp_path)])
    assert "WITH_ElmerIce" in capsys.readouterr().err


def test_missing_observations_skip_a_part(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("GM97FEM_DATA", str(tmp_path))
    assert command.main(["--only", "tunnel", "--out", str(tmp_path)]) == 0
    assert "Skipped: neem-tunnel-observed" in capsys.readouterr().out


def raising(error):
    def part(_):
        raise error

    return part


def test_a_failure_or_an_interruption_keeps_the_other_parts(tmp_path, monkeypatch):
    parts = {
        "broken": raising(Failed("no convergence")),
        "fast": lambda _: Findings(checks=[Check("Seconds", 1, 2)]),
        "slow": lambda _: Findings(checks=[Check("Seconds", 3, 2)]),
        "stopped": raising(KeyboardInterrupt),
    }
    monkeypatch.setattr(command, "PARTS", parts)
    chosen = [["broken", "fast"], ["fast"], ["slow"], ["fast", "stopped"]]
    assert [command.main(["--out", str(tmp_path), "--only", *each]) for each in chosen] == [1, 0, 1, 130]
    report = (tmp_path / "report.md").read_text()
    assert (
        "| fast | Seconds | 1 | ≤ 2 | met |" in report and "| slow | Seconds | 3 | ≤ 2 | MISSED |" in report
    )
    assert "FAILED" in report and "no convergence" in report and "stopped" not in report


def test_the_memory_is_the_commands_with_its_children_and_not_the_benchmarks():
    ballast = np.ones(12_000_000)  # 0.096 GB
    child = [sys.executable, "-S", "-c", "held = b'x' * 30_000_000"]
    run = processes.python("-S", "-c", f"import subprocess; subprocess.run({child!r}); print('done')")
    assert 0.03 < run.memory < 0.09 < ballast.nbytes / 1e9
    assert run.output == "done\n"


def test_a_command_that_fails_is_not_timed():
    with pytest.raises(Failed, match="status 1:\nno good"):
        processes.python("-S", "-c", "raise SystemExit('no good')")


@pytest.mark.parametrize(("patience", "median"), [(0, 2), (6, 3), (10, 4)])
def test_short_measurements_are_repeated_for_their_median(patience, median):
    assert processes.median_of(iter([2, 9, 3, 4, 5]).__next__, patience, float) == median
