"""The fields through time, for ParaView: one file a rank and time, with the mesh where it then was.

A 2-D mesh lies in ParaView's x–y plane, with y up, and a column on its y axis. Vectors and tensors are
turned to match.
"""

from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from gm97fem import parallel
from gm97fem.geometry.domain import Domain
from gm97fem.outputs import folder as layout
from gm97fem.physics.algebra import Array

_CELLS = {
    "interval": "line3",
    "triangle": "triangle6",
    "quadrilateral": "quad9",
    "tetrahedron": "tetra10",
    "hexahedron": "hexahedron27",
}
# Where VTK's nodes are among Basix's.
_ORDER = {
    "interval": [0, 1, 2],
    "triangle": [0, 1, 2, 5, 3, 4],
    "quadrilateral": [0, 1, 3, 2, 4, 6, 7, 5, 8],
    "tetrahedron": [0, 1, 2, 3, 9, 6, 8, 7, 5, 4],
    "hexahedron": [
        0,
        1,
        3,
        2,
        4,
        5,
        7,
        6,
        8,
        11,
        13,
        9,
        16,
        18,
        19,
        17,
        10,
        12,
        15,
        14,
        22,
        23,
        21,
        24,
        20,
        25,
        26,
    ],
}
_SYMMETRIC = ([0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])  # XX, YY, ZZ, XY, YZ, XZ


def _for_paraview(values: Array, dimension: int) -> Array:
    if values.ndim == 2:
        return np.pad(values, [(0, 0), {1: (1, 1), 2: (0, 1), 3: (0, 0)}[dimension]])
    if values.ndim == 3:
        order = [0, 1, 2] if dimension == 3 else [0, 2, 1]
        return values[:, order][:, :, order][:, *_SYMMETRIC]
    return values


def _document(kind: str) -> tuple[ElementTree.Element, ElementTree.Element]:
    root = ElementTree.Element("VTKFile", type=kind, version="0.1")
    root.append(ElementTree.Comment(f" gm97fem format {layout.FORMAT} "))
    return root, ElementTree.SubElement(root, kind)


def _text(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _index_of_pieces(pieces: list[str], data: dict[str, Array]) -> str:
    root, grid = _document("PUnstructuredGrid")
    arrays = ElementTree.SubElement(grid, "PPointData")
    for name, values in data.items():
        components = str(values.shape[1] if values.ndim > 1 else 1)
        ElementTree.SubElement(arrays, "PDataArray", type="Float64", Name=name, NumberOfComponents=components)
    ElementTree.SubElement(
        ElementTree.SubElement(grid, "PPoints"), "PDataArray", type="Float64", NumberOfComponents="3"
    )
    for piece in pieces:
        ElementTree.SubElement(grid, "Piece", Source=piece)
    return _text(root)


class FieldSeries:
    """The index is rewritten after each time, so whatever has been stored can be opened."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.stored: list[tuple[float, str]] = []

    def write_index(self) -> None:
        root, collection = _document("Collection")
        for time, file in self.stored:
            ElementTree.SubElement(collection, "DataSet", timestep=f"{time:.12g}", part="0", file=file)
        layout.write_whole(self._folder / layout.FIELDS, _text(root))

    def drop_later_files(self) -> None:
        """Those that a run wrote after the checkpoint that it now goes on from."""
        self.write_index()
        for path in (self._folder / layout.FIELD_FILES).glob("[0-9]*vtu"):
            if (number := path.stem.split("-")[0]).isdecimal() and int(number) >= len(self.stored):
                path.unlink()

    def write(self, domain: Domain, time: float, fields: dict[str, Array]) -> None:
        comm, stem = domain.comm, f"{len(self.stored):05d}"
        order = np.array(_ORDER[domain.cell.name])
        nodes, places = domain.cell_nodes[: domain.own_cells, order], domain.cell_x[: domain.own_cells, order]
        wrapped = (places != domain.x[nodes]).any(
            -1
        )  # where a periodic domain closes, a node is in two places
        _, first, cells = np.unique(2 * nodes + wrapped, return_index=True, return_inverse=True)
        used = nodes.ravel()[first]
        data = {name: _for_paraview(values[used], domain.dimension) for name, values in fields.items()}
        points = _for_paraview(places.reshape(-1, domain.dimension)[first], domain.dimension)
        piece = meshio.Mesh(points, [(_CELLS[domain.cell.name], cells.reshape(-1, len(order)))], data)
        files = self._folder / layout.FIELD_FILES
        name = f"{stem}.vtu" if comm.size == 1 else f"{stem}-{comm.rank}.vtu"
        parallel.on_each(
            comm, lambda: meshio.vtu.write(files / name, piece, compression=None) if len(used) else None
        )
        pieces = [name for name in comm.allgather(name if len(used) else None) if name]
        self.stored.append((time, f"{layout.FIELD_FILES}/{stem}.{'vtu' if comm.size == 1 else 'pvtu'}"))

        def index() -> None:
            if comm.size > 1:
                layout.write_whole(files / f"{stem}.pvtu", _index_of_pieces(pieces, data))
            self.write_index()

        parallel.on_root(comm, index)
