from dataclasses import replace
from types import SimpleNamespace

import trimesh

import pcroof


def test_no_node_of_panels_takes_a_buildings_id(street, here):
    gable, halves, _ = street.buildings
    panel = SimpleNamespace(corners=gable.faces[0].rings[0][:4])
    pcroof.write([replace(gable, id="a", panels=(panel,)), replace(halves, id="a/panels")], "a.glb")
    scene = trimesh.load("a.glb")
    assert sorted(scene.graph.nodes_geometry) == ["a", "a/panels", "a/panelsx"]
    assert len(scene.geometry["a/panelsx"].faces) == 2
