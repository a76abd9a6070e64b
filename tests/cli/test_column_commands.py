import json
import subprocess
import sys

import numpy as np
import pytest

import gm97fem
from support import answer, command


def test_column_prints_and_writes_the_same(tmp_path):
    found = answer("column", "--site", "neem", "--k", 300, "--out", tmp_path)
    assert (found["z550"], found["z830"], found["age830"]) == pytest.approx(
        (15.047, 87.867, 292.80), rel=1e-4
    )
    assert (found["format"], found["pressure_weight"]) == (1, 1 / 3)
    assert json.loads((tmp_path / "summary.json").read_text()) == found
    table = np.genfromtxt(tmp_path / "profile.csv", delimiter=",", names=True)
    assert table.dtype.names == ("depth", "density", "age", "velocity", "load", "viscosity")
    assert np.interp(830, table["density"], table["age"]) == pytest.approx(292.80, rel=1e-4)
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")


def test_column_takes_a_climate_with_units():
    flags = ["--temperature", "245.15 K", "--accumulation", "0.13 m w.e./yr", "--surface-density", 343]
    done = command("column", *flags, "--shear-rate", -0.014, "--k", 500, "--depth", 200)
    assert "close-off at       40.62" in done.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--temperature", -20], "--accumulation, --surface-density: missing"),
        (["--site", "neem", "--surface-density", 0.35], "--surface-density: 0.35"),
        (["--site", "neem", "--calibration", "greenland", "--k", 300], "--k: "),
        (["--site", "neem", "--calibration", "greenlnd"], "--calibration: greenlnd"),
        (["--site", "neem", "--sheet", "D1"], "--observed"),
    ],
)
def test_column_refuses_by_flag(flags, message):
    done = command("column", *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_column_imports_nothing_slow():
    script = (
        "import sys, gm97fem.cli.main; gm97fem.steady_column('neem', calibration='greenland');"
        "print(*{'dolfinx', 'scipy', 'numba', 'matplotlib', 'pint', 'pandas', 'xarray'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []


def test_calibrate_writes_what_column_reads(tmp_path):
    truth, depth = gm97fem.steady_column("grip", k=350, pressure_weight=0.6), np.arange(1.0, 90)
    rows = np.c_[depth * 100, np.interp(depth, truth.depth, truth.density)]
    np.savetxt(tmp_path / "core.txt", rows, fmt="%.1f")
    words = ["calibrate", "core.txt", "--axis-unit", "cm", "--site", "grip", "--fit", "k,pressure-weight"]
    found = answer(*words, "--out", "fit", cwd=tmp_path)
    assert (found["k"], found["pressure_weight"]) == pytest.approx((350, 0.6), rel=2e-3)
    assert found["rmse"] < 0.1 < found["herron_langway_rmse"]
    written = {path.name for path in (tmp_path / "fit").iterdir()}
    assert written == {"calibration.toml", "summary.json", "cores.png", "coefficients.png"}
    again = answer("column", "--site", "grip", "--calibration", "fit/calibration.toml", cwd=tmp_path)
    assert again["z830"] == pytest.approx(truth.z830, rel=1e-3)
    assert command(*words, "--out", "fit", cwd=tmp_path).returncode == 2
    assert "95% interval" in command(*words, cwd=tmp_path).stdout
