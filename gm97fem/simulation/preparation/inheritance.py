"""Starting a case from another case's checkpoint."""

import logging
from pathlib import Path

import numpy as np

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.errors import InputError
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.locate import Located
from gm97fem.geometry.terrain import Terrain
from gm97fem.physics import heat
from gm97fem.physics.algebra import Array
from gm97fem.simulation.keeping import restart
from gm97fem.simulation.preparation import givens
from gm97fem.simulation.schemes.following import terrain_from
from gm97fem.simulation.schemes.problem import Field, Initial

log = logging.getLogger("gm97fem")


def source(comm: parallel.Comm, case: Case) -> restart.Checkpoint | None:
    """The checkpoint that ``initial.checkpoint`` names."""
    if case.initial.checkpoint is None:
        return None
    with givens.under("initial.checkpoint"):
        found = restart.load(comm, Path(case.initial.checkpoint))
        if not found.follows_terrain and case.domain.follows_terrain:
            raise InputError(f"a {case.domain.shape} can only start from a column or a transect")
        if not found.follows_terrain and found.domain.axisymmetric != case.domain.axisymmetric:
            raise InputError("domain.axisymmetric has to be as it was there")
        for key in () if found.follows_terrain else ("refinement", "subdivisions"):
            if (before := found.run["case"][f"domain.{key}"]) != getattr(case.domain, key):
                raise InputError(f"its mesh is taken as it is, so domain.{key} has to stay {before:g}")
        if found.run["case"]["constants.ice_density"] != case.constants.ice_density:
            raise InputError("constants.ice_density has to be as it was there")
    taken = "its density, temperature and age by depth, in place of the profiles in [initial]"
    if not found.follows_terrain:
        taken = "its mesh and fields, in place of the shapes in [domain] and of [initial]"
    log.info("Starting from %s at %.6g years, with %s.", case.initial.checkpoint, found.state.time, taken)
    return found


def lay_surface(found: restart.Checkpoint, terrain: Terrain) -> None:
    """Give a column or transect the checkpoint's surface."""
    old = terrain_from(found.domain, found.own)
    terrain.domain.move_to(terrain.coordinates(np.interp(terrain.posts, old.posts, old.heights())))


def fields(found: restart.Checkpoint, domain: Domain, depth: Field) -> Initial:
    """The checkpoint's fields as functions of place. All ranks have to call them together."""
    state, old = found.state, found.domain
    terrain = terrain_from(old, found.own) if found.follows_terrain else None
    heights = terrain.heights() if terrain else np.empty(0)
    reach = 1e-6 * parallel.largest(old.comm, np.abs(old.x))

    def located(x: Array) -> Located:
        if terrain:  # as far below the old surface as the new one
            places = terrain.places(x[:, 0].copy())
            places[:, -1] = np.interp(x[:, 0], terrain.posts, heights) - np.maximum(depth(x), 0)
            x = places
        there = Located(old, x, reach)
        if parallel.largest(old.comm, there.distance) > reach:
            raise InputError("initial.checkpoint: this domain is deeper or wider than that one")
        return there

    if terrain and domain.dimension == 1 < old.dimension:
        raise InputError("initial.checkpoint: a column cannot start from a transect")
    ice = found.run["case"]["constants.ice_density"]
    return Initial(
        lambda x: located(x).pointwise(state.density, 0, ice),
        lambda x: heat.temperature(located(x).nodal(state.enthalpy)),
        lambda x: located(x).pointwise(state.age, 0),
    )
