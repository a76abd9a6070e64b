"""What all drivers share: their common options, and ending with the command's own messages and statuses."""

import argparse
from collections.abc import Callable
from pathlib import Path

from gm97fem import Gm97Error
from gm97fem.cli import failure


def options(about: str | None, out: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path(out), help="default: %(default)s")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results")
    return parser


def start(main: Callable[..., None], parser: argparse.ArgumentParser) -> None:
    failure.log_to_standard_error()
    try:
        main(**vars(parser.parse_args()))
    except Exception as error:
        failure.end(error, debug=not isinstance(error, Gm97Error | OSError), as_json=False)
