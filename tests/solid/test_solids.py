from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pcroof import simulate
from pcroof.geometry.graph import graph_of
from pcroof.roof.partition.tracing import partition_of
from pcroof.solid.distance import distances
from pcroof.solid.extrusion import extrude
from pcroof.solid.validation import fault

SHAPES = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(simulate.KINDS),
        "length": st.floats(12, 20),
        "width": st.floats(7, 11),
        "pitch": st.floats(20, 50),
        "dormers": st.integers(0, 1),
        "turn": st.floats(0, 360),
    }
)


def solid_of(boxes, planes):
    graph = graph_of(np.array([shapely.box(*box) for box in boxes]))
    (solid,) = extrude(partition_of(graph, np.array(planes, float)), 0.0, np.zeros(3), np.ones(3))
    return solid


@pytest.fixture
def cube():
    return solid_of([(0, 0, 2, 2)], [(0, 0, 2)])


@given(SHAPES, st.booleans())
@pytest.mark.slow
def test_random_roofs_give_valid_solids_of_the_right_volume(roof_scan, build, shape, footprint_given):
    scan = roof_scan(**shape)
    building = build(scan.xyz, scan.houses[0].footprint, given=footprint_given)
    (solid,) = building.solids["2.2"]
    assert (building.status, fault(solid)) == ("ok", None)
    assert solid.volume == pytest.approx(scan.houses[0].volume, rel=0.01 if footprint_given else 0.05)
    assert building.rmse < 0.12


@given(SHAPES, st.floats(0, 6.28), st.floats(-6e6, 6e6))
@pytest.mark.slow
def test_turning_and_moving_change_nothing(roof_scan, build, shape, angle, shift):
    scan = roof_scan(**shape)
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    footprint = scan.houses[0].footprint
    moved = np.column_stack([scan.xyz[:, :2] @ axes + shift, scan.xyz[:, 2] + 100])
    first, second = (
        build(scan.xyz, footprint),
        build(moved, shapely.transform(footprint, lambda xy: xy @ axes + shift), 100.0),
    )
    assert second.volume == pytest.approx(first.volume, rel=2e-3)
    assert [face.area for face in second.faces] == pytest.approx([face.area for face in first.faces], abs=0.5)


def test_heights_that_alternate_round_a_vertex_are_opened():
    boxes = [(0, 0, 2, 2), (2, 0, 4, 2), (2, 2, 4, 4), (0, 2, 2, 4)]
    solid = solid_of(boxes, [(0, 0, 5), (0, 0, 3), (0, 0, 6), (0, 0, 2)])
    assert fault(solid) is None
    assert solid.volume == pytest.approx(64, abs=0.15)


def test_a_step_that_changes_sides_is_split():
    solid = solid_of([(0, 0, 2, 4), (2, 0, 4, 4)], [(0, 0.5, 3), (0, -0.5, 5)])
    assert fault(solid) is None
    assert solid.volume == pytest.approx(64)


def test_the_validator_finds_each_kind_of_fault(cube):
    def moved(row, offset):
        return replace(cube, vertices=cube.vertices + np.outer(np.arange(8) == row, offset))

    flipped = tuple(tuple(ring[::-1] for ring in rings) for rings in cube.surfaces)
    assert fault(cube) is None
    assert "open" in fault(replace(cube, surfaces=cube.surfaces[1:], kinds=cube.kinds[1:]))
    assert "flipped" in fault(replace(cube, surfaces=flipped[:1] + cube.surfaces[1:]))
    assert "inside out" in fault(replace(cube, surfaces=flipped))
    assert "not flat" in fault(moved(0, [0, 0, 0.1]))
    assert "too close" in fault(moved(0, cube.vertices[1] - cube.vertices[0]))
    far = tuple(tuple(tuple(vertex + 8 for vertex in ring) for ring in rings) for rings in cube.surfaces)
    twins = replace(
        cube,
        vertices=np.vstack([cube.vertices, cube.vertices + 5]),
        surfaces=cube.surfaces + far,
        kinds=cube.kinds * 2,
    )
    assert "several pieces" in fault(twins)


def test_distances_reach_faces_edges_and_corners(cube):
    points = np.array([[1, 1, 2.5], [1, 1, 1.8], [3, 1, 3], [3, 3, 3.0]])
    assert distances(cube, points) == pytest.approx([0.5, 0.2, 2**0.5, 3**0.5])
