"""Firn flow by the Gagliardini–Meyssonnier law.

The names listed here are the public API; everything else may change between releases. Each is imported
on first use, so that ``import gm97fem`` is quick and needs no DOLFINx.
"""

from importlib import import_module
from typing import Any

from gm97fem.errors import Gm97Error, InputError, Interrupted, SolveError
from gm97fem.version import __version__

_HOMES = {
    "Case": "gm97fem.case.case",
    "load_case": "gm97fem.case.files",
    "list_cases": "gm97fem.case.files",
    "init_case": "gm97fem.case.files",
    "run": "gm97fem.simulation.run",
    "sweep": "gm97fem.simulation.sweeps.sweep",
    "Result": "gm97fem.outputs.result",
    "load_result": "gm97fem.outputs.result",
    "plot": "gm97fem.outputs.pictures.drawing",
    "doctor": "gm97fem.simulation.installation.doctor",
    "calibrate": "gm97fem.simulation.calibrate",
    "steady_column": "gm97fem.simulation.columns.steady",
    "transient_column": "gm97fem.simulation.columns.transient",
    "compare_laws": "gm97fem.simulation.columns.comparison",
    "Law": "gm97fem.column.laws",
    "State": "gm97fem.column.laws",
    "search_sliding": "gm97fem.simulation.columns.search",
    "GrainModel": "gm97fem.column.eulerian.model",
    "map_strain": "gm97fem.simulation.maps.strain",
    "map_path": "gm97fem.simulation.maps.strain",
    "map_transect": "gm97fem.simulation.maps.strain",
    "map_close_off": "gm97fem.simulation.maps.close_off",
    "inspect": "gm97fem.inputs.description",
    "fetch_data": "gm97fem.inputs.download",
    "Source": "gm97fem.inputs.source",
    "Rheology": "gm97fem.physics.rheology",
}

__all__ = ["Gm97Error", "InputError", "Interrupted", "SolveError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gm97fem' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
