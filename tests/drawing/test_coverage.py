import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import Polygon, box

from pcroof.drawing.coverage import coverage_of
from pcroof.drawing.drawing import DrawingError
from pcroof.drawing.precedence import remainder
from pcroof.roof.partition.tracing import partition_of

HIP = [
    [(-7, -4.5), (7, -4.5), (2.5, 0), (-2.5, 0)],
    [(7, 4.5), (-7, 4.5), (-2.5, 0), (2.5, 0)],
    [(7, -4.5), (7, 4.5), (2.5, 0)],
    [(-7, 4.5), (-7, -4.5), (-2.5, 0)],
]


def cleaned(*polygons):
    """The area of each drawn face afterwards, the number of vertices, and the outline."""
    partition = partition_of(coverage_of(np.array(polygons)), np.tile([0, 0, 5.0], (len(polygons), 1)))
    return np.bincount(partition.planes, partition.areas).tolist(), len(partition.xy), partition.outline()


@pytest.mark.parametrize("gap", [-0.25, -0.02, 0, 0.12, 0.25])
def test_a_narrow_gap_or_overlap_is_closed_in_its_middle(gap):
    areas, vertices, _ = cleaned(box(-5, 0, -gap / 2, 4), box(gap / 2, 0, 5, 4))
    assert areas == pytest.approx([20, 20]) and vertices == 6


@pytest.mark.parametrize("gap", [-0.1, 0, 0.1])
def test_a_wing_is_joined_to_the_middle_of_a_side(gap):
    areas, vertices, _ = cleaned(box(0, 0, 10, 4), box(3, 4 + gap, 6, 8))
    assert areas == pytest.approx([40, 12]) and vertices == 8


@given(st.integers(0, 10_000))
def test_a_hip_roof_drawn_with_a_shaky_hand_has_six_vertices(seed):
    random = np.random.default_rng(seed)
    areas, vertices, outline = cleaned(
        *(Polygon(own + random.uniform(-0.1, 0.1, (len(own), 2))) for own in HIP)
    )
    assert (
        vertices == 6
        and areas == pytest.approx([42.75, 42.75, 20.25, 20.25], abs=3)
        and not outline.interiors
    )


def test_a_dormer_is_cut_out_of_the_face_under_it():
    assert cleaned(box(0, 0, 10, 5), box(2, 1, 4, 3))[0] == pytest.approx([46, 4])
    assert cleaned(box(0, 0, 10, 5), box(2, -0.1, 4, 3))[0] == pytest.approx([44, 6])


def test_a_narrow_hole_is_filled_and_a_courtyard_is_not():
    for depth, holes in ((0.2, 0), (3, 1)):
        notched = box(0, 0, 10, 5).difference(box(3, 5 - depth, 7, 5))
        assert len(cleaned(notched, box(0, 5, 10, 9))[2].interiors) == holes


@pytest.mark.parametrize(
    "second, words, position",
    [
        (box(3, 0, 10, 4), "overlap by over", (4, 2)),
        (box(0, 0, 5, 4), "overlap by over", (2.5, 2)),
        (Polygon([(5, 0), (9, 4), (9, 0), (5, 4)]), "crosses itself", (7, 2)),
    ],
)
def test_a_fault_is_named_with_its_position(second, words, position):
    with pytest.raises(DrawingError, match=words) as caught:
        coverage_of(np.array([box(0, 0, 5, 4), second]))
    assert caught.value.position == pytest.approx(position)


def test_a_drawing_leaves_cuts_back_or_replaces_another_building():
    other = box(0, 0, 10, 8)
    assert remainder(other, box(9.98, 0, 20, 8)) is other
    assert shapely.equals(remainder(other, box(6, -1, 20, 9)), box(0, 0, 6, 8))
    assert remainder(other, box(0.5, 0.5, 9, 7)) is None
