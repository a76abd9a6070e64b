"""New tetrahedra within a 3-D boundary that is known only as triangles."""

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from gm97fem.geometry import gmsh_session
from gm97fem.geometry.building import solid
from gm97fem.geometry.building.sizes import Sizing
from gm97fem.geometry.raw_mesh import EDGES, Layout, RawMesh, edge_keys
from gm97fem.physics.algebra import Array

_SHARP = np.radians(35)  # kinks sharper than this stay edges of the mesh


def _shared(triangles: Array) -> tuple[Array, Array]:
    """Points and connectivity, with the corners that coincide made one."""
    corners = triangles.reshape(-1, 3)
    pairs = KDTree(corners).query_pairs(1e-9 * np.ptp(corners, axis=0).max(), output_type="ndarray")
    same = csgraph.connected_components(
        coo_array((np.ones(len(pairs)), pairs.T), (len(corners),) * 2), False
    )[1]
    return corners[np.unique(same, return_index=True)[1]], same.reshape(-1, 3)


def _gentle_borders(points: Array, faces: Array, tags: Array) -> Array:
    """The edges between two tags that are not sharp, across which gmsh would otherwise join them."""
    ends = faces[:, EDGES[2]].reshape(-1, 2)
    order = np.argsort(keys := edge_keys(ends, len(points)))
    (twice,) = np.nonzero(np.diff(keys[order]) == 0)
    first, second = order[twice], order[twice + 1]
    sides = points[faces[:, 1:]] - points[faces[:, :1]]
    normals = np.cross(sides[:, 0], sides[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    is_gentle = (normals[first // 3] * normals[second // 3]).sum(1) >= np.cos(_SHARP)
    return ends[first[is_gentle & (tags[first // 3] != tags[second // 3])]]


def refilled(triangles: Array, tags: Array, layout: Layout, sizing: Sizing) -> RawMesh:
    """gmsh cuts the surface into smooth patches, meshes each anew, and fills what they enclose."""
    points, faces = _shared(triangles)
    nearest = KDTree(triangles.mean(1))
    with gmsh_session.session(failing="gmsh could not make a new mesh") as gmsh:
        for i, tag in enumerate(np.unique(tags)):
            entity = gmsh.model.addDiscreteEntity(2)
            if i == 0:
                gmsh.model.mesh.addNodes(2, entity, np.arange(len(points)) + 1, points.ravel())
            gmsh.model.mesh.addElementsByType(entity, 2, [], faces[tags == tag].ravel() + 1)
        if len(borders := _gentle_borders(points, faces, tags)):
            gmsh.model.mesh.addElementsByType(gmsh.model.addDiscreteEntity(1), 1, [], borders.ravel() + 1)
        gmsh.model.mesh.reclassifyNodes()
        gmsh.model.mesh.classifySurfaces(_SHARP, True, True, _SHARP)
        places, row = gmsh_session.nodes(gmsh)
        patches = {}
        for _, patch in gmsh.model.getEntities(2):
            centres = places[gmsh_session.simplices(gmsh, row, 2, 1, patch)].mean(1)
            patches[patch] = int(np.bincount(tags[nearest.query(centres)[1]]).argmax())
        gmsh.model.mesh.createGeometry()
        gmsh.model.geo.addVolume([gmsh.model.geo.addSurfaceLoop(list(patches))])
        gmsh.model.geo.synchronize()
        return solid.filled(gmsh, patches, layout, sizing)
