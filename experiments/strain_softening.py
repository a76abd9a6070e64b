"""Figures 2 and 3 of Oraschewski and Grinsted (2022): strain softening at EGRIP and across NEGIS.

    python experiments/strain_softening.py --out results/strain-softening [--core FILE]

The paper forces each column with its own strain history and its own radar-derived accumulation. Neither is
at hand, so these are steady columns at −29.9 °C, 0.11 m of ice a year and 295 kg/m³, under a constant
strain rate. The margin therefore thins by less than the paper's 30 m, or 23 m with the bias correction.
Figure 3 needs the observations ('gm97fem data fetch'), and takes today's strain rates along the line.
Their positions are inferred, and their peaks lie about 2 km before the shallowest measured close-offs.
"""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from driver import options, start
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from gm97fem import InputError
from gm97fem.column.climate import Climate
from gm97fem.column.laws import find_law
from gm97fem.column.laws.softening import NO_SOFTENING, Softening, effective_strain_rate
from gm97fem.column.profile import Profile
from gm97fem.column.steady.parcel import solve_law
from gm97fem.inputs.columns.study import read_samples
from gm97fem.inputs.documents import source_of
from gm97fem.inputs.observations import locate
from gm97fem.outputs.files import check_free, write_summary
from gm97fem.outputs.style import BLUE, DENSITY_LABEL, DEPTH_LABEL, VERMILION
from gm97fem.physics.algebra import Array

EGRIP, LAW, DEPTH = Climate(-29.9, 100.87, 295.0), find_law("herron-langway-stress"), 81.0
SOFTENED = Softening(residual_strain_rate=0.7e-4)
MODELS = {  # each with its colour and dashes
    "no strain": (NO_SOFTENING, "k", ":"),
    "softened": (SOFTENED, BLUE, "--"),
    "softened, bias corrected": (replace(SOFTENED, bias_correction=True), VERMILION, "-"),
}
SITES = {"EGRIP": 0.42e-3, "S5, in the margin": 2.9e-3}  # their mean effective strain rates, 1/yr
STRAIN_LABEL, HALO = "Effective strain rate (10⁻³/yr)", [withStroke(linewidth=3.5, foreground="white")]
CLIMATE = "Steady columns at {temperature:g} °C and {accumulation:.0f} kg/m²/yr".format(**asdict(EGRIP))
FILES = ("figure-2.png", "figure-3.png", "summary.json")


def column(rate: float, softening: Softening) -> Profile:
    return solve_law(EGRIP, LAW, depth=DEPTH, strain_rate=rate, softening=softening)


def figure_2(core: tuple[Array, Array] | None) -> Figure:
    figure = Figure(figsize=(13, 5), layout="constrained")
    sweep, *panels = figure.subplots(1, 3, sharey=True, width_ratios=[1.5, 1, 1])
    rates, depths = 7e-3 * np.linspace(0, 1, 40) ** 2, np.linspace(0, DEPTH, 163)
    columns = [column(rate, SOFTENED) for rate in rates]
    ages = np.transpose([np.interp(depths, each.depth, each.age) for each in columns])
    figure.colorbar(sweep.contourf(1e3 * rates, depths, ages, 14, cmap="cividis"), label="Age (yr)")
    for key, style in (("z550", "--"), ("z830", "-")):
        horizon = [getattr(each, key) for each in columns]
        sweep.plot(1e3 * rates, horizon, "k" + style, label=f"{key[1:]} kg/m³", path_effects=HALO)
    sweep.set(xlabel=STRAIN_LABEL, ylabel=DEPTH_LABEL, ylim=(DEPTH, 0), title="Softened, uncorrected")
    sweep.legend(loc="lower right")
    if core:
        panels[0].plot(core[1], core[0], color="0.65", lw=1, label="measured")
    for axes, (site, rate) in zip(panels, SITES.items(), strict=True):
        sweep.axvline(1e3 * rate, color="white", ls=":")
        for name, (softening, colour, style) in MODELS.items():
            profile = column(rate, softening)
            axes.plot(
                profile.density, profile.depth, style, color=colour, label=f"{name}: {profile.z830:.1f} m"
            )
        axes.set(xlabel=DENSITY_LABEL, title=f"{site}: {1e3 * rate:g} × 10⁻³/yr")
        axes.legend(loc="lower left", frameon=False, title="Close-off", fontsize=8)
    figure.suptitle(CLIMATE)
    return figure


