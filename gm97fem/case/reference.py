"""The manual's tables of keys, from the models' own descriptions.

``python -m gm97fem.case.reference docs/case-file.md`` brings that page up to date.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gm97fem.case import values
from gm97fem.case.case import Case
from gm97fem.case.domain import Shape
from gm97fem.case.faults import tables

MARK = "<!-- The rest is written by: python -m gm97fem.case.reference docs/case-file.md -->\n"
_FORMS = (values.Points, values.Exponential, values.Cosine, values.Peaks, values.File)


def _meaning(field: FieldInfo) -> str:
    sentences = [field.description or ""]
    for kind in (field.annotation, *get_args(field.annotation)):
        if get_origin(kind) is Literal and len(choices := get_args(kind)) > 1:
            sentences.append(f"One of {', '.join(f'`{json.dumps(choice)}`' for choice in choices)}.")
    if field.is_required():
        sentences.append("Required.")
    elif (
        isinstance(field.default, str | int | float) and field.default != "" and "efault" not in sentences[0]
    ):
        sentences.append(f"Default: `{json.dumps(field.default).removesuffix('.0')}`.")
    return " ".join(sentences).replace("|", "\\|")


def _table(title: str, about: str, fields: dict[str, FieldInfo]) -> Iterator[str]:
    yield from (f"### {title}", "", *([about, ""] if about else []), "| Key | Meaning |", "|---|---|")
    yield from (f"| `{name}` | {_meaning(field)} |" for name, field in fields.items())
    yield ""


def _own_keys(model: type[BaseModel]) -> dict[str, FieldInfo]:
    shared = Shape.model_fields if issubclass(model, Shape) else {}
    return {name: field for name, field in model.model_fields.items() if name not in shared}


def reference() -> str:
    lines = ["", "## Keys", "", *_table("The top of the file", "", Case.model_fields)]
    for header, model in tables(Case):
        about = "These, and the keys of a [shape](#shapes)." if issubclass(model, Shape) else ""
        lines += _table(f"`{header}`", about, _own_keys(model))
    lines += _table("Shapes", "Of cavities and regions.", Shape.model_fields)
    lines += ["## Keys of the forms of values", ""]
    for form in _FORMS:
        lines += _table(form.__name__, form.__doc__ or "", form.model_fields)
    return "\n".join(lines)


def updated(page: str) -> str:
    """The page with everything after its `MARK` written anew."""
    return page[: page.index(MARK)] + MARK + reference()


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_text(updated(file.read_text(encoding="utf-8")), encoding="utf-8")
