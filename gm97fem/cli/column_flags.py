"""The flags that ``column`` and ``calibrate`` share. Each is a keyword of the function behind the command."""

import re
from collections.abc import Callable
from typing import Annotated, Any

import typer

from gm97fem.cli.source_flags import flag, take_reading
from gm97fem.errors import InputError
from gm97fem.inputs.source import Source

Site = Annotated[str | None, flag("--site", "NAME", "site-2, site-a, dye-3, grip, ngrip, neem or egrip.")]
Temperature = Annotated[str | None, flag("--temperature", "°C", "The firn's temperature.")]
Accumulation = Annotated[str | None, flag("--accumulation", "KG/M²/YR", 'Snowfall; or say "0.2 m w.e./yr".')]
SurfaceDensity = Annotated[str | None, flag("--surface-density", "KG/M³", "The density of new snow.")]
ShearRate = Annotated[
    str | None, flag("--shear-rate", "1/YR", "Horizontal shear, the tensor component ε̇_xy.")
]
Divergence = Annotated[str | None, flag("--divergence", "1/YR", "Stretching along the flow, ε̇_xx.")]
SurfaceLoad = Annotated[str | None, flag("--surface-load", "KPA", "A load on the surface. Default 0.")]
_LAWS = (
    "gm97 (default), herron-langway, herron-langway-stress, arthern-steady, arthern-transient, ligtenberg, "
    "li-zwally, gsfc, crocus, usp50, grain-size or grain-boundary-sliding. Several with commas, or all, are "
    "compared."
)
Law = Annotated[list[str] | None, flag("--law", "NAME", _LAWS)]
Parameters = Annotated[
    list[str] | None,
    flag("--parameters", "NAME=VALUE", "Of a law but gm97: stage-1, stage-2, grain-radius, variant, factor."),
]
Softening = Annotated[
    bool | None,
    typer.Option(
        "--softening/--no-softening", help="Whether strain softens a law but gm97. Default: it does."
    ),
]
SofteningExponent = Annotated[str | None, flag("--softening-exponent", "NUMBER", "Its n. Default 4.")]
ResidualStrainRate = Annotated[
    str | None, flag("--residual-strain-rate", "1/YR", "Regularises the softening. Default 2e-4.")
]
BiasCorrection = Annotated[
    bool | None,
    typer.Option(
        "--bias-correction/--no-bias-correction", help="Divide out the softening at the law's cores."
    ),
]
TuningStrainRate = Annotated[
    str | None, flag("--tuning-strain-rate", "1/YR", "The strain rate at those cores. Default 4.5e-4.")
]
Coefficients = Annotated[
    str | None,
    flag("--coefficients", "NAME", "zwinger (default), gm97, blend, elmer, or a table of D, a, b."),
]
K = Annotated[str | None, flag("--k", "NUMBER", "a and b at D = 0.4, for zwinger and blend. Default 1000.")]
KA = Annotated[str | None, flag("--k-a", "NUMBER", "k for a alone.")]
KB = Annotated[str | None, flag("--k-b", "NUMBER", "k for b alone.")]
PressureWeight = Annotated[
    str | None, flag("--pressure-weight", "β", "A number, arrizabalaga (1/3, default) or elmer (1).")
]
N = Annotated[str | None, flag("--n", "NUMBER", "The flow exponent. Default 3.")]
Enhancement = Annotated[
    str | None, flag("--enhancement", "NUMBER", "A factor on the rate factor. Default 1.")
]
Calibration = Annotated[str | None, flag("--calibration", "NAME", "greenland, or what calibrate wrote.")]
Figures = Annotated[bool, typer.Option("--figures/--no-figures", help="Draw figures into --out.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]


def take_source(flags: dict[str, Any], file: str | None) -> dict[str, Any] | None:
    """Remove the flags that say how a table is read, and return them with its file."""
    how = take_reading(flags)
    if file is None and how:
        name = next(iter(how)).replace("_", "-")
        raise InputError(f"--{name} says how to read a table of densities. Name the table in --observed.")
    return None if file is None else vars(Source(file, **how))


def take_laws(flags: dict[str, Any]) -> str | None:
    """Join the values of --law. If they name several laws, remove and return them."""
    flags["parameters"], flags["law"] = flags["parameters"] or None, ",".join(flags["law"] or ()) or None
    return flags.pop("law") if flags["law"] and ("," in flags["law"] or flags["law"] == "all") else None


def call[T](function: Callable[..., T], flags: dict[str, Any]) -> T:
    """Call with the flags that were given. A refusal that begins with keywords names their flags instead."""
    try:
        return function(**{key: value for key, value in flags.items() if value is not None})
    except InputError as error:
        head, colon, rest = str(error).partition(": ")
        if not set(head.split(", ")) <= {*flags, "law"}:
            raise
        raise InputError(re.sub(r"\b(?=\w)", "--", head).replace("_", "-") + colon + rest) from error