def figure_3() -> Figure:
    shear, stretching = (np.load(locate(f"data:negis/NEGIS_eps{part}.npy")) for part in ("xy", "yy"))
    with xarray.open_dataarray(locate("data:negis/density.nc")) as file:
        measured = file.load()
    offsets, depths = measured.offset.values / 1e3, measured.depth.values
    # The strain rates come without positions. They seem to lack the survey's first point and its last two.
    places, rates = offsets[1:-2], effective_strain_rate(0.0, stretching, shear)
    columns = {name: [column(rate, model[0]) for rate in rates] for name, model in MODELS.items()}
    modelled = np.transpose(
        [np.interp(depths, c.depth, c.density) for c in columns["softened, bias corrected"]]
    )
    figure = Figure(figsize=(10, 8.5), layout="constrained")
    seen, model, strain = figure.subplots(3, 1, sharex=True, height_ratios=[3, 3, 2])
    titles = ("Seismic densities (Riverman and others, 2019)", "Softened and bias corrected, with close-offs")
    for axes, x, values, title in zip(
        (seen, model), (offsets, places), (measured, modelled), titles, strict=True
    ):
        mesh = axes.pcolormesh(x, depths, values, cmap="cividis", vmin=300, vmax=917)
        axes.set(ylabel=DEPTH_LABEL, ylim=(DEPTH, 0), title=title)
    for axes, label in ((seen, None), (model, "measured")):
        axes.contour(offsets, depths, measured, [830], colors="0.25", linewidths=1)
        axes.plot([], color="0.25", lw=1, label=label)
    for name, (_, colour, style) in MODELS.items():
        model.plot(
            places, [c.z830 for c in columns[name]], style, color=colour, label=name, path_effects=HALO
        )
    model.legend(loc="upper center", ncols=4, fontsize=9)
    figure.colorbar(mesh, ax=[seen, model], label=DENSITY_LABEL)
    strain.plot(places, 1e3 * rates, color=BLUE)
    strain.set(xlabel="Offset (km)", ylabel=STRAIN_LABEL.replace(" (", "\n("), xlim=offsets[[0, -1]], ylim=0)
    figure.suptitle(f"{CLIMATE}, under today's local strain rates")
    return figure


def main(out: Path, core: str | None, overwrite: bool) -> None:
    check_free([out / name for name in FILES], overwrite)
    samples = read_samples(source_of(core)) if core else None
    notes = [f"The paper's strain histories and accumulation are not at hand. {CLIMATE} stand in."]
    notes += [] if core else ["No core is drawn: give the NEGIS core of 2012 in --core."]
    figures = [figure_2(samples)]
    try:
        figures.append(figure_3())
    except InputError as error:
        notes.append(f"Figure 3 is left out: {error}")
    z830: dict[str, Any] = {
        site: {name: column(rate, model[0]).z830 for name, model in MODELS.items()}
        for site, rate in SITES.items()
    }
    write_summary(out / FILES[-1], {"format": 1, "climate": asdict(EGRIP), "z830": z830, "notes": notes})
    (out / FILES[1]).unlink(missing_ok=True)
    for name, figure in zip(FILES, figures, strict=False):
        figure.savefig(out / name, dpi=120)
    print(*notes, sep="\n", file=sys.stderr)
    for site, row in z830.items():
        print(f"Close-off at {site}: " + "; ".join(f"{depth:.1f} m {name}" for name, depth in row.items()))


if __name__ == "__main__":
    parser = options(__doc__, "results/strain-softening")
    parser.add_argument("--core", help="a table of densities from EGRIP, to draw in figure 2")
    start(main, parser)
