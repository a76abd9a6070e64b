"""The gmsh sources in meshes/ are the shipped cases' geometries."""

from pathlib import Path

import pytest

import gm97fem
from gm97fem.geometry import gmsh_session

MESHES = Path(__file__).parents[2] / "meshes"


def on_its_mesh(name, folder):
    with gmsh_session.session() as gmsh:
        for source in ("ExtendFromBoundary", "FromPoints"):  # as gmsh starts for a user
            gmsh.option.setNumber(f"Mesh.MeshSize{source}", 1)
        gmsh.merge(str(MESHES / f"{name}.geo"))
        gmsh.model.mesh.generate(2)
        gmsh.write(str(file := folder / f"{name}.msh"))
    assert not any("inferred" in note for note in gm97fem.inspect(file)["notes"])
    return gm97fem.load_case(name).with_values({"domain.mesh": file, "output.figures": False})


def test_the_round_tunnel_closes_as_in_elmer(tmp_path):
    probes = gm97fem.run(on_its_mesh("cavity-2d", tmp_path), tmp_path / "out").summary["probes"]
    assert probes["floor"]["velocity"][1] - probes["crown"]["velocity"][1] == pytest.approx(7.9650, rel=2e-3)


def test_the_neem_tunnel_is_the_built_in_one(tmp_path):
    start = {"time.duration": 0, "output.figures": False, "probes": [{"name": "crown", "at": [0, -0.5]}]}
    meshed, built_in = (
        gm97fem.run(case.with_values(start), tmp_path / str(i)).summary
        for i, case in enumerate([on_its_mesh("neem-tunnel", tmp_path), gm97fem.load_case("neem-tunnel")])
    )
    for key in ("cavity_height", "cavity_width", "cavity_volume"):
        assert meshed[key] == pytest.approx(built_in[key], rel=1e-3)
    sinking = [summary["probes"]["crown"]["velocity"][1] for summary in (meshed, built_in)]
    assert sinking[0] == pytest.approx(sinking[1], rel=0.03)
