"""What all figures share: colours, labels, the words for a law and a site, and how they are saved."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
)  # fmt: skip
DENSITY_LABEL, DEPTH_LABEL = "Density (kg/m³)", "Depth (m)"


def line_style(index: int) -> dict[str, Any]:
    """For the lines of one panel. When the colours run out, the dashes change."""
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": ("-", "--", ":", "-.")[turn % 4]}


def law_label(summary: Mapping[str, Any]) -> str:
    return "GM97" if summary["law"] == "gm97" else summary["law"].replace("$", r"\$")


def describe_site(summary: Mapping[str, Any]) -> str:
    extras = {
        "shear_rate": "shear {:g} /yr",
        "divergence": "divergence {:g} /yr",
        "surface_load": "load {:g} kPa",
    }
    site = "{temperature:.4g} °C, {accumulation:.5g} kg/m²/yr".format(**summary)
    return site + "".join(
        ", " + text.format(summary[key]) for key, text in extras.items() if summary.get(key)
    )


def describe_law(settings: Mapping[str, Any]) -> str:
    """One line for a title, from `Settings.as_dict`."""
    if "law_parameters" in settings:
        values = {key: value for key, value in settings["law_parameters"].items() if value != 1}
        return ", ".join([law_label(settings), *(f"{key} = {value:.4g}" for key, value in values.items())])
    parts = [settings.get("calibration") or settings["coefficients"]]
    parts += [f"{key} = {settings[key]:.4g}" for key in ("k", "k_a", "k_b") if settings.get(key)]
    parts += [f"β = {settings['pressure_weight']:.3g}", f"n = {settings['n']:g}"]
    parts += [f"E = {settings['enhancement']:.3g}"] * (settings["enhancement"] != 1)
    return ", ".join(parts).replace("$", r"\$")


def save(figure: "Figure", path: Path, dpi: float | None = None) -> None:
    """In one step, so that a crash leaves no half of a picture."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        figure.savefig(partial, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
