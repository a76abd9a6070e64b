import json
import runpy
from pathlib import Path

import numpy as np
import pytest

DRIVER = Path(__file__).parents[2] / "experiments" / "usp50_boreholes.py"


def test_the_driver_scores_each_law_against_records(tmp_path, monkeypatch):
    """At a constant climate, against holes that shorten as the published steady column does."""
    time = 2017 + np.arange(681) / 365.25
    weather, records = tmp_path / "weather.csv", tmp_path / "holes.csv"
    weather.write_text("year,temperature (degC),accumulation (kg/m2/yr)\n2016,-51,69.31\n2020,-51,69.31\n")
    rows = np.column_stack([time, np.outer(np.linspace(0, 1, 681), [0.20405, 0.26261])])
    np.savetxt(records, rows, delimiter=",", header="year,upper (m),lower (m)", comments="")

    monkeypatch.syspath_prepend(DRIVER.parent)
    runpy.run_path(str(DRIVER))["main"](
        tmp_path / "out", "40.16,106", str(records), [str(weather)], None, False
    )
    laws = json.loads((tmp_path / "out" / "summary.json").read_text())["laws"]
    scores = {law: found["boreholes"][1]["normalised_rmsd"] for law, found in laws.items()}
    assert scores["usp50"] < 0.01 and len(set(scores.values())) == 7
    parcel = laws["usp50"]["parcels"][0]
    assert parcel["observed_viscosity"] == pytest.approx(parcel["viscosity"], rel=0.01)
    assert all((tmp_path / "out" / f"figure-{number}.png").stat().st_size > 20_000 for number in (5, 7))
