from dataclasses import replace

import trimesh

import pcroof
from pcroof.measures.result import Installation, Panel


def test_no_node_of_panels_takes_a_buildings_id(street, here):
    gable, halves, _ = street.buildings
    installation = Installation((Panel(0, gable.faces[0].rings[0][:4], 360, 0),), 430, (30,) * 12)
    pcroof.write(
        [replace(gable, id="a", _installation=installation), replace(halves, id="a/panels")], "a.glb"
    )
    scene = trimesh.load("a.glb")
    assert sorted(scene.graph.nodes_geometry) == ["a", "a/panels", "a/panelsx"]
    assert len(scene.geometry["a/panelsx"].faces) == 2
