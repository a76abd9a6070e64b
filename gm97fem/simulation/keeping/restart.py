"""What a checkpoint holds: the mesh and the state, cell by cell, so that any number of ranks can read it."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem import parallel
from gm97fem.fem.flow import Flow
from gm97fem.geometry import pieces
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import Layout
from gm97fem.outputs import checkpoints
from gm97fem.physics.algebra import Array
from gm97fem.simulation.schemes.budget import Budget
from gm97fem.simulation.schemes.state import Scheme, State, Stored

_MESH = [field.name for field in fields(pieces.Piece)]


@dataclass(frozen=True)
class Checkpoint:
    """`run` is what the run itself noted: its case, its pace and its results so far."""

    domain: Domain
    state: State
    own: Stored  # the scheme's
    run: dict[str, Any]

    @property
    def follows_terrain(self) -> bool:
        return "grid" in self.own.values


def save(folder: Path, number: int, scheme: Scheme[Any], state: State, run: dict[str, Any]) -> None:
    domain, own, flow = scheme.domain, scheme.stored(state), state.flow
    domain.move_to(state.x)
    nodal = {"enthalpy": state.enthalpy, "drift": state.drift, "velocity": flow.velocity} | own.nodal
    pointwise = {
        "density": state.density,
        "age": state.age,
        "stress": flow.stress,
        "strain_rate": flow.strain_rate,
    }
    arrays = vars(pieces.piece_of(domain)).copy()
    arrays |= {
        f"nodes.{name}": values[domain.cell_nodes[: domain.own_cells]] for name, values in nodal.items()
    }
    for name, values in (pointwise | own.pointwise).items():
        arrays[f"points.{name}"] = np.moveaxis(values, -2, 0)[: domain.own_cells]
    notes = {
        "layout": asdict(domain.layout),
        "axisymmetric": domain.axisymmetric,
        "time": state.time,
        "budget": asdict(state.budget),
        "flow_is_current": state.flow_is_current,
        "scheme": own.values,
        "run": run,
    }
    checkpoints.write(domain.comm, folder, number, notes, arrays)


def load(comm: parallel.Comm, folder: Path) -> Checkpoint:
    notes, arrays = checkpoints.read_last(comm, folder)
    named = {name: tuple(tags) for name, tags in notes["layout"]["boundaries"].items()}
    piece, layout = pieces.Piece(*map(arrays.pop, _MESH)), Layout(**notes["layout"] | {"boundaries": named})
    domain, fetch = pieces.joined(comm, piece, layout, notes["axisymmetric"])
    nodal: dict[str, Array] = {}
    pointwise: dict[str, Array] = {}
    for key in sorted(arrays):
        (kind, name), values = key.split("."), fetch(arrays.pop(key))
        if kind == "nodes":
            nodal[name] = domain.from_cells(values)
        else:
            pointwise[name] = np.ascontiguousarray(np.moveaxis(values, 0, -2))
    state = State(
        notes["time"],
        domain.x,
        pointwise.pop("density"),
        pointwise.pop("age"),
        nodal.pop("enthalpy"),
        Flow(nodal.pop("velocity"), pointwise.pop("stress"), pointwise.pop("strain_rate")),
        nodal.pop("drift"),
        Budget(**notes["budget"]),
        notes["flow_is_current"],
    )
    return Checkpoint(domain, state, Stored(nodal, pointwise, notes["scheme"]), notes["run"])
