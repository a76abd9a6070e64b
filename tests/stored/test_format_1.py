"""Files that release 0.1.0 wrote have to open in every later release. Never write them again.

`format-1/` holds that release's cases and calibrations, and in `results.tar.xz` what it made of them:

    gm97fem run NAME.toml --out NAME          (`cavity` on two ranks)
    gm97fem sweep steady.toml --vary rheology.k=400,800 --set output.figures=false --out sweep
    gm97fem calibrate core.csv --temperature -27 --accumulation 300 --surface-density 340 --out fit
        (`fit-curves` with --fit curves --max-density 900; `fit-gsfc` with --law gsfc --fit stage-1,stage-2)

The checkpoints of time 0 were removed, and the folder's own path was replaced by @FOLDER@. `core.csv` is
made up. A new format gets a folder of its own beside this one.

The numbers here are that release's own, on very coarse meshes. They guard against change, and verify nothing.
"""

import json
import shutil
import tarfile
from pathlib import Path

from mpi4py import MPI

import numpy as np
import pandas as pd
import pytest
import pyvista

import gm97fem

WORLD = MPI.COMM_WORLD
SAMPLES = Path(__file__).parent / "format-1"
CLIMATE = {"temperature": -27, "accumulation": 300, "surface_density": 340}
FIELDS = "density velocity temperature age water_content pressure stress strain_rate viscosity"
# What the release reached when it resumed each run for half as long again.
RESUMED = {
    "cavity": {"cavity_height": 2.37600, "cavity_volume": 7.33647},
    "cave": {"cavity_height": 2.92112, "cavity_volume": 11.69978},
    "ice": {"cavity_height": 3.87497, "cavity_width": 3.88860},
    "column": {"z550": 13.96396, "firn_air_content": 23.05561, "surface_height": -0.26812},
    "transect": {"trough_depth": 1.06777, "min_z830": 72.69152},
}


def unpack(folder):
    shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)
    with tarfile.open(folder / "results.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    for path in [*folder.glob("*/case-as-run.toml"), *folder.glob("*/summary.json")]:
        path.write_text(path.read_text("utf-8").replace("@FOLDER@", str(folder)), "utf-8")
    return folder


@pytest.fixture
def stored(tmp_path):
    """A copy of the samples, in one folder for all ranks."""
    return WORLD.bcast(unpack(tmp_path) if WORLD.rank == 0 else None)


def test_a_case_keeps_its_meaning(stored):
    case = gm97fem.load_case(stored / "cavity.toml")
    assert case.initial.temperature == pytest.approx(-27)
    assert case.climate.accumulation == pytest.approx(400)
    assert (case.domain.cavities[0].radius, case.initial.regions[0].density) == (2, 550)
    assert gm97fem.load_case(stored / "transect.toml").domain.width == 6000


@pytest.mark.parametrize("name", [*RESUMED, "sweep/rheology.k=400", "sweep/rheology.k=800"])
def test_results_open_whole(stored, name):
    result = gm97fem.load_result(stored / name)
    summary = json.loads((stored / name / "summary.json").read_text("utf-8"))
    assert result.summary.items() >= summary.items() and summary["status"] == "finished"
    assert result.case.name == summary["case"]
    assert len(result.series) == summary["steps"] + 1
    assert result.series["mass"].iloc[-1] == pytest.approx(summary["mass"], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("cavity", {"fields.png", "cavity.png", "series.png"}),
        ("column", {"profile.png", "series.png"}),
        ("transect", {"fields.png", "section.png", "series.png"}),
    ],
)
def test_results_can_be_drawn(stored, name, figures):
    assert {path.name for path in gm97fem.plot(stored / name)} >= figures


@pytest.mark.ranks
@pytest.mark.parametrize("name", RESUMED)
def test_a_checkpoint_resumes_as_it_did_in_the_release(stored, name):
    before = gm97fem.load_result(stored / name)
    rows, then = before.series, before.summary["time"]
    WORLD.barrier()
    # The case as it was written by hand, or as the release filled it in.
    case = before.case if name in ("column", "cave") else gm97fem.load_case(stored / f"{name}.toml")
    after = gm97fem.run(case.with_values({"time.duration": 1.5 * then}), stored / name, resume=True)

    summary = after.summary
    assert (summary["status"], summary["ranks"]) == ("finished", WORLD.size)
    assert (summary["resumed_from"], summary["time"]) == pytest.approx((then, 1.5 * then))
    for key, reached in RESUMED[name].items():
        change = reached - before.summary[key]
        assert summary[key] - before.summary[key] == pytest.approx(change, rel=0.02), key
    assert summary["mass_error"] < 1e-8 and summary.get("energy_error", 0) < 0.005

    pd.testing.assert_frame_equal(after.series[rows.columns].iloc[: len(rows)], rows, check_dtype=False)
    assert np.diff(after.series.index).min() > 0
    fields = pyvista.get_reader(stored / name / "fields.pvd")
    assert fields.time_values == pytest.approx([0, then, 1.5 * then])
    for index in range(3):
        fields.set_active_time_point(index)
        assert set(fields.read()[0].point_data) >= set(FIELDS.split())


@pytest.mark.ranks
def test_a_steady_checkpoint_starts_another_case_and_stays_steady(stored):
    steady = gm97fem.load_result(stored / "sweep/rheology.k=400")
    case = steady.case.with_values({"initial.checkpoint": str(steady.folder), "time.duration": 5})
    summary = gm97fem.run(case, stored / "later").summary
    for key in ("z550", "z830", "age830", "firn_air_content"):
        assert summary[key] == pytest.approx(steady.summary[key], rel=2e-3), key


def test_a_sweep_keeps_its_runs(stored):
    """The same version skips them, and a later one refuses to mix its own runs with them."""
    table = pd.read_csv(stored / "sweep/sweep.csv")
    summaries = {path: path.read_bytes() for path in stored.glob("sweep/*/summary.json")}
    case = gm97fem.load_case(stored / "steady.toml").with_values({"output.figures": False})
    if gm97fem.__version__ == "0.1.0":
        again = gm97fem.sweep(case, {"rheology.k": [400, 800]}, stored / "sweep")
        assert list(again.table["z830"]) == pytest.approx(list(table["z830"]))
    else:
        with pytest.raises(gm97fem.InputError, match="version"):
            gm97fem.sweep(case, {"rheology.k": [400, 800]}, stored / "sweep")
    assert len(summaries) == 2 and all(path.read_bytes() == text for path, text in summaries.items())


@pytest.mark.parametrize(
    ("name", "z830"), [("fit", 91.0314), ("fit-curves", 93.5881), ("fit-gsfc/calibration.toml", 86.2440)]
)
def test_a_calibration_gives_the_column_that_it_gave_in_the_release(name, z830):
    assert gm97fem.steady_column(**CLIMATE, calibration=SAMPLES / name).z830 == pytest.approx(z830, rel=5e-4)


def test_a_study_finds_the_k_that_its_core_was_made_with():
    assert gm97fem.calibrate(SAMPLES / "study.toml").summary["k"] == pytest.approx(400, rel=0.05)
