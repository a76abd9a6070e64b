"""Everything marked `ranks` runs again under mpirun, and whole runs agree between rank counts."""

import subprocess
import sys
from pathlib import Path

import pytest

from support import answer

TESTS = Path(__file__).parent


def test_the_marked_tests_on_two_ranks():
    pytest_command = [sys.executable, "-m", "pytest", "-xq", "-n0", "-p", "no:cacheprovider", "-m", "ranks"]
    files = [path for path in sorted(TESTS.rglob("test_*.py")) if b"mark.ranks" in path.read_bytes()]
    done = subprocess.run(
        ["mpirun", "-n", "2", *pytest_command, *files],
        cwd=TESTS.parent,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
    assert "[100%]" in done.stdout


@pytest.mark.parametrize(
    ("case", "settings", "keys"),
    [
        (
            "neem-tunnel",
            "climate.surface_density=250 time.duration=1.2 output.every=0.6 domain.refinement=0.6",
            ["cavity_height", "cavity_width", "cavity_volume", "remeshes"],
        ),
        (
            "negis-margins",
            "time.duration=60 time.max_step=30 output.every=60 domain.refinement=0.5",
            ["trough_depth", "min_z830", "age830"],
        ),
    ],
)
def test_one_two_and_three_ranks_agree(tmp_path, case, settings, keys):
    flags = [f"--set={setting}" for setting in [*settings.split(), "output.figures=false"]]
    one, *others = (
        answer("run", case, *flags, "--out", tmp_path / str(ranks), ranks=ranks) for ranks in (1, 2, 3)
    )
    assert [summary["ranks"] for summary in others] == [2, 3]
    assert "remeshes" not in keys or one["remeshes"] >= 1
    for summary in others:
        assert [summary[key] for key in keys] == pytest.approx([one[key] for key in keys], rel=1e-3)
