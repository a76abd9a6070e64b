"""Figures 2, 5, 7 and 8 of Schultz and others (2022): grain-boundary sliding, fitted core by core.

    python experiments/sliding_cores.py --out results/sliding-cores [--study FILE]

The paper's 159 cores and their RACMO forcing are not at hand. By default this searches the cores of
greenland.toml ('gm97fem data fetch'), each in its site's steady climate. Without those, it searches the
Herron–Langway profiles of the same climates. cores.png stands for figure 2, and study.png for the others.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import tomli_w
from driver import options, start

import gm97fem
from gm97fem.column.climate import SITES
from gm97fem.column.cores import ICE_DENSITY
from gm97fem.column.fitting.herron_langway import steady_density
from gm97fem.inputs.observations import data_folder

GREENLAND = Path(__file__).with_name("greenland.toml")


def modelled_study(folder: Path) -> Path:
    depth, cores = np.arange(1, 20.1, 0.5), []
    for site, climate in SITES.items():
        rows = np.column_stack([depth, steady_density(climate, depth, ICE_DENSITY)])
        np.savetxt(folder / f"{site}.csv", rows, "%.3f", ",", header="depth (m),density (kg/m3)", comments="")
        cores.append({"name": f"Herron–Langway {site}", "site": site, "file": f"{site}.csv"})
    (path := folder / "modelled.toml").write_text(tomli_w.dumps({"format": 1, "cores": cores}), "utf-8")
    return path


def main(out: Path, study: Path | None, overwrite: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if study is None:
            measured = (data_folder() / "cores").is_dir()
            what = "Greenland cores" if measured else "Herron–Langway profiles (no observations were found)"
            print(
                f"The paper's cores and forcing are not at hand. Using {what}, in steady climates.",
                file=sys.stderr,
            )
            study = GREENLAND if measured else modelled_study(Path(folder))
        summary = gm97fem.search_sliding(study, out=out, overwrite=overwrite).summary
    for name, core in summary["cores"].items():
        print(
            "{name}, at {temperature:.1f} °C and {accumulation:.0f} kg/m²/yr: variant {variant}, factor "
            "{factor:.3g}, surface {surface_density:g} kg/m³, RMSE {rmse:.1f} kg/m³".format(name=name, **core)
        )


if __name__ == "__main__":
    parser = options(__doc__, "results/sliding-cores")
    parser.add_argument("--study", type=Path, help="a study's TOML file, with cores of your own")
    start(main, parser)
