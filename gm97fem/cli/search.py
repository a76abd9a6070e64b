"""``gm97fem calibrate --law grain-boundary-sliding``, which searches unless it is told what to fit."""

from inspect import signature
from typing import Annotated, Any

from gm97fem.cli.column_flags import call, flag
from gm97fem.cli.common import answer
from gm97fem.errors import InputError

_LAW = "grain-boundary-sliding"
_CELLS = "{factor:12.4e}{surface_density:17g}{rmse:14.2f}{samples:9}  {window[0]:.2f} to {window[1]:.2f}"
_OWN = ("forcing", "since", "cored")

Forcing = Annotated[
    list[str] | None, flag("--forcing", "FILE", f"For {_LAW}: temperature or snowfall in time. Repeat it.")
]
Since = Annotated[str | None, flag("--since", "YEAR", "The first year of --forcing to use.")]
Cored = Annotated[str | None, flag("--cored", "YEAR", "When the core was taken. --forcing needs it.")]


def searched(flags: dict[str, Any], as_json: bool) -> bool:
    """Run the search if the flags call for it. Otherwise take the search's own out of `flags`."""
    law = ",".join(flags["law"] or ()).strip().lower().replace("_", "-")
    if (
        not law.startswith(_LAW)
        or "," in law
        or any(flags[key] for key in ("fit", "parameters", "calibration"))
    ):
        if given := [key for key in _OWN if flags.pop(key)]:
            raise InputError(f"--{given[0]} is for --law {_LAW} without --fit. Fits are in a steady climate.")
        return False
    from gm97fem.simulation.columns.search import search_sliding

    taken = signature(search_sliding).parameters
    if unused := [
        k for k, value in flags.items() if value not in (None, []) and k not in (*taken, "leave_one_out")
    ]:
        name = unused[0].replace("_", "-")
        raise InputError(f"--{name} has no effect on the search. Leave it out, or give --fit factor instead.")
    summary = call(search_sliding, {key: flags[key] for key in taken} | {"law": law}).summary
    answer(summary, _report(summary), as_json)
    return True


def _report(summary: dict[str, Any]) -> str:
    width = max(map(len, [*summary["cores"], "core"])) + 2
    lines = [f"{'core':{width}}variant      factor  surface (kg/m³)  RMSE (kg/m³)  samples  window (m)"]
    for name, core in summary["cores"].items():
        for variant, row in core["variants"].items():
            lines.append(
                f"{name:{width}}{variant:>7}{_CELLS.format(**row)}"
                + "  best" * (int(variant) == core["variant"])
            )
    if len(summary["cores"]) > 1:
        lines += ["", "variant  median RMSE  median factor  dispersion  r, temperature  r, accumulation"]
        for variant, row in summary["variants"].items():
            pearson = [row.get(f"{key}_correlation") for key in ("temperature", "accumulation")]
            lines.append(
                f"{variant:>7}{row['median_rmse']:13.2f}{row['factor_quartiles'][1]:15.4e}{row['dispersion']:12.2f}"
                + "".join(f"{'' if r is None else format(r, '.2f'):>16} " for r in pearson)
            )
    return "\n".join(
        [
            *lines,
            "",
            f"{summary['candidates']:,} candidates. Factors are in K s²/kg (1, 2) or K s m²/kg (3, 4).",
        ]
    )
