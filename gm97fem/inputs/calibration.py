"""Reading a calibration: one that is shipped, or the file that ``gm97fem calibrate`` wrote."""

import os
from pathlib import Path
from typing import Any

from gm97fem import units
from gm97fem.column.calibration import FILE_NAME, FORMAT, Calibration
from gm97fem.column.curves import Curves, Table
from gm97fem.column.settings import resolve_settings
from gm97fem.errors import InputError
from gm97fem.inputs.calibration_toml import read_toml, section, within

SHIPPED = {path.stem: path for path in Path(__file__).with_name("calibrations").glob("*.toml")}
RHEOLOGY_KEYS = ("coefficients", "k", "k_a", "k_b", "pressure_weight", "n", "enhancement")


def load_calibration(name_or_path: str | os.PathLike[str]) -> Calibration:
    """A shipped calibration by its name; or a file, or the folder that holds it."""
    name = os.fspath(name_or_path)
    path = SHIPPED.get(name) or Path(os.path.expanduser(name))  # noqa: PTH111
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise InputError(f"calibration: {path} is neither a file nor a shipped one ({', '.join(SHIPPED)}).")
    with within(path):
        keys = ("format", "version", "rheology", "surface_densities", "fit")
        document = section(read_toml(path, FORMAT), keys, ["rheology"])
        with within("rheology"):
            law = section(document["rheology"], (*RHEOLOGY_KEYS, "curves", "table"))
            section(law, law, ["coefficients", "pressure_weight"])
            if law["coefficients"] == "user":
                raise InputError("this fit used coefficient functions in Python, which a file cannot hold")
            if law["coefficients"] == Curves.name:
                law["coefficients"] = Curves(**_lists(law.pop("curves", {}), "curves", "steepness", "knots"))
            elif law["coefficients"] == Table.name:
                law["coefficients"] = Table(**_lists(law.pop("table", {}), "table", "d", "a", "b"))
            settings = resolve_settings(**section(law, RHEOLOGY_KEYS))
            settings.rheology()
        record, densities = document.get("fit", {}), document.get("surface_densities", {})
        if not isinstance(record, dict) or not isinstance(record.get("fitted", []), list):
            raise InputError("fit: expected a table, in which fitted is a list")
        with within("surface_densities"):
            densities = {
                core: units.DENSITY.parse(v, core) for core, v in section(densities, densities).items()
            }
    return Calibration(
        name,
        settings.coefficients,
        settings.pressure_weight,
        settings.n,
        settings.enhancement,
        settings.k_a,
        settings.k_b,
        tuple(record.get("fitted", ())),
        densities,
    )


def _lists(values: Any, name: str, *keys: str) -> dict[str, tuple[float, ...]]:
    with within(name):
        values = section(values, keys, keys)
        for key in keys:
            if not isinstance(values[key], list):
                raise InputError(f"{key}: expected a list of numbers")
        return {key: tuple(units.NUMBER.parse(value, key) for value in values[key]) for key in keys}
