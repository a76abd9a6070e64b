"""Finding files, the observations among them."""

import difflib
import os
from pathlib import Path

from gm97fem.errors import InputError
from gm97fem.inputs import registry

PREFIX = "data:"


def data_folder() -> Path:
    """Where the observations are kept: $GM97FEM_DATA, else the user's cache."""
    if folder := os.environ.get("GM97FEM_DATA"):
        return Path(folder).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("gm97fem") / "data"


def locate(file: str) -> Path:
    """The path of a user's file, or of an observation named like ``data:cores/dens_neem.txt``."""
    file = os.fspath(file)
    if not file.startswith(PREFIX):
        path = Path(os.path.expanduser(file))  # noqa: PTH111  (Path's own raises for an unknown user)
        if path.is_dir():
            raise InputError(f"{file} is a folder, not a file")
        if not path.exists():
            raise InputError(f"{file}: no such file")
        return path
    name, folder = file.removeprefix(PREFIX), data_folder()
    if (folder / name).is_file():
        return folder / name
    known = [observation.name for observation in registry.OBSERVATIONS]
    where = f"{file} is not in {folder}" + (" ($GM97FEM_DATA)" if os.environ.get("GM97FEM_DATA") else "")
    if name in known:
        raise InputError(f"{where}. Run `gm97fem data fetch` to download the observations.")
    near = "".join(f" Did you mean {PREFIX}{match}?" for match in difflib.get_close_matches(name, known, 1))
    raise InputError(f"{where}, and is not among the files that `gm97fem data fetch` downloads.{near}")
