"""What ``gm97fem calibrate`` does: tell a case from a core or a study, and hand it to its own fit."""

import os
import re
from collections.abc import Mapping
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gm97fem.errors import InputError
from gm97fem.inputs.documents import source_of
from gm97fem.inputs.observations import PREFIX, locate
from gm97fem.inputs.source import Source
from gm97fem.simulation.columns import calibration as cores

if TYPE_CHECKING:
    from gm97fem.column.fitting.study import Fit
    from gm97fem.outputs.cavity_fit import CavityFit

CASE_ONLY = ("settings", "measurements", "error", "max_runs", "ranks_per_run", "comm")
_RHEOLOGY = ("coefficients", "k", "k_a", "k_b", "pressure_weight", "n", "enhancement", "calibration")
_PASSED_ON = ("fit", "error", "max_runs", "ranks_per_run", "out", "overwrite")


def is_case(file: Any) -> bool:
    """A `Case`, a TOML file with a domain and no cores, or a bare name that is no file."""
    if not isinstance(file, str | os.PathLike):
        return hasattr(file, "with_values")
    path = Path(os.path.expanduser(file))  # noqa: PTH111  (Path's own raises for an unknown user)
    if not path.suffix:
        return not str(file).startswith(PREFIX) and (os.path.isdir(path) or not os.path.exists(path))  # noqa: PTH110, PTH112
    if path.suffix.lower() != ".toml":
        return False
    try:  # by its look, so that a case with a slip in it gets a case's advice
        with path.open("rb") as stream:
            text = stream.read(1_000_000).replace(b"\0", b"")
    except OSError:
        return False
    tables = re.findall(rb"(?:^|[\r\n])[^\w#\r\n]*(domain|cores)\b", text)
    return b"domain" in tables and b"cores" not in tables


def calibrate(file: Any, **keywords: Any) -> "Fit | CavityFit":
    """Fit a law to firn cores, or a case to its cavity's sizes. The keywords are the command's flags.

    **Cores.** `file` is a study's TOML file or a core's table, which may be a dict with ``file`` and keys
    such as ``sheet`` and ``unit``. A setting that is fitted gives the starting value; the others are held.
    Nothing is written without `out`, a folder or a ``.toml`` file.

    **A cavity.** `file` is a `Case`, a shipped case's name or a case file, which `settings` changes as
    `Case.with_values` does. `fit` is such as ``"k,backfill-temperature=-20:0"``, or a dict of names or keys
    and their bounds. The sizes are the case's observations, or those in the table `measurements`; `error` is
    the standard error, in m, of those that have none. The fit goes to `out` (``results/NAME-fit``), and has
    a `summary`, the fitted `case`, the `best` run and its `trials`. Under ``mpirun``, all ranks of `comm`
    have to make the call. Raises SolveError if it does not converge in `max_runs`.
    """
    given = {
        key: value for key, value in _SIGNATURE.bind(file, **keywords).kwargs.items() if value is not None
    }
    if is_case(file):
        return _calibrate_case(file, given)
    if misplaced := [key for key in CASE_ONLY if key in given]:
        locate(name := source_of(file).file)
        raise InputError(f"{misplaced[0]}: is for fitting a case, and {name} is none: it has no [domain].")
    return cores.calibrate(file, **given)


def _calibrate_case(file: Any, given: dict[str, Any]) -> "CavityFit":
    from gm97fem.case.case import Case
    from gm97fem.case.files import load_case
    from gm97fem.simulation.installation import platform

    case = file if isinstance(file, Case) else load_case(file)
    known = (*CASE_ONLY, *_RHEOLOGY, *_PASSED_ON, "figures", "leave_one_out")
    if misplaced := [key for key in given if key not in known]:
        raise InputError(f"{misplaced[0]}: is for fitting cores. Change a case with --set KEY=VALUE.")
    changes = dict(given.get("settings", {}))
    for key in given.keys() & _RHEOLOGY:
        if f"rheology.{key}" in changes:
            raise InputError(f"{key}: rheology.{key} is set as well. Give only one.")
        changes[f"rheology.{key}"] = given[key]
    case = case.with_values(changes | ({} if given.get("figures", True) else {"output.figures": False}))
    table: Source | Mapping[str, Any] | str | None = given.get("measurements")
    source = table if table is None or isinstance(table, Source) else source_of(table)
    world = given.get("comm") or platform.world()

    from gm97fem.simulation.cavity_fit.fit import fit_cavity

    passed = {key: given[key] for key in _PASSED_ON if key in given}
    return fit_cavity(world, case, None if isinstance(file, Case) else Path(file), table=source, **passed)


# So that help() and a misspelt keyword show the keywords of both kinds of fit.
_SIGNATURE = signature(cores.calibrate).replace(
    parameters=[
        *signature(cores.calibrate).parameters.values(),
        *(Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in CASE_ONLY),
    ],
    return_annotation="Fit | CavityFit",
)
calibrate.__signature__ = _SIGNATURE  # type: ignore[attr-defined]
