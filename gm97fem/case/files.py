"""Reading and writing case files, and the shipped ones."""

import codecs
import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from gm97fem.case.case import Case, LostFunction, validated
from gm97fem.case.faults import nearest
from gm97fem.errors import InputError

_LARGEST = 10_000_000  # bytes
# A wheel carries the cases inside the package; a checkout keeps them with the experiments.
_PACKAGED = Path(__file__).with_name("shipped_cases")
SHIPPED = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "experiments" / "cases"


# What editors and habits put into a line that TOML cannot read, and the cure.
_SLIPS = {
    r"[“”‘’]": "Use straight quotes.",
    r"[\u00a0\u2000-\u200b\u202f]": "It has a no-break or invisible space. Type a plain one.",
    r"=[^\"']*[−–]": "Use a plain hyphen as the minus sign.",
    r"\\": "Write / between folders.",
    r"=\s*[-+]?\d+,\d": "Write numbers with a decimal point and no commas.",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "A decimal point needs a digit on each side.",
    r"=\s*(True|False)": "Write true and false in lower case.",
    r"=\s*(?!true|false)([^\W\d]|[-+\d.]+\s*(?![eE][-+\d])[^\W\d])": "Text and units go in quotes.",
}


def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"), key=lambda path: path.stem)}


def list_cases() -> dict[str, str]:
    """The shipped cases' names and titles."""
    return {name: _read(path)["title"] for name, path in _shipped().items()}


def init_case(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Copy a shipped case, with its comments, into a folder. Returns the new file."""
    if name not in (shipped := _shipped()):
        raise InputError(f"There is no shipped case called {name!r}. {nearest(name, shipped)}")
    target = Path(folder) / shipped[name].name
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            raise InputError(f"{target} exists already. Move it, or name another folder.")
        target.write_bytes(shipped[name].read_bytes())
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}") from None
    return target


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    if len(content) > _LARGEST:
        raise InputError(f"{path} is too large to be a case file")
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        if "\0" not in (text := content.decode(encoding)):
            return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
        fault = content.find(b"\0")
    except UnicodeDecodeError as error:
        fault = error.start
    line = content.count(b"\n", 0, fault) + 1
    raise InputError(f"{path}: line {line} is not UTF-8 text. Save the file as UTF-8.")


def _read(path: Path) -> dict[str, Any]:
    text = _text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        message = f"{path} is not valid TOML: {error}"
    if found := re.search(r"\(at line (\d+), column \d+\)$", message):
        line = text.split("\n")[int(found[1]) - 1][:120]
        cure = next((cure for slip, cure in _SLIPS.items() if re.search(slip, line.partition("#")[0])), "")
        message += f". {cure}".rstrip() + f"\n    {line.strip()}"
    raise InputError(message)


def load_case(case: str | os.PathLike[str]) -> Case:
    """A shipped case by its name, or a TOML file. Paths in the file are relative to it."""
    shipped = _shipped()
    path = shipped.get(case, Path(case)) if isinstance(case, str) else Path(case)
    if not os.path.exists(path):  # noqa: PTH110  (Path's own raises for some names)
        advice = f" Nor is it a shipped case. {nearest(str(case), shipped)}"
        if path.suffix:
            advice = f" The shipped case is called {path.stem!r}." if path.stem in shipped else ""
        raise InputError(f"{path}: no such file.{advice}")
    document = _read(path)
    name = re.sub(r"[^\w .-]", "-", unicodedata.normalize("NFC", path.stem)).lstrip(" .-")[:60] or "case"
    try:
        return validated({"name": name} | document, path.parent)
    except InputError as error:
        raise InputError("\n".join(f"{case}: {line}" for line in str(error).splitlines())) from None


def parse_setting(setting: str) -> tuple[str, Any]:
    """``KEY=VALUE`` from the command line. The value is TOML, or else plain text. An empty one is None."""
    dotted, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not dotted:
        raise InputError(f"--set {setting}: expected KEY=VALUE, as in rheology.k=500")
    try:
        document = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError) as error:
        if text[:1] in ("[", "{"):
            raise InputError(f"--set {dotted}: {text} is not valid TOML: {error}") from None
        return dotted, text or None
    return dotted, document["value"] if len(document) == 1 else text


def as_toml(case: Case) -> str:
    """The case with every default filled in."""
    import tomli_w

    document = case.model_dump(exclude_none=True)
    if callable(function := document["rheology"].get("coefficients")):
        document["rheology"]["coefficients"] = LostFunction.MARK + getattr(function, "__name__", "function")
    return tomli_w.dumps(document)
