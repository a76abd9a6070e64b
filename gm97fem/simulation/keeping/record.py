"""Keeping a run's results as it goes, so that whatever stops it leaves them whole."""

import json
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem import parallel
from gm97fem.case.files import as_toml
from gm97fem.errors import InputError
from gm97fem.geometry import cavities
from gm97fem.outputs import folder as layout
from gm97fem.outputs.paraview import FieldSeries
from gm97fem.outputs.tables import as_csv, columns_as_csv, flattened, numbers_as_csv
from gm97fem.physics import heat
from gm97fem.simulation.keeping import observe
from gm97fem.simulation.preparation.setup import Plan
from gm97fem.simulation.schemes.section import Section
from gm97fem.simulation.schemes.state import State
from gm97fem.version import __version__

_OUTLINES_HEAD = "time,cavity,x0,z0,x1,z1\n"


class Record:
    """A row of the series for every step, and the fields at every output time."""

    def __init__(self, plan: Plan, folder: Path, cpu_at_start: float, warnings: list[str]) -> None:
        self._warnings = warnings
        self._plan, self._folder, self._cpu_at_start = plan, folder, cpu_at_start
        self._comm, self._fields = plan.scheme.domain.comm, FieldSeries(folder)
        self.probes = observe.Probes(
            plan.scheme.domain, plan.case.probes, not plan.case.domain.follows_terrain
        )
        self._resumed: dict[str, float] = {}
        self._earlier_cpu = 0.0
        self.rows: list[dict[str, Any]] = []
        self._texts: dict[str, str] = {}  # the other tables, by their files' names
        self._latest: dict[str, Any] = {}
        self._max_density = 0.0

    def open(self, overwrite: bool) -> None:
        self.probes.check_inside(self._plan.scheme.domain)

        def claim() -> None:
            layout.claim(self._folder, overwrite)
            layout.write_whole(self._folder / layout.CASE, as_toml(self._plan.case))

        parallel.on_root(self._comm, claim)

    def noted(self) -> dict[str, Any]:
        """What a checkpoint has to keep of the results, for JSON."""
        return {
            "tables": {layout.SERIES: self.rows} | self._texts,
            "fields": self._fields.stored,
            "latest": self._latest,
            "max_density": self._max_density,
            "probes": self.probes.places.tolist(),
            "cpu_seconds": self._cpu_seconds(),
        }

    def reopen(self, noted: dict[str, Any], time: float) -> None:
        """Take the results back to where a checkpoint has them."""
        tables, self._latest, self._max_density = dict(noted["tables"]), noted["latest"], noted["max_density"]
        self.rows, self._fields.stored = tables.pop(layout.SERIES), [(t, file) for t, file in noted["fields"]]
        # Format 1 holds every table as rows.
        self._texts = {name: t if isinstance(t, str) else as_csv(t) for name, t in tables.items() if t}
        self.probes.places = np.reshape(noted["probes"], self.probes.places.shape)
        self._resumed, self._earlier_cpu = {"resumed_from": float(f"{time:.12g}")}, noted["cpu_seconds"]

        def rewind() -> None:
            try:
                layout.write_whole(self._folder / layout.CASE, as_toml(self._plan.case))
            except OSError as error:
                raise InputError(f"--out {self._folder} cannot be written: {error.strerror}") from None
            self._fields.drop_later_files()

        parallel.on_root(self._comm, rewind)
        self.save("running")

    def _cpu_seconds(self) -> float:
        return round(
            self._earlier_cpu + parallel.total(self._comm, time.process_time() - self._cpu_at_start), 3
        )

    def add(self, state: State, is_output: bool) -> dict[str, Any]:
        """Returns the state's row of the series."""
        domain, problem = self._plan.scheme.domain, self._plan.problem
        domain.move_to(state.x)
        measured = {name: cavities.measure(domain, name) for name in domain.layout.cavities}
        densest = parallel.largest(self._comm, state.density)
        self._max_density = max(self._max_density, densest)
        values = {"time": float(f"{state.time:.12g}")} | observe.cavity_values(measured)
        section = Section(self._plan.terrain, problem, state) if self._plan.terrain else None
        values |= section.values() if section else {}
        values |= {
            "mass": domain.integral(state.density),
            "mass_error": state.budget.mass_error,
            "max_density": densest,
        }
        values |= {"energy_error": state.budget.energy_error} if problem.heat is not None else {}
        if (wettest := parallel.largest(self._comm, heat.water_content(state.enthalpy))) > 0:
            values["max_water_content"] = wettest
        values |= {"probes": probes} if (probes := self.probes.read(domain, problem, state)) else {}
        self._latest = values
        self.rows.append(
            flattened({key: v for key, v in values.items() if key != "cavities" or len(measured) > 1})
        )
        if is_output:
            self._fields.write(domain, state.time, observe.fields(domain, problem, state))
            for name in measured if domain.dimension == 2 else ():
                lead = as_csv([{"time": values["time"], "cavity": name}]).split("\n", 1)[1][:-1] + ","
                lines = numbers_as_csv(domain.boundary(name).gathered(3).reshape(-1, 4), lead)
                self._texts[layout.OUTLINES] = self._texts.get(layout.OUTLINES, _OUTLINES_HEAD) + lines
            for name, columns in section.tables().items() if section else ():
                if len(next(iter(columns.values()))):
                    self._texts[f"{name}.csv"] = columns_as_csv(columns)
            self.save("running")
        return self.rows[-1]

    def save(self, status: str, message: str | None = None) -> dict[str, Any]:
        """Write the summary and the tables. Returns the summary."""
        plan = self._plan
        summary: dict[str, Any] = {
            "format": layout.FORMAT,
            "version": __version__,
            "case": plan.case.name,
            "status": status,
        }
        summary |= (
            ({"message": message} if message else {}) | self._latest | {"max_density": self._max_density}
        )
        if plan.case.time.duration == "steady":
            summary.pop("time", None)
        summary |= {"pressure_weight": plan.settings.pressure_weight, "rheology": plan.settings.as_dict()}
        if plan.case.rheology.rate_factor:
            summary["rheology"]["rate_factor"] = plan.case.rheology.rate_factor
        summary |= {"warnings": list(self._warnings)} if self._warnings else {}
        summary |= {"ranks": self._comm.size, "cells": plan.scheme.domain.cell_map.size_global}
        summary |= {"steps": max(len(self.rows) - 1, 0)} | asdict(plan.scheme.cost)
        summary |= self._resumed | {"cpu_seconds": self._cpu_seconds()}

        def write() -> None:
            for name, text in (
                ({layout.SERIES: as_csv(self.rows)} if self.rows else {}) | self._texts
            ).items():
                layout.write_whole(self._folder / name, text)
            layout.write_whole(
                self._folder / layout.SUMMARY, json.dumps(summary, indent=2, allow_nan=False) + "\n"
            )

        parallel.on_root(self._comm, write)
        return summary
