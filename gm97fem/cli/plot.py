"""``gm97fem plot``"""

from pathlib import Path
from typing import Annotated

import typer

from gm97fem.cli.common import Json, answer


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's results.")], as_json: Json = False
) -> None:
    """Draw a run's figures again."""
    from gm97fem.outputs.pictures.drawing import plot as draw
    from gm97fem.simulation.installation.platform import launched

    if launched()[1] == 0:
        figures = [str(path) for path in draw(folder)]
        nothing = f"The run in {folder} has stored nothing to draw."
        answer({"figures": figures}, "\n".join(figures) or nothing, as_json)
