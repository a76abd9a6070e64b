"""The drivers of the studies of grains, sliding and strain softening."""

import importlib
import json
from pathlib import Path

import pytest
from pytest import approx

from gm97fem import InputError


@pytest.fixture
def driver(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "experiments")
    return importlib.import_module


@pytest.fixture
def no_observations(monkeypatch, tmp_path):
    monkeypatch.setenv("GM97FEM_DATA", str(tmp_path / "none"))


def summary_in(folder, figures):
    assert len(list(folder.glob("*.png"))) == figures
    return json.loads((folder / "summary.json").read_text())


def test_grain_size(driver, tmp_path, monkeypatch):
    study = driver("grain_size")
    monkeypatch.setattr(study, "GRAINS", study.GRAINS[[0, -1]])
    study.main(tmp_path, False)
    assert summary_in(tmp_path, 3)["slopes"] == approx([0.0052, 0.075], rel=0.01)
    with pytest.raises(InputError, match="--overwrite"):
        study.main(tmp_path, False)


def test_strain_softening_without_observations(driver, tmp_path, no_observations):
    driver("strain_softening").main(tmp_path, None, False)
    summary = summary_in(tmp_path, 1)
    egrip, margin = (list(row.values()) for row in summary["z830"].values())
    assert [*egrip[:2], *margin[1:]] == approx([61.266, 54.652, 36.793, 43.263], rel=1e-3)
    assert "Figure 3 is left out" in summary["notes"][-1]


def test_strain_softening_across_the_ice_stream(driver, data):
    model = driver("strain_softening").figure_3().axes[1]
    corrected = next(line for line in model.lines if "corrected" in line.get_label())
    assert corrected.get_xdata()[corrected.get_ydata().argmin()] == approx(15.28)  # the greatest shear


def test_sliding_without_observations(driver, tmp_path, no_observations, monkeypatch, capsys):
    study = driver("sliding_cores")
    monkeypatch.setattr(study, "SITES", {"neem": study.SITES["neem"]})
    study.main(tmp_path, None, False)
    assert summary_in(tmp_path, 1)["rmse"] < 10
    assert "no observations were found" in capsys.readouterr().err
