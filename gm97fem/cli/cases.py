"""``gm97fem list`` and ``gm97fem init``"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from gm97fem.cli.common import Json, answer


def list_(as_json: Json = False) -> None:
    """List the shipped cases."""
    from gm97fem.case.files import list_cases

    cases = list_cases()
    answer({"cases": cases}, "\n".join(f"{name:<24}{title}" for name, title in cases.items()), as_json)


def init(
    name: Annotated[str, typer.Argument(help="A shipped case.")],
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put the copy.")] = Path(),
    as_json: Json = False,
) -> None:
    """Copy a shipped case, with its comments, to edit."""
    from gm97fem.case.files import init_case

    path = init_case(name, folder)
    answer({"file": str(path)}, f"Wrote {path}. Edit it, then: gm97fem run {shlex.quote(str(path))}", as_json)
