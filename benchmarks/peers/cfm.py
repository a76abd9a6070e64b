"""The Community Firn Model on the column of `column_problem`."""

import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import column_problem as problem
from benchmarks.processes import CHILDREN, measure

NAME = "Community Firn Model"
_SWITCHED_OFF = (
    *("MELT", "RAIN", "SUBLIM", "SEB", "FirnAir", "isoDiff", "physGrain", "calcGrainSize", "merging"),
    *("ReehCorrectedT", "SeasonalTcycle", "variable_srho", "AutoSpinUpTime", "initprofile", "manualT"),
    *("horizontal_divergence", "strain_softening", "tuning_bias_correction", "no_densification"),
    *("manual_iceout", "spinUpdate", "grid_outputs", "truncate_outputs", "stage_zero", "keep_firnthickness"),
)


class Merging(NamedTuple):
    """Below `upper` m the steps' layers are joined by `first`, and below `lower` m those by `second`."""

    upper: float
    first: int
    lower: float
    second: int

    def __str__(self) -> str:
        deeper = f", {self.first * self.second} below {self.lower:g} m" if self.second else ""
        return f"{self.first} below {self.upper:g} m{deeper}"


# From coarse to fine. The second is that of its own example.
LADDER = (Merging(2, 6, 10, 12), Merging(5, 3, 15, 12), Merging(18, 12, 19, 0))


def _settings(merging: Merging, steps_per_year: int, end: float) -> dict[str, Any]:
    return dict.fromkeys(_SWITCHED_OFF, False) | {
        "InputFileFolder": ".",
        "InputFileNameTemp": "temperature.csv",
        "InputFileNamebdot": "accumulation.csv",
        "resultsFolder": "results",
        "resultsFileName": "results.hdf5",
        "spinFileName": "spin.hdf5",
        "physRho": "HLdynamic",
        "bdot_type": "mean",
        "rhos0": problem.SURFACE_DENSITY,
        "heatDiff": True,
        "conductivity": "Anderson",  # the nearest to gm97fem's, and among the cheapest
        "H": problem.DEPTH,
        "HbaseSpin": 0.0,
        "manual_climate": True,
        "deepT": problem.MEAN_TEMPERATURE + 273.15,
        "bdot_long": problem.MEAN_ACCUMULATION / problem.ICE_DENSITY,
        "spinup_climate_type": "mean",
        "yearSpin": 1,
        "timesetup": "exact",
        "int_type": "nearest",
        "stpsPerYear": steps_per_year,
        "doublegrid": True,
        "grid1bottom": merging.upper,
        "nodestocombine": merging.first,
        "grid2bottom": merging.lower,
        "multnodestocombine": merging.second,
        "outputs": ["density", "depth"],
        "output_bits": "float32",
        "TWriteStart": end,
        "TWriteInt": 1,
        # It reads these even where they have no effect.
        "D_surf": 1.0,
        "r2s0": 1e-8,
        "GrGrowPhysics": "Arthern",
    }


@dataclass(frozen=True)
class Cfm:
    source: Path
    python: Path

    @classmethod
    def at(cls, folder: Path) -> "Cfm":
        """From its checkout. It runs in the environment `.venv` there, or else in this one."""
        folder = folder.absolute()
        if not (folder / "CFM_main" / "firn_density_nospin.py").is_file():
            raise FileNotFoundError(
                f"{folder} has no CFM_main/firn_density_nospin.py. Name the checkout of the {NAME}"
            )
        own = folder / ".venv" / "bin" / "python"
        return cls(folder / "CFM_main", own if own.exists() else Path(sys.executable))

    def follow(self, years: int, merging: Merging, steps_per_year: int = 12) -> problem.Followed:
        """Its steps are implicit in heat, so each gets its last temperature, and its mean snowfall."""
        months, ends = problem.months(years), np.arange(1, years * steps_per_year + 1) / steps_per_year
        snowfall = np.interp(ends - 0.5 / steps_per_year, months, problem.accumulation(months))
        forcing = {
            "temperature": np.interp(ends, months, problem.temperature(months)) + 273.15,
            "accumulation": snowfall / problem.ICE_DENSITY,
        }
        with tempfile.TemporaryDirectory() as folder:
            for name, values in forcing.items():
                np.savetxt(Path(folder, f"{name}.csv"), [ends, values], delimiter=",")
            settings = Path(folder, "settings.json")
            settings.write_text(json.dumps(_settings(merging, steps_per_year, ends[-1])), encoding="utf-8")
            run = measure([self.python, CHILDREN / "cfm_column.py", self.source, settings], Path(folder))
        return problem.Followed.read(run.output, run.cpu, run.memory)
