"""Several laws side by side: their steady columns at one site, or their fits to the same cores."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gm97fem.column import requests
from gm97fem.column.climate import Climate
from gm97fem.column.cores import Window, rmse
from gm97fem.column.laws import NAMES, LawLike, find_law
from gm97fem.errors import InputError
from gm97fem.inputs.calibration import read_law
from gm97fem.outputs.columns import column_files
from gm97fem.outputs.files import File, announce, check_free, draw_safely, write_summary
from gm97fem.simulation.columns import choices
from gm97fem.simulation.columns.steady import Column, steady_column
from gm97fem.version import __version__

log = logging.getLogger("gm97fem")


@dataclass(frozen=True, eq=False)
class Comparison:
    """The column of each law by its name, and the `summary` that ``--json`` prints."""

    columns: dict[str, Column]
    summary: dict[str, Any]


def share_out(laws: str | Sequence[LawLike], keywords: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """For each law by name, the keywords that concern it. One that concerns none of them is refused."""
    listed = NAMES if laws == "all" else laws.split(",") if isinstance(laws, str) else laws
    if not isinstance(listed, Sequence) or not listed:
        raise InputError(f"law: name the laws to compare, or all. Choose from {', '.join(NAMES)}.")
    given = {key: value for key, value in keywords.items() if value is not None}
    values = requests.law_parameters(given.pop("parameters", {}))
    given |= read_law({"calibration": given.get("calibration")})
    fitted = given["calibration"].law.law.name if getattr(given.get("calibration"), "law", None) else "gm97"
    shares: dict[str, dict[str, Any]] = {}
    used: set[str] = set()
    for law in listed:
        if choices.is_gm97(law):
            name, own = "gm97", {key: value for key, value in given.items() if key not in choices.OTHER_KEYS}
        else:
            if law == "grain-boundary-sliding" and "variant" in values:
                law, used = find_law(law, variant=values["variant"]), used | {"variant"}
            law = find_law(law)
            name, own = law.name, {key: value for key, value in given.items() if key not in choices.GM97_KEYS}
            own["parameters"] = {key: value for key, value in values.items() if key in law.parameters}
        if name != fitted:
            own.pop("calibration", None)
        if name in shares:
            raise InputError(f"law: {name} is there twice. Each law in a comparison needs its own name.")
        shares[name], used = own | {"law": law}, used | {*own, *own.get("parameters", ())}
    if idle := [key for key in given if key not in used]:
        raise InputError(f"{idle[0]}: none of these laws has any use for it.")
    if idle := [key for key in values if key not in used]:
        raise InputError(f"parameters: none of these laws has {idle[0]}.")
    return shares


def each_law[T](
    shares: Mapping[str, dict[str, Any]], work: Callable[..., T], lenient: bool
) -> tuple[dict[str, T], dict[str, str]]:
    """The results, and if `lenient` the reasons of the laws that refuse. It fails if all do."""
    done, refused = {}, {}
    for name, keywords in shares.items():
        try:
            done[name] = work(**keywords)
        except InputError as error:
            refused[name] = str(error)
            if not lenient:
                raise
    if not done:
        raise InputError(next(iter(refused.values())))
    for name, reason in refused.items():
        log.warning("%s is left out: %s", name, reason)
    return done, refused


def compare_laws(
    laws: str | Sequence[LawLike] = "all",
    site: str | None = None,
    *,
    observed: File | Mapping[str, Any] | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
    **keywords: Any,
) -> Comparison:
    """The steady columns of several laws, scored against the core `observed`.

    The other keywords are those of `steady_column`, and each goes to the laws that have a use for it.
    With ``"all"``, a law that has no meaning at the site is left out, with a warning.
    """
    shares = share_out(laws, keywords | {"site": site})
    measured, read = choices.read_observed(observed, Climate(0, 0, 0))
    files = None if out is None else column_files.ColumnFiles.at(out)
    if files:
        if files.profile.suffix.lower() == ".nc":
            raise InputError("out: a comparison is written as CSV. Give a folder or a .csv file.")
        check_free(vars(files).values(), overwrite, read)
    columns, refused = each_law(shares, steady_column, laws == "all")

    first = next(iter(columns.values())).summary
    window = Window(max_depth=min(first["depth"], Window.max_depth))
    if measured:
        scored = measured.within(window)
        for name, column in columns.items():
            misfit = scored.misfit(column)
            scores = {"rmse": rmse(misfit), "bias": float(misfit.mean()), "samples": len(misfit)}
            columns[name] = replace(column, summary=column.summary | scores)
    summary = {
        "format": column_files.FORMAT,
        "version": __version__,
        "laws": {name: column.summary for name, column in columns.items()},
        "refused": refused,
        "warnings": [text for column in columns.values() for text in column.summary["warnings"]],
    }
    if files:
        column_files.write_profiles(files.profile, columns)
        write_summary(files.summary, summary)
        files.figure.unlink(missing_ok=True)
        if figures:
            from gm97fem.outputs.columns.comparison_figure import draw_comparison

            draw_safely(draw_comparison, files.figure, columns, summary, measured, window)
        announce(vars(files).values())
    return Comparison(columns, summary)


def calibrate_laws(
    laws: str, out: File | None = None, overwrite: bool = False, **keywords: Any
) -> dict[str, Any]:
    """`calibrate` for each law, on the same samples, into a folder of its name. Returns the summary."""
    from gm97fem.simulation.columns.calibration import FILES, calibrate

    shares = share_out(laws, keywords | {"overwrite": overwrite})
    if out is not None:
        if Path(out).suffix.lower() == ".toml":
            raise InputError("out: several calibrations need a folder.")
        paths = [Path(out, name, file) for name in shares for file in FILES]
        check_free([Path(out, "summary.json"), *paths], overwrite)
        for name, own in shares.items():
            own["out"] = Path(out, name)
    fits, refused = each_law(shares, calibrate, laws == "all")
    summary = {
        "format": column_files.FORMAT,
        "version": __version__,
        "laws": {name: fit.summary for name, fit in fits.items()},
        "refused": refused,
        "warnings": [text for fit in fits.values() for text in fit.warnings],
    }
    if out is not None:
        write_summary(Path(out, "summary.json"), summary)
    return summary
