"""A run's results, read back from its folder."""

import json
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gm97fem.case.case import Case
from gm97fem.case.files import load_case
from gm97fem.errors import InputError
from gm97fem.outputs import folder as layout

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """`summary` is ``summary.json``."""

    folder: Path
    summary: dict[str, Any]
    # What a relative `folder` starts from, should the working directory change before a file is read.
    _origin: Path = field(default_factory=Path.cwd, repr=False, compare=False)

    @cached_property
    def series(self) -> "pd.DataFrame":
        """``series.csv``, indexed by the time in years."""
        import pandas as pd

        path = self._origin / self.folder / layout.SERIES
        try:
            return pd.read_csv(path, index_col="time")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except ValueError:
            raise InputError(f"{path} is damaged, or is not a series of gm97fem's") from None

    @cached_property
    def case(self) -> Case:
        """The case as it was run, with every default filled in.

        Coefficients that were a Python function have to be given again before it can be run.
        """
        return load_case(self._origin / self.folder / layout.CASE)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """The results that a run has left in a folder, whether or not it has finished."""
    path = Path(folder) / layout.SUMMARY
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        version = int(summary["format"])
    except OSError as error:
        raise InputError(f"{folder} holds no run's results: {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(f"{path} is damaged, or is not a summary of gm97fem's") from None
    if version > layout.FORMAT:
        raise InputError(
            f"{path} has format {version}, newer than this gm97fem reads ({layout.FORMAT}). Upgrade it."
        )
    return Result(Path(folder), summary)
