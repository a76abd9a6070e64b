"""What a column's name says: its unit, and what it holds."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from gm97fem.inputs.tables.spellings import known_unit

_DEPTH = r"depth|\b(?:dep|dybde|dyp|djup|tiefe|diepte|profondeur|profundidad|profondita)\b|глубина|深度|深さ"
_PART = r"(?:(?:section|sample|layer|core|interval|z) )?"

# Each pattern is searched for in the name's words: lower case, without accents, one space apart.
_ROLES = {
    "depth": rf"{_DEPTH}|^z$",
    "top": rf"^(?=.*(?:{_DEPTH})).*(?:\btop|\b(?:from|start|upper|min|oben)\b)"
    rf"|^{_PART}(?:top|from|start|von)$|^ztop$",
    "bottom": rf"^(?=.*(?:{_DEPTH})).*(?:\bbot|\b(?:to|stop|end|lower|max|base|btm|unten)\b)"
    rf"|^{_PART}(?:bot|bottom|btm|to|stop|end|bis)$|^zbot(?:tom)?$",
    "middle": rf"^(?=.*(?:{_DEPTH})).*\b(?:mid|mean|cent[er])"
    rf"|^{_PART}(?:mid|middle|mid ?point|cent(?:er|re))$",
    "height": r"\b(?:height|elev|elevation|altitude|alt|hohe|topography|dem)\b"
    r"|^(?:z|h|surface|z s|z surf\w*)$",
    "time": r"\b(?:time|times|date|dates|datetime|timestamp|datum|dato|zeit|tid|decyear|decdate)\b"
    r"|^(?:(?:decimal|dec|fractional|calendar) ?)?(?:years?|yr|yyyy|jahr|annee)(?: (?:dec\w*|frac\w*))?$"
    r"|^(?:days|hours|months|seconds)$",
    "position": r"\b(?:distance|dist|offset|position|pos|chainage|along|across)\b",
    "x": r"^(?:x|s|y)$",
    "density": r"densit|densid|dichte|dichtheid|tetthet|\b(?:dens|rho|rhos|rhof)\b|ρ|плотность|密度",
    "temperature": r"temperat|\b(?:temp|tskin|tair|tsurf|tsfc|tas|skt|airtemp)\b|^(?:t|ta|ts|tc|tt)\b|温度",
    "accumulation": r"accum|akkum|precip|snowfall|mass balance|\b(?:acc|smb|bdot|b dot|pr|sf)\b|^snow$",
    "strain rate": r"strain|shear|stretch|diverg|\beps|ε|^(?:rate|e ?(?:dot)? ?(?:xy|yy|xx))$",
    "core": r"^(?:(?:firn|ice|snow) )?(?:core|site|location|loc|event|station|profile|borehole|hole|pit|name"
    r"|kern|stid)(?: ?(?:id|key|name|label|no|nr|number|code))?$|^id$",
    "other": r"\b(?:age|mass|weight|length|thickness|diameter|volume|lat|latitude|lon|longitude|pressure|load"
    r"|stress|sample|tube|bag|number|no)\b",
    "letter": r"^[dab]$",
    "anything": r"^(?:values?|val|data|y|v \d|col(?:umn)? \d|var \d|xarray dataarray variable)$",
}
# Columns that are about a quantity, and not the quantity.
_DECOY = (
    r"\b(?:err|errors?|unc|uncert\w*|std|stdev|stddev|sd|se|dev|deviation|sigma|variance|flag|qc|quality|count"
    r"|index|method|anomaly|anom|residual|resolution|gradient|diff|difference|delta|cumulative|bnds|bounds"
    r"|relative|rel|normali[sz]ed|we|weq|w e|eq|equiv\w*|air density|(?:bubble|number|optical) density)\b"
)
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")


@dataclass(frozen=True)
class Heading:
    words: str
    unit: str  # empty if the name has none
    bracketed: bool  # a unit in brackets is meant as one; a last word may only look like one
    roles: frozenset[str]


def folded(text: str) -> str:
    """For comparing names, whatever their case, accents and spacing."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).casefold().split())


def _words(text: str) -> str:
    text = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text))


def _split_unit(name: str) -> tuple[str, str, bool]:
    brackets = [(found, (found[1] or found[2] or "").strip()) for found in _BRACKETS.finditer(name)]
    for found, inside in brackets:
        if known_unit(inside):
            return f"{name[: found.start()]} {name[found.end() :]}", inside, True
    for gap in re.finditer(r"[\s_,/.:]+|(?<=[a-z]{3})(?=[A-Z°])|(?<=depth)(?=[cm]?m$)", name):
        tail = name[gap.end() :].strip("_ ")
        letter = tail.lower() in ("f", "a", "d", "h", "s", "y")  # a label in density_a, a unit in time_d
        if gap.start() and known_unit(tail) and (not letter or name[: gap.start()].lower() == "time"):
            return re.sub(r"[ _]in$", "", name[: gap.start()]), tail, False
    if brackets and not re.search(r"top|bot|mid|mean|err|std|unc", brackets[-1][1].lower()):
        return name[: brackets[-1][0].start()], brackets[-1][1], True
    return name, "", False


@lru_cache(maxsize=4096)
def heading(name: str) -> Heading:
    if not name:  # as in an array, whose reader then compiles none of the patterns
        return Heading("", "", False, frozenset())
    stem, unit, bracketed = _split_unit(name[:200])
    words = _words(stem)
    roles = {role for role, pattern in _ROLES.items() if re.search(pattern, words)}
    if re.search(_DECOY, words) or re.search("±|σ|Δ", name):
        roles = {"other", "decoy"}
    elif "density" in roles:  # as in "density at mid depth"
        roles -= {"depth", "top", "bottom", "middle"}
    elif roles & {"top", "bottom", "middle"} and words != "z":
        roles -= {"depth"}
    return Heading(words, unit, bracketed, frozenset(roles))
