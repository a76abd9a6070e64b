"""Figures 5 and 7 of Stevens and others (2023): viscosity, and compaction rates in boreholes at USP50.

    python experiments/usp50_boreholes.py --out results/usp50-boreholes

The paper's borehole records, firn temperatures and core are not among this project's observations. So the
laws run on a stated climate: -51 °C with a cosine of 16 K that peaks at New Year, 69.31 kg/m²/yr, and new
snow of 300 kg/m³. Each starts from its own spun-up column, where the paper starts all from its core.
With --records, --forcing and --core, a user's own take their place, and each law is scored.
"""

from pathlib import Path
from typing import Any

import numpy as np
from driver import options, start
from matplotlib.figure import Figure

import gm97fem
from gm97fem.column import boreholes
from gm97fem.outputs.columns.history_figures import borehole_panels
from gm97fem.outputs.files import check_free, write_summary
from gm97fem.outputs.style import BLUE, DEPTH_LABEL, VERMILION, line_style
from gm97fem.physics.constants import YEAR
from gm97fem.simulation.columns.boreholes import Drilling
from gm97fem.simulation.columns.transient import TransientColumn

LAWS = ("usp50", "ligtenberg", "gsfc", "li-zwally", "herron-langway", "crocus", "gm97")
ANCHORS = "4.4,9.75,14.65,19.53,24.85,29.82,40.16,80,106"
MEAN, AMPLITUDE, ACCUMULATION, SURFACE_DENSITY = -51.0, 16.0, 69.31, 300.0
START, DAYS = 2017.1, 680
PASCAL_SECONDS = 1e3 * YEAR  # in a kPa yr
FILES = ("figure-5.png", "figure-7.png", "summary.json")


def stated_climate() -> dict[str, Any]:
    time = 2007 + np.arange(12 * 24 + 1) / 24
    return {
        "forcing": {"temperature": (time, MEAN + AMPLITUDE * np.cos(2 * np.pi * time))},
        "accumulation": ACCUMULATION,
        "reference_years": 10,
    }


def figure_5(column: TransientColumn, note: str) -> Figure:
    figure = Figure(figsize=(7, 6), layout="constrained")
    axes = figure.subplots()
    anchors = [hole.anchor for hole in column.boreholes]
    for index, parcel in enumerate(column.summary["parcels"]):
        span = parcel["top"], parcel["bottom"]
        top, bottom = map(anchors.index, span)
        holes, load = (column.boreholes[top], column.boreholes[bottom]), column.marker_loads[:, bottom + 1]
        weekly = PASCAL_SECONDS * boreholes.parcel_viscosity(*holes, column.time, load)
        hidden = "_" * bool(index)
        middle = np.full(len(weekly), np.mean(span))
        axes.plot(weekly, middle, ".", ms=3, color=BLUE, alpha=0.4, label=hidden + "parcel, each week")
        for key, colour, style, label in (
            ("viscosity", BLUE, "-", "parcel, median"),
            ("steady_viscosity", VERMILION, "--", "steady, from the density"),
            ("observed_viscosity", "0.2", ":", "parcel, measured median"),
        ):
            if key in parcel:
                axes.plot([PASCAL_SECONDS * parcel[key]] * 2, span, style, color=colour, label=hidden + label)
    axes.set(xscale="log", xlabel="Viscosity (Pa s)", ylabel=DEPTH_LABEL, ylim=(1.05 * max(anchors), 0))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(f"Viscosity between boreholes, by the law usp50\n{note}", fontsize=11)
    return figure


def figure_7(columns: dict[str, TransientColumn], drilling: Drilling, note: str) -> Figure:
    figure, panels = borehole_panels(drilling.anchors)
    for place, axes in enumerate(panels):
        for index, (law, column) in enumerate(columns.items()):
            hole = column.boreholes[place]
            axes.plot(hole.time, hole.rate, label=law, **line_style(index))
        if drilling.measured:
            time, rate, _ = boreholes.smoothed_rates(drilling.measured[place], hole)
            axes.plot(time, rate, ".", ms=2, color="0.2", label="measured")
        axes.set_ylim(0, 1.08 * axes.dataLim.ymax)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"Compaction rates in boreholes\n{note}", fontsize=11)
    return figure


def main(
    out: Path, anchors: str, records: str | None, forcing: list[str] | None, core: str | None, overwrite: bool
) -> None:
    check_free([out / name for name in FILES], overwrite)
    drilling = Drilling.read(anchors, records)
    given = {"forcing": forcing} if forcing else stated_climate()
    given |= {"surface_density": SURFACE_DENSITY, "boreholes": anchors, "borehole_records": records}
    given |= {} if records or forcing else {"start": START, "duration": DAYS / 365.25}
    note = f"A stated climate: {MEAN:g} ± {AMPLITUDE:g} °C and {ACCUMULATION:g} kg/m²/yr"
    note = ("The given forcing" if forcing else note) + ". No field records." * (not records)
    print(note)

    columns = {
        law: gm97fem.transient_column(law=law, initial_density=core, refinement=2, **given) for law in LAWS
    }
    laws = {
        law: {key: c.summary[key] for key in ("boreholes", "parcels", "warnings")}
        for law, c in columns.items()
    }
    write_summary(out / FILES[-1], {"format": 1, "note": note, "laws": laws})
    figure_5(columns["usp50"], note).savefig(out / FILES[0], dpi=120)
    figure_7(columns, drilling, note).savefig(out / FILES[1], dpi=110)

    key, title = ("normalised_rmsd", "RMSD/mean") if records else ("shortening", "Shortening (m)")
    print(f"{title:16}" + "".join(f"{anchor:>7g} m" for anchor in drilling.anchors))
    for law, found in laws.items():
        print(f"{law:16}" + "".join(f"{hole[key]:9.3f}" for hole in found["boreholes"]))


if __name__ == "__main__":
    parser = options(__doc__, "results/usp50-boreholes")
    parser.add_argument("--anchors", default=ANCHORS, help="their depths in m, with commas")
    parser.add_argument("--records", help="times, and a column of length or shortening for each anchor")
    parser.add_argument("--forcing", nargs="+", help="records of temperature and accumulation")
    parser.add_argument("--core", help="the density at the start")
    start(main, parser)
