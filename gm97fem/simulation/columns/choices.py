"""What the column commands share: from a user's keywords to a law, its constants and a measured core."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gm97fem import units
from gm97fem.column import requests
from gm97fem.column.calibration import Calibration
from gm97fem.column.climate import Climate
from gm97fem.column.cores import Core
from gm97fem.column.laws import LawLike, find_law
from gm97fem.column.laws.settings import SOFTENING_KEYS, LawSettings, resolve_softening
from gm97fem.column.laws.softening import SOFTENING
from gm97fem.column.settings import Settings, resolve_settings
from gm97fem.errors import InputError
from gm97fem.inputs.calibration import RHEOLOGY_KEYS, read_law
from gm97fem.outputs.files import File
from gm97fem.physics.algebra import Array
from gm97fem.physics.coefficients import lightest_valid
from gm97fem.physics.constants import CLOSE_OFF_DENSITY, Constants

GM97_KEYS = tuple(key for key in RHEOLOGY_KEYS if key != "enhancement")
OTHER_KEYS = ("parameters", *SOFTENING_KEYS)  # of every law but GM97
LAW_KEYS = ("law", "calibration", "enhancement", *GM97_KEYS, *OTHER_KEYS)


@dataclass(frozen=True)
class Choice:
    settings: Settings | LawSettings
    calibration: Calibration | None
    given: list[str]  # the keys that the user set

    def as_dict(self) -> dict[str, Any]:
        return {"law": "gm97"} | self.settings.as_dict()

    def cautions(self, climate: Climate, densities: Array, ice_density: float, strained: bool) -> list[str]:
        """Why a column with these densities may be wrong."""
        if isinstance(self.settings, LawSettings):
            return self.settings.cautions(climate, densities, strained)
        least = lightest_valid(self.settings.rheology().coefficients, ice_density)
        if densities.min() >= least:
            return []
        return [
            f"These coefficients hold from {least:.0f} kg/m³ up, "
            f"and are extrapolated to {densities.min():.0f} near the surface."
        ]


def is_gm97(law: LawLike | None) -> bool:
    return law is None or (isinstance(law, str) and law.strip().lower() == "gm97")


def choose_law(keywords: Mapping[str, Any]) -> Choice:
    """From any of `LAW_KEYS`; None means not given. A setting that the law would ignore is refused."""
    given = read_law({key: keywords.get(key) for key in LAW_KEYS})
    law, calibration = given.pop("law", None), given.get("calibration")
    stored = calibration.law if calibration else None
    if isinstance(law, list | tuple) or (isinstance(law, str) and ("," in law or law == "all")):
        raise InputError("law: give one law here. Several can be compared as steady columns only.")
    if is_gm97(law) and (law or not stored):
        if idle := [key for key in OTHER_KEYS if key in given]:
            why = "has settings of its own" if idle[0] == "parameters" else "softens under strain by itself"
            raise InputError(f"{idle[0]}: belongs to the other laws. gm97 {why}.")
        return Choice(resolve_settings(**given), calibration, list(given))

    values = requests.law_parameters(given.get("parameters", {}))
    if "enhancement" in given:
        if "enhancement" in values:
            raise InputError("enhancement: is given among the parameters too. Give it once.")
        values["enhancement"] = given["enhancement"]
    found = find_law(stored.law if stored and law is None else law, **values)
    if idle := [key for key in GM97_KEYS if key in given]:
        raise InputError(f"{idle[0]}: belongs to gm97, and {found.name} has no use for it.")
    if calibration is None:
        return Choice(LawSettings(found, resolve_softening(given, SOFTENING)), None, list(given))
    if stored is None or stored.law.name != found.name:
        whose = stored.law.name if stored else "gm97"
        raise InputError(f"calibration: {calibration.name} is of the law {whose}, not of {found.name}.")
    values.pop("variant", None)
    chosen = replace(stored, law=stored.law.with_parameters(**values), calibration=calibration.name)
    chosen = replace(chosen, softening=resolve_softening(given, stored.softening))
    changed = [key for key, value in chosen.law.parameters.items() if value != stored.law.parameters[key]]
    calibration.warn_of(changed + ["softening"] * (chosen.softening != stored.softening))
    return Choice(chosen, calibration, list(given))


def read_constants(ice_density: requests.Value, gravity: requests.Value) -> Constants:
    constants = Constants(
        units.DENSITY.parse(ice_density, "ice_density"), units.ACCELERATION.parse(gravity, "gravity")
    )
    if constants.ice_density <= CLOSE_OFF_DENSITY:
        raise InputError(f"ice_density: {constants.ice_density:g} kg/m³ is not above close-off, 830.")
    return constants


def read_depth(depth: requests.Value) -> float:
    if not 0 < (bottom := units.LENGTH.parse(depth, "depth")) <= 5000:
        raise InputError(f"depth: {bottom:g} m is not between 0 and 5000 m.")
    return bottom


def read_observed(
    observed: File | Mapping[str, Any] | None, climate: Climate
) -> tuple[Core | None, list[Path]]:
    """A measured core if one is named, and the files that were read for it."""
    if observed is None:
        return None, []
    from gm97fem.inputs.columns.study import read_samples
    from gm97fem.inputs.documents import source_of
    from gm97fem.inputs.observations import locate

    source = source_of(observed)
    return Core(Path(source.file).name, *read_samples(source), climate), [locate(source.file)]
