"""The NEGIS shear margins of Arrizabalaga-Iriarte and others (2025), drawn as its Figure 10.

    python experiments/negis_margins.py
    mpirun -n 6 python experiments/negis_margins.py
    python experiments/negis_margins.py --runs k2000-warm elmer --out two-runs

The paper's four runs take k = 500 and 2000, with cold and with warm margins. Two more change one thing in
k2000-warm: 20% more snow over the margins, and Elmer's pressure weight. study.csv has each margin's trough
and shallowest close-off, and the misfit in close-off depth. A second call skips the runs that are done.

The survey has two offset axes, and the troughs on one lie at about 0.9 times the offsets of the shallowest
close-off on the other. Neither is rescaled here. The model, the densities and the misfit are on the axis of
density.nc, and the measured surface is on the geophones' own. The depths of the minima depend on neither.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray
from driver import start
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from study_runs import observations, options, report, results_of, say

import gm97fem

SHEAR, DENSITY, GEOPHONES = "negis/NEGIS_epsxy.npy", "negis/density.nc", "negis/geophones_location.csv"
CLOSE_OFF = 830.0  # kg/m³
MIDDLE = 26_000.0  # m: an offset between the two margins
AXES = "The model and the densities are on the offsets of density.nc, and the GPS surface on the geophones'"
# Each run's label, colour and dashes.
RUNS = {
    "k500-cold": ("k = 500, cold margins", "#E69F00", "-"),
    "k500-warm": ("k = 500, warm margins", "#E69F00", "--"),
    "k2000-cold": ("k = 2000, cold margins", "#D55E00", "-"),
    "k2000-warm": ("k = 2000, warm margins", "#D55E00", "--"),
    "more-snow": ("k = 2000, warm, 20% more snow there", "#CC79A7", "-."),
    "elmer": ("k = 2000, warm, Elmer's weight (β = 1)", "#009E73", ":"),
}


class Survey(NamedTuple):
    density: xarray.DataArray  # by depth and offset
    close_off: pd.Series  # by offset; NaN where the survey does not reach it
    surface: pd.Series  # by the geophones' offset, from the first one's height


def read_survey(data: Path) -> Survey:
    try:
        density = xarray.load_dataarray(data / DENSITY).transpose("depth", "offset")
        # The offsets are stored as 16-bit integers, whose differences wrap round.
        density = density.assign_coords({axis: density[axis].astype(float) for axis in density.dims})
        heights = pd.read_csv(data / GEOPHONES, index_col="offset")["z"]
    except (ValueError, KeyError, OSError) as error:
        raise gm97fem.InputError(
            f"{data / DENSITY} or {data / GEOPHONES} is damaged ({error}). Run 'gm97fem data fetch'."
        ) from None
    depths = [first_reaching(density.depth.values, column) for column in density.values.T]
    return Survey(density, pd.Series(depths, density.offset.values), heights - heights.iloc[0])


def first_reaching(depth: np.ndarray, density: np.ndarray) -> float:
    below = int(np.argmax(density >= CLOSE_OFF))
    pair = slice(below - 1, below + 1)
    return float(np.interp(CLOSE_OFF, density[pair], depth[pair])) if below else np.nan


def changes(base: gm97fem.Case) -> dict[str, dict[str, Any]]:
    """What each run changes in the shipped case. The margins are where that case is warm."""
    positions, temperatures = base.climate.temperature.positions, base.climate.temperature.values
    cold = {"climate.temperature": min(temperatures)}
    snow = [base.climate.accumulation * (1.2 if each > min(temperatures) else 1) for each in temperatures]
    return {
        "k500-cold": {"rheology.k": 500} | cold,
        "k500-warm": {"rheology.k": 500},
        "k2000-cold": cold,
        "k2000-warm": {},
        "more-snow": {"climate.accumulation": {"positions": positions, "values": snow}},
        "elmer": {"rheology.pressure_weight": "elmer"},
    }


def section_of(result: gm97fem.Result) -> pd.DataFrame:
    """Along the offset, with the surface counted from the first edge's."""
    section = pd.read_csv(result.folder / "section.csv", index_col="x")
    return section.assign(surface=section.surface - section.surface.iloc[0])


def margins(surface: pd.Series, close_off: pd.Series) -> dict[str, float]:
    values: dict[str, float] = {}
    for side, part in (("south", slice(None, MIDDLE)), ("north", slice(MIDDLE, None))):
        values |= {f"trough_{side}": -surface.loc[part].min(), f"min_z830_{side}": close_off.loc[part].min()}
    return values


