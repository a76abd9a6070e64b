"""What the commands share: the ``--json`` flag and printing an answer.

A command imports its machinery inside its function, so that ``--help`` stays quick.
"""

import json
from collections.abc import Mapping
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]


def answer(values: Mapping[str, Any], text: str, as_json: bool) -> None:
    """Print a command's answer on standard output, for a program or for a person."""
    print(json.dumps(values, indent=2, allow_nan=False) if as_json else text)
