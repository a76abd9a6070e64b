"""Downloading the observations."""

import hashlib
import logging
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from gm97fem.errors import Gm97Error, InputError
from gm97fem.inputs import registry
from gm97fem.inputs.observations import data_folder

_TIMEOUT = 30.0  # seconds of silence from a server
_ATTEMPTS = 2


def fetch_data(
    folders: Iterable[str] = (),
    *,
    to: str | os.PathLike[str] | None = None,
    mirror: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Download the observations that are missing or damaged, and check each against its checksum.

    `folders` are some of ``cores``, ``neem`` and ``negis``; by default all. They go `to` a folder, by
    default $GM97FEM_DATA or else the user's cache. `mirror` is the address of a copy of that folder.
    `progress` is called with each file's name before it is downloaded.

    Returns the ``folder``, the files ``downloaded``, those already ``present``, and the ``credits``.
    """
    wanted = _wanted([folders] if isinstance(folders, str) else list(folders))
    if mirror is not None and urlsplit(mirror).scheme not in ("http", "https"):
        raise InputError(f"--mirror takes an address that begins with http:// or https://, not {mirror!r}")
    folder = data_folder() if to is None else Path(to)
    missing = [observation for observation in wanted if not _intact(folder, observation)]
    for observation in missing:
        if progress:
            progress(observation.name)
        url = f"{mirror.rstrip('/')}/{quote(observation.name)}" if mirror else observation.url
        _download(url, folder / observation.name, observation.sha256)
    return {
        "folder": str(folder),
        "downloaded": [observation.name for observation in missing],
        "present": [observation.name for observation in wanted if observation not in missing],
        "credits": list(dict.fromkeys(observation.credit for observation in wanted)),
    }


def _wanted(folders: list[str]) -> list[registry.Observation]:
    known = dict.fromkeys(observation.name.partition("/")[0] for observation in registry.OBSERVATIONS)
    for folder in folders:
        if folder not in known:
            raise InputError(f"There are no observations called {folder!r}. Choose from {', '.join(known)}.")
    return [each for each in registry.OBSERVATIONS if each.name.partition("/")[0] in (folders or known)]


def _intact(folder: Path, observation: registry.Observation) -> bool:
    path = folder / observation.name
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == observation.sha256


def _download(url: str, path: Path, sha256: str) -> None:
    """pooch writes to a temporary file, and gives it its name only if the checksum is right."""
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    for _ in range(_ATTEMPTS):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
            pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=downloader)
            return
        except requests.HTTPError as error:
            problem = f"the server answered {getattr(error.response, 'status_code', 'with an error')}"
        except requests.exceptions.ChunkedEncodingError:
            problem = "the download broke off, and the part received was thrown away"
        except requests.exceptions.InvalidURL:
            raise InputError(f"--mirror: {url} is not an address") from None
        except requests.exceptions.SSLError:
            problem = "the server's certificate could not be verified"
        except requests.RequestException:
            problem = "the server cannot be reached. Check the network and $HTTPS_PROXY"
        except OSError as error:
            raise InputError(
                f"cannot write to {path.parent}: {error.strerror or error}. "
                "Name another folder with --to or $GM97FEM_DATA."
            ) from None
        except ValueError:
            problem = "what arrived does not have the right checksum, and was thrown away"
    raise Gm97Error(
        f"could not download {url}: {problem}. Files already fetched are kept: run the command again, "
        "try --mirror, or copy the data folder from another machine and name it in $GM97FEM_DATA."
    )
