"""Reading and writing case files, and the shipped ones."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from gm97fem.case.case import Case, validated
from gm97fem.case.schema import nearest
from gm97fem.errors import InputError

_LARGEST = 10_000_000  # bytes
# A wheel carries the cases inside the package; a checkout keeps them with the experiments.
_PACKAGED = Path(__file__).with_name("shipped_cases")
SHIPPED = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "experiments" / "cases"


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


def _read(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(f"{path} is too large to be a case file")
        content = path.read_bytes()
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return tomllib.loads(re.sub(r"\r\n?", "\n", content.decode(encoding)))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def load_case(case: str | os.PathLike[str]) -> Case:
    """A shipped case by its name, or a TOML file. Paths in the file are relative to it."""
    shipped = _shipped()
    path = shipped.get(case, Path(case)) if isinstance(case, str) else Path(case)
    if not path.exists():
        advice = "" if path.suffix else f" Nor is it a shipped case. {nearest(str(case), shipped)}"
        raise InputError(f"{path}: no such file.{advice}")
    document = _read(path)
    name = re.sub(r"[^\w .-]", "-", path.stem).lstrip(" .-")[:60] or "case"
    try:
        return validated({"name": name} | document, path.parent)
    except InputError as error:
        raise InputError("\n".join(f"{case}: {line}" for line in str(error).splitlines())) from None


def parse_setting(setting: str) -> tuple[str, Any]:
    """``KEY=VALUE`` from the command line. The value is TOML, or else plain text; none restores the default."""
    dotted, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not dotted:
        raise InputError(f"--set {setting}: expected KEY=VALUE, as in rheology.k=500")
    try:
        document = tomllib.loads(f"value = {text}")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if text[:1] in ("[", "{"):
            raise InputError(f"--set {dotted}: {text} is not valid TOML: {error}") from None
        return dotted, text or None
    return dotted, document["value"] if len(document) == 1 else text


def as_toml(case: Case) -> str:
    """The case with every default filled in."""
    import tomli_w

    document = case.model_dump(exclude_none=True)
    if callable(function := document["rheology"].get("coefficients")):
        document["rheology"]["coefficients"] = f"python:{getattr(function, '__name__', 'function')}"
    return tomli_w.dumps(document)
