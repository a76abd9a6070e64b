"""The results in real ParaView, and the script that opens them."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

import gm97fem
from support import answer

SCRIPT = Path(__file__).parents[2] / "scripts" / "open_in_paraview.py"
# The body's size and mass at each time, as ParaView's own filter integrates them.
INTEGRALS = """
import json, sys
import numpy as np
from paraview import servermanager, simple
body = simple.PVDReader(FileName=sys.argv[1])
integrals, rows = simple.IntegrateVariables(Input=body), []
for time in np.atleast_1d(body.TimestepValues or 0.0).tolist():
    integrals.UpdatePipeline(time)
    data = servermanager.Fetch(integrals)
    size, mass = data.GetCellData().GetArray(0), data.GetPointData().GetArray("density")
    rows.append([time, size.GetValue(0), mass.GetValue(0)])
print(json.dumps({"fields": body.PointData.keys(), "rows": rows}))
"""
FIELDS = "density velocity temperature age water_content pressure stress strain_rate viscosity"

pytestmark = pytest.mark.skipif(
    not (shutil.which("pvpython") and shutil.which("xvfb-run")),
    reason="needs pvpython and xvfb-run: apt-get install python3-paraview xvfb xauth",
)


def pvpython(*words):
    """With the system's Python, not this environment's, and on a screen of its own."""
    path = [Path(shutil.which(name)).parent for name in ("pvpython", "xvfb-run")]
    variables = {
        key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "VIRTUAL_ENV"))
    }
    done = subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset", "pvpython", *map(str, words)],
        capture_output=True,
        text=True,
        env=variables | {"PATH": os.pathsep.join([*map(str, path), os.defpath])},
        timeout=300,
    )
    assert done.returncode == 0 and "ERR|" not in done.stdout + done.stderr, done.stdout + done.stderr
    return done.stdout


def integrals(folder):
    (script := folder / "integrals.py").write_text(INTEGRALS)
    found = json.loads(pvpython(script, folder / "fields.pvd").splitlines()[-1])
    assert set(found["fields"]) >= set(FIELDS.split())
    return np.transpose(found["rows"])


def hole(picture):
    """The share of the body's middle column of pixels that has no colour, from its top to its base."""
    pixels = matplotlib.image.imread(picture)[:, :1000, :3]  # without the colour bar
    coloured = np.ptp(pixels, axis=2) > 0.15
    columns = np.flatnonzero(coloured.sum(axis=0) > 200)
    rows = np.flatnonzero(coloured[:, (columns[0] + columns[-1]) // 2])
    return 1 - len(rows) / (rows[-1] - rows[0] + 1)


def test_a_moving_section(tmp_path):
    changes = {"domain.refinement": 0.6, "time.duration": 0.2, "output.every": 0.1, "output.figures": False}
    result = gm97fem.run(gm97fem.load_case("cavity-2d").with_values(changes), tmp_path)
    times, areas, masses = integrals(tmp_path)
    assert times == pytest.approx([0, 0.1, 0.2])
    assert areas[2] < areas[1] < areas[0] - 2
    assert masses == pytest.approx(result.summary["mass"], rel=2e-3)
    assert "at 0.2 yr" in pvpython(SCRIPT, tmp_path, "--screenshot", tmp_path / "end.png")
    assert result.summary["cavity_height"] < 4.5
    assert hole(tmp_path / "end.png") == pytest.approx(result.summary["cavity_height"] / 29.5, abs=0.01)


def test_a_solid_from_two_ranks_is_cut_through_its_cavity(tmp_path):
    settings = [
        "domain.refinement=0.6",
        "domain.cavities.0.centre=[0,4,-6]",
        "probes=[]",
        "output.figures=false",
    ]
    flags = [word for setting in settings for word in ("--set", setting)]
    summary = answer("run", "cavity-3d", *flags, "--out", tmp_path, ranks=2)
    _, volume, mass = integrals(tmp_path)
    assert volume == pytest.approx(20 * 20 * 30 - summary["cavity_volume"], rel=1e-3)
    assert mass == pytest.approx(summary["mass"], rel=3e-3)
    said = pvpython(SCRIPT, tmp_path, "--screenshot", tmp_path / "cut.png", "--state", tmp_path / "cut.pvsm")
    assert float(said.partition("y = ")[2].split()[0]) == pytest.approx(4, abs=0.5)
    assert hole(tmp_path / "cut.png") > 0.12
    assert 'type="Cut"' in (tmp_path / "cut.pvsm").read_text()
