"""Checkpoints of format 2, as release 0.2.0 wrote them, have to open in every later release.

`format-2.tar.xz` holds its runs of `format-1/cavity.toml` and `transect.toml`, prepared as those of format 1
were. Never write it again.
"""

import tarfile

import pandas as pd
import pytest
from stored.test_format_1 import RESUMED, SAMPLES, WORLD

import gm97fem

pytestmark = pytest.mark.ranks


@pytest.mark.parametrize(("name", "table"), [("cavity", "outlines.csv"), ("transect", "section.csv")])
def test_a_checkpoint_brings_back_its_tables_and_resumes(tmp_path, name, table):
    folder = WORLD.bcast(tmp_path / name)
    if WORLD.rank == 0:
        with tarfile.open(SAMPLES.with_name("format-2.tar.xz")) as archive:
            archive.extractall(tmp_path, filter="data")
        (folder / table).rename(tmp_path / table)
    WORLD.barrier()
    case = gm97fem.load_case(SAMPLES / f"{name}.toml")
    before = gm97fem.run(case, folder, resume=True).summary
    pd.testing.assert_frame_equal(pd.read_csv(folder / table), pd.read_csv(folder.with_name(table)))
    WORLD.barrier()
    after = gm97fem.run(
        case.with_values({"time.duration": 1.5 * before["time"]}), folder, resume=True
    ).summary
    assert after["resumed_from"] == before["time"]
    for key, reached in RESUMED[name].items():
        assert after[key] - before[key] == pytest.approx(reached - before[key], rel=0.03), key
