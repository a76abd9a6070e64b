"""The flags with which ``column`` runs through time."""

from typing import Annotated, Any

import typer

from gm97fem.cli.source_flags import flag, take_reading
from gm97fem.errors import InputError

_FORCING = (
    "Run through time, under records of temperature, accumulation, surface-density, shear-rate, divergence "
    "or strain-rate. If a file does not say which, write QUANTITY=FILE; add ,column=NAME or ,unit=UNIT as "
    "needed."
)
Forcing = Annotated[list[str] | None, flag("--forcing", "FILE…", _FORCING)]
MoreForcing = Annotated[list[str] | None, typer.Argument(metavar="MORE-FORCING", hidden=True)]
Start = Annotated[str | None, flag("--start", "YEAR", "When results begin. Default: with the forcing.")]
End = Annotated[str | None, flag("--end", "YEAR", "Default: with the forcing.")]
Duration = Annotated[str | None, flag("--duration", "YEARS", "In place of --end. It needs no forcing.")]
SpinUp = Annotated[str | None, flag("--spin-up", "YEARS", "Default: twice the age at close-off.")]
ReferenceYears = Annotated[
    str | None,
    flag("--reference-years", "YEARS", "The forcing's first years, which the spin-up repeats. Default: all."),
]
StepsPerYear = Annotated[
    str | None, flag("--steps-per-year", "NUMBER", "Default: as the forcing, from 12 to 365.")
]
Refinement = Annotated[str | None, flag("--refinement", "NUMBER", "2 halves the layers. Default 1.")]
Heat = Annotated[
    bool | None,
    typer.Option("--heat/--no-heat", help="Conduct heat (default), or be as warm as the surface."),
]
InitialDensity = Annotated[str | None, flag("--initial-density", "FILE", "A measured profile to start from.")]
Boreholes = Annotated[str | None, flag("--boreholes", "M,M…", "Follow holes with anchors at these depths.")]
BoreholeRecords = Annotated[
    str | None, flag("--borehole-records", "FILE", "Times, and each hole's measured length or shortening.")
]

_KEYS = ("forcing", "start", "end", "duration", "spin_up", "reference_years", "steps_per_year", "refinement")
_OTHERS = ("heat", "initial_density", "boreholes", "borehole_records")


def take_times(flags: dict[str, Any]) -> bool:
    """Gather the forcing's files, and say whether this is a run through time. If not, remove its flags."""
    more = flags.pop("files") or []
    if more and not flags["forcing"]:
        raise InputError(f"{more[0]} follows no flag. A forcing follows --forcing, and a core --observed.")
    flags["forcing"] = files = [*(flags["forcing"] or ()), *more] or None
    if files and flags["observed"] is None:  # then the flags that say how a table is read are the forcing's
        how = take_reading(flags)
        if len(files) > 1 and (own := [key for key in how if key in ("column", "unit")]):
            raise InputError(
                f"--{own[0]} cannot serve several files. Write FILE,{own[0]}={how[own[0]]} instead."
            )
        flags["forcing"] = [file + "".join(f",{key}={value}" for key, value in how.items()) for file in files]
    if any(flags[key] is not None for key in ("forcing", "duration", "end", "borehole_records")):
        return True
    if idle := [key for key in (*_KEYS, *_OTHERS) if flags.pop(key) is not None]:
        raise InputError(
            f"--{idle[0].replace('_', '-')} is for a run through time. Give --forcing or --duration."
        )
    return False
