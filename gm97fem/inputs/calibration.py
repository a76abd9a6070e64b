"""Reading a calibration: one that is shipped, or the file that ``gm97fem calibrate`` wrote."""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gm97fem import units
from gm97fem.column.calibration import FILE_NAME, FORMAT, Calibration
from gm97fem.column.curves import Curves, Table
from gm97fem.column.settings import resolve_settings
from gm97fem.errors import InputError
from gm97fem.inputs.documents import read_toml, section, within
from gm97fem.inputs.source import Source
from gm97fem.physics.coefficients import NAMES

if TYPE_CHECKING:
    from gm97fem.column.laws.settings import LawSettings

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
        known = ("format", "version", "rheology", "law", "surface_densities", "fit")
        document = section(read_toml(path, FORMAT), known)
        if "law" in document and "rheology" not in document:
            with within("law"):
                calibration = Calibration(name, "", 0.0, law=_column_law(document["law"]))
        else:
            section(document, [key for key in known if key != "law"], ["rheology"])
            with within("rheology"):
                calibration = _flow_law(name, document["rheology"])
        record, densities = document.get("fit", {}), document.get("surface_densities", {})
        if not isinstance(record, dict) or not isinstance(record.get("fitted", []), list):
            raise InputError("fit: expected a table, in which fitted is a list")
        with within("fit"):
            keys = [key for key in ("temperatures", "accumulations") if key in record]
            ranges = _lists({key: record[key] for key in keys}, "climate", *keys)
            if any(len(values) != 2 for values in ranges.values()):
                raise InputError("temperatures and accumulations must each be a least and a greatest value")
        with within("surface_densities"):
            densities = {
                core: units.DENSITY.parse(v, core) for core, v in section(densities, densities).items()
            }
    ends: dict[str, Any] = ranges
    return replace(calibration, fitted=tuple(record.get("fitted", ())), surface_densities=densities, **ends)


def _flow_law(name: str, table: Any) -> Calibration:
    law = section(table, (*RHEOLOGY_KEYS, "curves", "table"))
    section(law, law, ["coefficients", "pressure_weight"])
    if law["coefficients"] == "user":
        raise InputError("this fit used coefficient functions in Python, which a file cannot hold")
    if law["coefficients"] == Curves.name:
        law["coefficients"] = Curves(**_lists(law.pop("curves", {}), "curves", "steepness", "knots"))
    elif law["coefficients"] == Table.name:
        law["coefficients"] = Table(**_lists(law.pop("table", {}), "table", "d", "a", "b"))
    found = resolve_settings(**section(law, RHEOLOGY_KEYS))
    found.rheology()
    numbers = (found.pressure_weight, found.n, found.enhancement, found.k_a, found.k_b)
    return Calibration(name, found.coefficients, *numbers)


def _column_law(table: Any) -> "LawSettings":
    # Here, because every run on a mesh imports this file, and none needs the column laws.
    from gm97fem.column.laws import find_law
    from gm97fem.column.laws.settings import LawSettings, resolve_softening
    from gm97fem.column.laws.softening import Softening

    law = section(table, ("name", "parameters", "softening"), ["name", "parameters"])
    if law["name"] == "user":
        raise InputError("this fit used a law in Python, which a file cannot hold")
    if (found := find_law(str(law["name"]))).name == "gm97":
        raise InputError("name: a calibration of gm97 has a [rheology] table instead")
    softening = section(law.get("softening", {}), [each.name for each in fields(Softening)])
    softening["softening_exponent"] = softening.pop("n", None)
    if not softening.get("bias_correction"):
        softening.pop("tuning_strain_rate", None)
    values = section(law["parameters"], found.parameters)
    return LawSettings(found.with_parameters(**values), resolve_softening(softening))


def read_law(given: Mapping[str, Any]) -> dict[str, Any]:
    """A user's settings as keywords of `resolve_settings`, with the files that they name read in."""
    law = {key: value for key, value in given.items() if value is not None}
    if isinstance(law.get("calibration"), str | os.PathLike):
        law["calibration"] = load_calibration(law["calibration"])
    if isinstance(table := law.get("coefficients"), str | os.PathLike) and table not in NAMES:
        if not Path(table).suffix and not Path(table).is_file():
            raise InputError(f"coefficients: {table} is neither a file nor one of {', '.join(NAMES)}.")
        from gm97fem.inputs.coefficient_table import read_coefficients

        with within("coefficients"):
            law["coefficients"] = Table(
                *(tuple(v.tolist()) for v in read_coefficients(Source(os.fspath(table))))
            )
            law["coefficients"].coefficients(3.0)  # refuse a bad table here, under its key
    return law


def _lists(values: Any, name: str, *keys: str) -> dict[str, tuple[float, ...]]:
    with within(name):
        values = section(values, keys, keys)
        for key in keys:
            if not isinstance(values[key], list):
                raise InputError(f"{key}: expected a list of numbers")
        return {key: tuple(units.NUMBER.parse(value, key) for value in values[key]) for key in keys}
