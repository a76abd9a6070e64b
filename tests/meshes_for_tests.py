"""Small meshes and runs that work alike on one rank and under mpirun."""

from mpi4py import MPI

import numpy as np

import gm97fem
from gm97fem.geometry import raw_mesh
from gm97fem.geometry.building import snow_band
from gm97fem.geometry.domain import distribute
from gm97fem.geometry.raw_mesh import TAGS, Layout, RawMesh

WORLD = MPI.COMM_WORLD


def rectangle(nx, nz=None, width=1.0, height=1.0, warp=None, band=0, reach=None):
    """Triangles on [0, width] × [0, height], with their nodes then moved by `warp`."""
    nz = nz or nx
    index = np.arange((nx + 1) * (nz + 1)).reshape(nx + 1, nz + 1)
    points = np.stack(
        np.meshgrid(np.linspace(0, width, nx + 1), np.linspace(0, height, nz + 1), indexing="ij"), -1
    )
    a, b, c, d = (part.ravel() for part in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    points, cells = raw_mesh.quadratic(points.reshape(-1, 2), np.vstack([np.c_[a, b, c], np.c_[a, c, d]]))
    sides = {"base": index[:, 0], "surface": index[:, -1], "left": index[0], "right": index[-1]}
    mesh = RawMesh(
        warp(points) if warp else points,
        cells,
        np.vstack([np.c_[line[:-1], line[1:]] for line in sides.values()]),
        np.concatenate([np.full(len(line) - 1, TAGS[name]) for name, line in sides.items()]),
        Layout.of("triangle", {name: TAGS[name] for name in sides}, {}),
    )
    mesh = snow_band.with_band(mesh, band, reach) if band else mesh
    return distribute(WORLD, mesh if WORLD.rank == 0 else None)


def bent(points):
    """Curves the cells of the unit square, and keeps its outline."""
    return points + 0.04 * np.sin(np.pi * points[:, :1]) * np.sin(2 * np.pi * points[:, 1:])


def l2(domain, values):
    return np.sqrt(domain.integral(values**2) / domain.integral(1.0))


def orders(errors):
    """Between successive halvings."""
    return np.log2(np.array(errors[:-1]) / errors[1:])


def run(case, folder, **sections):
    """Run a shipped case, or a table of keys, with changes given as ``rheology={"k": 500}``."""
    case = gm97fem.load_case(case) if isinstance(case, str) else gm97fem.Case.model_validate(case)
    changes = {f"{section}.{key}": value for section, keys in sections.items() for key, value in keys.items()}
    return gm97fem.run(
        case.with_values({"output.figures": False} | changes), WORLD.bcast(folder), overwrite=True
    )
