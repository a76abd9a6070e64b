"""The boreholes of a column through time: what was asked for, and what is reported."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem import units
from gm97fem.column import boreholes
from gm97fem.column.boreholes import PLATFORM, Borehole
from gm97fem.column.requests import Value
from gm97fem.column.transient.column import LayeredColumn
from gm97fem.column.transient.history import History
from gm97fem.errors import InputError
from gm97fem.inputs.columns.boreholes import read_boreholes
from gm97fem.inputs.columns.forcing import as_source
from gm97fem.inputs.observations import locate
from gm97fem.physics.algebra import Array

_THINNEST = 1.0  # m between two anchors, under which they are duplicates and enclose no parcel

log = logging.getLogger("gm97fem")


@dataclass(frozen=True)
class Drilling:
    anchors: list[float] = field(default_factory=list)
    measured: list[Borehole] = field(default_factory=list)  # one for each anchor, or none
    files: list[Path] = field(default_factory=list)

    @classmethod
    def read(cls, anchors: str | Sequence[Value] | None, records: Any) -> "Drilling":
        if anchors is None:
            if records is not None:
                raise InputError(
                    "boreholes: missing. Give the anchor's depth for each column of the records."
                )
            return cls()
        words = anchors.split(",") if isinstance(anchors, str) else np.atleast_1d(np.array(anchors, object))
        depths = [units.LENGTH.parse(word, "boreholes") for word in words]
        if not depths or min(depths) <= PLATFORM:
            raise InputError(f"boreholes: each anchor must lie below the platform, which is at {PLATFORM} m.")
        if records is None:
            return cls(depths)
        measured, notes = read_boreholes(source := as_source(records), depths)
        for note in notes:
            log.info("%s", note)
        return cls(depths, measured, [locate(source.file)])

    @property
    def markers(self) -> Array:
        return np.array([PLATFORM, *self.anchors] if self.anchors else [])

    def check(self, column: LayeredColumn) -> None:
        if self.anchors and max(self.anchors) > (base := column.steady.depth[-1]):
            raise InputError(
                f"boreholes: {max(self.anchors):g} m is below the column's base, {base:.4g} m. Give a "
                "greater depth."
            )

    def holes(self, history: History) -> list[Borehole]:
        if (lost := np.isnan(history.markers)).any():
            step, marker = np.argwhere(lost)[0]
            how = (
                f"the anchor of {self.markers[marker]:g} m sinks through the base"
                if marker
                else "the platform sublimates"
            )
            raise InputError(
                f"boreholes: {how} at {history.time[step]:.7g}. Give a greater depth, or an earlier end."
            )
        return boreholes.virtual_boreholes(np.array(self.anchors), history.time, history.markers)

    def report(self, holes: list[Borehole], history: History, column: LayeredColumn) -> dict[str, Any]:
        """The summary's ``boreholes``, and the ``parcels`` between neighbouring anchors."""
        if not holes:
            return {}
        rows = []
        for index, hole in enumerate(holes):
            shortening = float(hole.shortening[-1])
            row = {"anchor": hole.anchor, "shortening": shortening, "strain": float(hole.strain[-1])}
            row["mean_rate"] = shortening / float(np.ptp(hole.time))
            rows.append(row | (boreholes.score(self.measured[index], hole) if self.measured else {}))

        parcels, setup = [], column.setup
        for top, bottom in pairwise(np.argsort(self.anchors, kind="stable").tolist()):
            ends = self.anchors[top], self.anchors[bottom]
            if ends[1] - ends[0] < _THINNEST:
                continue
            parcel: dict[str, Any] = {"top": ends[0], "bottom": ends[1]}
            load = history.marker_loads[:, bottom + 1]
            for key, each in (("viscosity", holes), ("observed_viscosity", self.measured)):
                weekly: Any = (
                    boreholes.parcel_viscosity(each[top], each[bottom], history.time, load) if each else []
                )
                parcel |= {key: float(np.median(weekly))} if len(weekly) else {}
            density = history.profiles["density"][0]
            if np.diff(np.interp(ends, history.levels, density))[0] > 0 and not setup.surface_load:
                parcel["steady_viscosity"] = boreholes.steady_viscosity(
                    history.levels, density, *ends, setup.accumulation, setup.gravity
                )
            parcels.append(parcel)
        return {"boreholes": rows, "parcels": parcels}
