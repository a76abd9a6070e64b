"""What every ``map`` command begins and ends with: the strain rates in, and its files out."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray

from gm97fem import units
from gm97fem.column.requests import Value
from gm97fem.column.strain.rates import StrainMap, strain_map
from gm97fem.errors import InputError
from gm97fem.inputs.maps.places import Place, read_bounds
from gm97fem.inputs.maps.raster import split_name
from gm97fem.inputs.maps.velocity import read_velocity
from gm97fem.outputs.files import File, announce, check_free, draw_safely, write_summary
from gm97fem.outputs.maps.files import FORMAT, MapFiles, Mapped, write_data
from gm97fem.version import __version__

type Files = File | Sequence[File]

_PIXELS = 2.0  # the default smoothing

log = logging.getLogger("gm97fem")


@dataclass(frozen=True, eq=False)
class Job:
    strain: StrainMap
    settings: dict[str, Any]
    warnings: list[str]
    files: MapFiles | None

    def finish(self, data: xarray.Dataset, found: dict[str, Any], figures: bool) -> Mapped:
        summary = {"format": FORMAT, "version": __version__, **found, **self.settings}
        result = Mapped(data, summary | {"warnings": self.warnings})
        for warning in self.warnings:
            log.warning(warning)
        if files := self.files:
            write_data(files.data, result)
            write_summary(files.summary, result.summary)
            files.figure.unlink(missing_ok=True)
            if figures:
                from gm97fem.outputs.maps.figures import draw_line, draw_map

                if len(data.dims) == 1:
                    draw_safely(draw_line, files.figure, result, self.strain)
                else:
                    draw_safely(draw_map, files.figure, result)
            announce(vars(files).values())
        return result


def begin(
    velocity: Files,
    smoothing: Value | None,
    velocity_unit: str | None,
    bounds: Place | None,
    out: File | None,
    name: str,
    overwrite: bool,
    also_read: Sequence[Path] = (),
) -> Job:
    """`name` is what the data file is called, if `out` is a folder."""
    sources = [velocity] if isinstance(velocity, str | os.PathLike) else list(velocity)
    width = None if smoothing is None else units.LENGTH.parse(smoothing, "smoothing")
    files = None if out is None else MapFiles.at(Path(out), name)
    if files:
        check_free(vars(files).values(), overwrite, [*(split_name(s)[0] for s in sources), *also_read])
    read = read_velocity(sources, velocity_unit, None if bounds is None else read_bounds(bounds))
    grid, pixel = read.grid, max(read.grid.steps)
    width = _PIXELS * pixel if width is None else width
    if width != 0 and not pixel / 5 <= width <= max(
        grid.x[-1] - grid.x[0], grid.y[-1] - grid.y[0], 2 * pixel
    ):
        raise InputError(
            f"smoothing: {width:g} m is no use on a map of {grid} m. "
            f"It is a length: 2 pixels are {2 * pixel:g}, and 0 is none."
        )
    strain = strain_map(grid, read.values, width)
    if not (strain.rates.effective >= 0).any():
        raise InputError(f"{read.names[0]} has too many gaps: no pixel has neighbours along both x and y.")
    settings: dict[str, Any] = {"velocity": read.names, "smoothing": width, "pixel": list(grid.steps)}
    if read.distortion is not None:
        settings["distortion"] = read.distortion
    return Job(strain, settings, read.warnings, files)
