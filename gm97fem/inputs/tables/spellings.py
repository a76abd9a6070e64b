"""Units as the headers of tables spell them. The common ones are known here, as pint is slow to load."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from gm97fem.physics.constants import WATER_DENSITY, YEAR, ZERO_CELSIUS, Constants


@dataclass(frozen=True)
class Unit:
    """The project's own unit of this kind is `factor` × value + `offset`."""

    kind: str
    factor: float = 1.0
    offset: float = 0.0


_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_METRES |= {"ft": 0.3048, "feet": 0.3048, "in": 0.0254, "inch": 0.0254, "inches": 0.0254}
_YEARS = {
    name: years
    for names, years in (
        ("a y yr yrs year years annum", 1.0),
        ("month months mon mo", 1 / 12),
        ("d day days", 86400 / YEAR),
        ("h hr hour hours", 3600 / YEAR),
        ("s sec second seconds", 1 / YEAR),
    )
    for name in names.split()
}
_PLAIN = {
    name: unit
    for names, unit in (
        ("kg/m3 kgm-3 kgm3 kg/m-3 g/l g/dm3 kg/cubicm", Unit("density")),
        ("g/cm3 gcm-3 gcm3 g/cm-3 g/cc gcc gm/cc g/ccm g/ml gr/cm3 kg/l kg/dm3 t/m3", Unit("density", 1e3)),
        ("mg/m3 mgm-3", Unit("density", 1e3)),  # megagrams: no firn is as light as milligrams
        (
            "c °c oc degc degreec degreesc celsius degcelsius degreecelsius degreescelsius",
            Unit("temperature"),
        ),
        ("k °k degk degreek degreesk kelvin kelvins", Unit("temperature", 1.0, -ZERO_CELSIUS)),
        ("f °f degf fahrenheit", Unit("temperature", 5 / 9, -160 / 9)),
        ("ce ad yrce yrad yearce yearad yearsce yearsad ace aad decimalyear decimalyears", Unit("time")),
        ("bp yrbp yrsbp abp yearbp yearsbp calyrbp", Unit("time", -1.0, 1950.0)),
        ("kabp kyrbp", Unit("time", -1000.0, 1950.0)),
        ("b2k yrb2k ab2k yearsb2k", Unit("time", -1.0, 2000.0)),
    )
    for name in names.split()
}
_PLAIN |= {name: Unit("length", metres) for name, metres in _METRES.items()}
_PLAIN |= {name: Unit("time", years) for name, years in _YEARS.items()}

_TIME = "|".join(_YEARS)
_PER_TIME = re.compile(rf"(.*?)(?:/({_TIME})|({_TIME})-1)")
_WATER = re.compile(r"(mm|cm|m)(?:of)?(?:w|water|h2o)(?:e|eq|equiv|equivalent)?")
_ICE = re.compile(r"(mm|cm|m)(?:of)?(?:i|ice)(?:e|eq|equiv|equivalent)?")
_DATUM = re.compile(r"(mm|cm|m|ft)(?:asl|amsl|bs|bsf|(?:below|above|from)\w*|depth|snow|firn)")


def unit_among(attributes: Mapping[Any, Any]) -> str:
    """What a variable's attributes give as its unit, though they call it ``Units`` or ``unit``."""
    stated = (value for key, value in attributes.items() if str(key).lower() in ("units", "unit"))
    return str(attributes.get("units") or next(filter(None, stated), "")).strip()


def _squeezed(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).lower().replace("−", "-")
    text = re.sub(r"(?<![a-z])per(?![a-z])", "/", text)
    for long, short in (("centi", "cm"), ("milli", "mm"), ("kilo", "km"), ("", "m")):
        text = re.sub(long + "met(?:er|re)s?", short, text)
    return re.sub(r"[\s_.^*·⋅(){}\[\]$]", "", text)


def _mass(text: str) -> float | None:
    """In kg/m²."""
    if water := _WATER.fullmatch(text):
        return _METRES[water[1]] * WATER_DENSITY
    if ice := _ICE.fullmatch(text):
        return _METRES[ice[1]] * Constants().ice_density
    return {"kg/m2": 1.0, "kgm-2": 1.0, "kgm2": 1.0, "g/cm2": 10.0, "gcm-2": 10.0}.get(text)


@lru_cache(maxsize=4096)
def known_unit(text: str) -> Unit | None:
    """Kinds: length, density, temperature, time, rate, accumulation, mass (an area's) and speed."""
    if len(text) > 60:
        return None
    text = _squeezed(text)
    if text in _PLAIN:
        return _PLAIN[text]
    if datum := _DATUM.fullmatch(text):
        return _PLAIN[datum[1]]
    if mass := _mass(text):
        return Unit("mass", mass)
    # In names such as smb_kg_m2_yr the slash has been lost.
    per = _PER_TIME.fullmatch(text) or re.fullmatch(r"(.{3,}?)(?:(yr|year)|(day))", text)
    if not per:
        return None
    amount, years = per[1], _YEARS[per[2] or per[3]]
    if amount in ("", "1"):
        return Unit("rate", 1 / years)
    if mass := _mass(amount):
        return Unit("accumulation", mass / years)
    return Unit("speed", _METRES[amount] / years) if amount in _METRES else None
