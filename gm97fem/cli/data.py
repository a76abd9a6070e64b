"""``gm97fem data fetch``: download the observations."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from gm97fem.cli.common import Json, answer

app = typer.Typer(no_args_is_help=True, help="The observations that the shipped cases and studies use.")


@app.command()
def fetch(
    folders: Annotated[
        list[str] | None, typer.Argument(metavar="[FOLDER]...", help="cores, neem or negis; by default all.")
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default $GM97FEM_DATA, or else your cache.")
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A copy of the data folder, to download from instead.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Download the observations that are missing or damaged, and check their checksums."""
    from gm97fem.inputs.download import fetch_data
    from gm97fem.inputs.observations import data_folder

    log = logging.getLogger("gm97fem")
    done = fetch_data(
        folders or (), to=to, mirror=mirror, progress=lambda name: log.info("fetching %s", name)
    )
    if to is not None and to.resolve() != data_folder().resolve():
        log.info("To use them, set GM97FEM_DATA=%s", to.resolve())
    lines = [
        f"{len(done['downloaded'])} downloaded and {len(done['present'])} already there, in {done['folder']}",
        "When you publish with these data, credit:",
        *(f"  {credit}" for credit in done["credits"]),
    ]
    answer(done, "\n".join(lines), as_json)