def row(
    run: dict[str, Any], case: str, section: pd.DataFrame | None, survey: Survey | None
) -> dict[str, Any]:
    """The misfit is the model's close-off depth less the survey's, wherever the survey reaches it."""
    values = {"run": run["scenario"], "case": case}
    values |= {key: run.get(key) for key in ("pressure_weight", "status", "time")}
    if section is None:
        return values
    values |= margins(section.surface, section.z830)
    if survey:
        measured = survey.close_off.dropna()
        misfit = np.interp(measured.index, section.index, section.z830) - measured.to_numpy()
        values |= {"z830_bias": misfit.mean(), "z830_rmse": np.sqrt(np.mean(misfit**2))}
    return values


def figure_10(sections: dict[str, pd.DataFrame], base: gm97fem.Case, survey: Survey | None) -> Figure:
    figure = Figure(figsize=(11, 10.5), layout="constrained")
    shear, surface, depth = panels = figure.subplots(3, sharex=True, height_ratios=[1, 2, 2.6])
    first = next(iter(sections.values()))
    shear.plot(first.index / 1000, first.shear_rate.abs(), color="k")
    for name, section in sections.items():
        label, colour, dashes = RUNS[name]
        surface.plot(section.index / 1000, section.surface, color=colour, ls=dashes, label=label)
        depth.plot(section.index / 1000, section.z830, color=colour, ls=dashes, lw=2)
    if survey:
        surface.plot(survey.surface.index / 1000, survey.surface, color="#0072B2", label="GPS surface")
        density = survey.density
        shades = depth.pcolormesh(
            density.offset / 1000, density.depth, density, cmap="Greys", vmin=300, vmax=1500
        )
        bar = figure.colorbar(shades, ax=depth, label="Seismic density (kg/m³)", pad=0.01, extend="min")
        bar.ax.set_ylim(300, 917)
        edge = [withStroke(linewidth=3.5, foreground="k")]
        offsets, label = survey.close_off.index / 1000, "seismic close-off"
        depth.plot(offsets, survey.close_off, color="w", lw=2, path_effects=edge, label=label)
    steps = np.array(base.climate.temperature.positions)
    for axes in panels:
        for offset in steps[1:][np.diff(steps) == 0]:
            line = axes.axvline(offset / 1000, color="0.4", ls="--", lw=0.8)
    line.set_label("edges of the warm margins")
    shear.set(ylabel="|Shear rate| (1/yr)", ylim=(0, None))
    surface.set(ylabel="Surface height,\nfrom its first point's (m)")
    depth.set(ylabel="Close-off depth (m)", xlabel="Offset, from south-east to north-west (km)")
    depth.set(xlim=first.index[[0, -1]] / 1000, ylim=(max(81, depth.dataLim.ymax), 0))
    for axes, letter in zip(panels, "abc", strict=True):
        axes.set_title(f"({letter})", loc="left", size=10)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    forcing = f"the measured shear\n{AXES}" if survey else "idealised shear"
    figure.suptitle(f"After {base.time.duration:g} years under {forcing}", size=11)
    return figure


def main(out: Path, refinement: float, overwrite: bool, runs: list[str]) -> None:
    data = observations(
        [SHEAR, DENSITY, GEOPHONES], "the shear is idealised, and there is no misfit to report"
    )
    survey = read_survey(data) if data else None  # first: once PETSc is loaded, its HDF5 hides NetCDF's
    base = gm97fem.load_case("negis-margins-observed" if data else "negis-margins")
    base = base.with_values({"domain.refinement": refinement, "output.figures": False})
    chosen = {name: values for name, values in changes(base).items() if name in runs}
    results = results_of(base, {"scenario": chosen}, out, overwrite)
    sections = {run["scenario"]: section_of(each) for run, each in results if run["status"] == "finished"}
    if sections:
        figure_10(sections, base, survey).savefig(out / "figure-10.png", dpi=120)
    rows = [row(run, base.name, sections.get(run["scenario"]), survey) for run, _ in results]
    if survey:
        rows.append({"run": "measured"} | margins(survey.surface, survey.close_off))
        say(f"{AXES}.")
    report(pd.DataFrame(rows), out / "study.csv")


if __name__ == "__main__":
    parser = options(__doc__, "results/negis-margins-study")
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=list(RUNS))
    start(main, parser)
