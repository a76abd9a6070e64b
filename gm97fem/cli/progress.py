"""A progress bar on a terminal, and plain lines in a batch job."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

log = logging.getLogger("gm97fem")

_SILENCE = 60.0  # seconds after which a batch job hears from the run in any case


def _headline(row: dict[str, Any]) -> str:
    names = {"cavity_height": "cavity height", "trough_depth": "trough", "z830": "close-off"}
    return next((f", {name} {row[key]:.3f} m" for key, name in names.items() if key in row), "")


@contextmanager
def shown(duration: float | str, enabled: bool) -> Iterator[Callable[[dict[str, Any]], None] | None]:
    """A function to call with each row of the series."""
    if not enabled or isinstance(duration, str) or duration == 0:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
        with Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        ) as bar:
            task = bar.add_task("meshing, and compiling forms on first use", total=duration)
            yield lambda row: bar.update(
                task,
                completed=row["time"],
                description=f"{row['time']:.3g} of {duration:g} years{_headline(row)}",
            )
    else:
        tenths, last = -1, time.monotonic()

        def line(row: dict[str, Any]) -> None:
            nonlocal tenths, last
            if (
                reached := int(10 * row["time"] / duration + 1e-9)
            ) > tenths or time.monotonic() - last > _SILENCE:
                tenths, last = reached, time.monotonic()
                log.info("%.4g of %g years%s", row["time"], duration, _headline(row))

        yield line
