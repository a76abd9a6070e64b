"""Writing the file that `inputs.calibration` reads."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from gm97fem.column.calibration import FORMAT
from gm97fem.column.curves import Curves, Table
from gm97fem.column.fitting.study import Fit
from gm97fem.version import __version__

_HEADING = (
    "# Written by `gm97fem calibrate`. Name it in --calibration, or in a case's rheology.calibration.\n"
)


def _law(fit: Fit) -> dict[str, Any]:
    """Whatever a user's function calls itself, a reader must not take it for one of the package's."""
    law = fit.settings.as_dict()
    if other := fit.calibration.law:
        name = other.law.name if other.law.shipped else "user"
        return {"law": {"name": name, "parameters": law["law_parameters"], "softening": law["softening"]}}
    if isinstance(stored := fit.calibration.coefficients, Curves | Table):
        law["curves" if isinstance(stored, Curves) else "table"] = asdict(stored)
    elif not isinstance(stored, str):
        law["coefficients"] = "user"
    return {"rheology": law}


def write_calibration(path: Path, fit: Fit) -> None:
    calibration = fit.calibration
    document = {"format": FORMAT, "version": __version__, **_law(fit)}
    if calibration.surface_densities:
        document["surface_densities"] = calibration.surface_densities
    document["fit"] = {
        "fitted": calibration.fitted,
        "temperatures": calibration.temperatures,
        "accumulations": calibration.accumulations,
        **{key: round(score, 2) for key, score in fit.scores.items()},
        "cores": {each.core.name: each.core.conditions() for each in fit.cores},
        "warnings": fit.warnings,
        "window": fit.summary["window"],
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    heading = _HEADING.replace(", or in a case's rheology.calibration", "") if calibration.law else _HEADING
    path.write_text(heading + tomli_w.dumps(document), encoding="utf-8")
