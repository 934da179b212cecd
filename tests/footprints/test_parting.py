"""Where a block is parted, and where it is not."""

import numpy as np
import pytest
import shapely
from shapely import box
from shapely.affinity import rotate

from pcroof.footprints.houses.parting import part_into_houses
from pcroof.roof.evidence import gather_evidence
from pcroof.roof.partition.drafting import Drafting


def flat(x0, y0, x1, y1, z):
    return [(box(x0, y0, x1, y1), (0, 0, z))]


def gable(x0, y0, x1, y1, eaves, ridge="x"):
    """Two faces of 45°, with the ridge along that axis."""
    x, y = (x0 + x1) / 2, (y0 + y1) / 2
    if ridge == "x":
        return [(box(x0, y0, x1, y), (0, 1, eaves - y0)), (box(x0, y, x1, y1), (0, -1, eaves + y1))]
    return [(box(x0, y0, x, y1), (1, 0, eaves - x0)), (box(x, y0, x1, y1), (-1, 0, eaves + x1))]


def parted(faces, turn=27, spacing=0.3):
    """The houses of a block whose roof is the highest of these faces, from west to east."""
    outline, random = shapely.union_all([shape for shape, _ in faces]).simplify(0), np.random.default_rng(0)
    x0, y0, x1, y1 = outline.bounds
    xy = np.mgrid[x0:x1:spacing, y0:y1:spacing].reshape(2, -1).T
    xy += random.uniform(0, spacing, xy.shape)
    xy = xy[shapely.contains_xy(outline, *xy.T)]
    heights = np.array(
        [np.where(shapely.contains_xy(shape, *xy.T), xy @ [a, b] + c, 0) for shape, (a, b, c) in faces]
    )
    turned = xy @ [1, 1j] * np.exp(1j * np.radians(turn))
    xyz = np.column_stack([turned.real, turned.imag, heights.max(axis=0) + random.normal(0, 0.02, len(xy))])
    top, block = heights.argmax(axis=0), rotate(outline, turn, (0, 0))
    labels = np.where(shapely.area([shape for shape, _ in faces])[top] > 2, top, -1)  # a chimney has no plane
    drafting = Drafting(gather_evidence(xyz, labels, spacing, block), 0.0)
    part_into_houses(drafting, 0.0)
    houses = [partition.outline() for partition in drafting.partitions()[0].values()]
    assert sum(house.area for house in houses) == pytest.approx(block.area, abs=0.02)
    assert shapely.union_all(houses).symmetric_difference(block).area < 0.02
    return sorted((rotate(house, -turn, (0, 0)) for house in houses), key=lambda house: house.centroid.x)


def walls(houses):
    return [house.bounds[0] for house in houses[1:]]


@pytest.mark.parametrize("turn", [0, 27, 120])
def test_valleys_part_houses(turn):
    row = [face for x0, x1 in ((0, 5), (5, 12), (12, 18)) for face in gable(x0, 0, x1, 11, 6, "y")]
    assert walls(parted(row, turn)) == pytest.approx([5, 12], abs=0.2)


def test_a_low_step_that_runs_through_parts_houses():
    assert walls(parted(gable(0, 0, 7, 9, 5) + gable(7, 0, 15, 9, 5.3))) == pytest.approx([7], abs=0.2)


def test_a_long_roof_with_no_sign_stays_whole():
    assert len(parted(gable(0, 0, 48, 9, 5))) == 1


def test_dormers_on_both_slopes_are_no_wall():
    dormers = flat(5, 0.5, 9, 3, 8.2) + flat(5, 7, 9, 9.5, 8.2)
    assert len(parted(gable(0, 0, 16, 10, 5) + dormers)) == 1


def test_a_garage_and_a_wing_stay_with_their_house():
    wing = gable(-4, 1, 0, 8, 4)
    assert len(parted(gable(0, 0, 13, 9, 6) + flat(13, 0, 19, 9, 2.8) + wing)) == 1


def test_a_detached_house_in_two_heights_is_one():
    assert len(parted(flat(0, 0, 7, 9, 9.5) + flat(7, 0, 14, 9, 6.5))) == 1


def test_houses_linked_by_a_garage_are_two():
    houses = parted(gable(0, 0, 10, 9, 5) + flat(10, 0, 14, 7, 2.8) + gable(14, 0, 24, 9, 5))
    assert sorted(house.area for house in houses) == pytest.approx([90, 118], abs=2)


def test_a_terrace_is_also_parted_where_a_step_shows_on_one_slope_only():
    """Of eight houses the first is higher, and some of the others have raised their back slope."""
    raised = [face for k in (2, 4, 6) for face in flat(5 * k, 4.5, 5 * k + 5, 9, 9.5)]
    row = gable(0, 0, 5, 9, 5.6) + gable(5, 0, 40, 9, 5) + raised
    assert walls(parted(row)) == pytest.approx(np.arange(5, 40, 5), abs=0.3)


def test_a_saw_tooth_hall_is_one_building():
    teeth = [(box(7 * k, 0, 7 * k + 7, 16), (0.3, 0, 5 - 2.1 * k)) for k in range(6)]
    assert len(parted(teeth)) == 1


def test_flat_roofs_are_parted_along_a_winding_step():
    west = [(box(0, 0, 12, 16) | box(12, 0, 16, 5) | box(12, 11, 17, 16), (0, 0, 7))]
    houses = parted(flat(0, 0, 28, 16, 6.2) + west)
    assert [house.area for house in houses] == pytest.approx([237, 211], abs=3)


def test_a_penthouse_and_a_shallow_ridge_part_nothing():
    ridged = [(box(0, 0, 30, 9), (0, 0.08, 9)), (box(0, 9, 30, 18), (0, -0.08, 10.44))]
    assert len(parted(ridged + flat(10, 5, 19, 13, 13))) == 1


def test_a_sloping_valley_is_no_wall():
    assert len(parted(gable(0, 0, 16, 8, 5) + gable(8, 0, 16, 18, 5, "y"))) == 1


@pytest.mark.parametrize(("length", "chimney", "expected"), [(22, 11, [11]), (22, 8, []), (14, 7, [])])
def test_a_shared_chimney_parts_a_large_pair(length, chimney, expected):
    stack = flat(chimney - 0.4, 4.2, chimney + 0.4, 5.8, 12.5)
    assert walls(parted(gable(0, 0, length, 10, 6) + stack)) == pytest.approx(expected, abs=0.5)


def test_a_ring_round_a_courtyard_is_parted():
    ring = flat(0, 0, 30, 9, 9) + flat(0, 21, 30, 30, 9.5) + flat(0, 9, 9, 21, 11) + flat(21, 9, 30, 21, 12)
    assert sorted(house.area for house in parted(ring)) == pytest.approx([108, 108, 270, 270], abs=5)


def test_a_neck_parts_two_buildings():
    assert len(parted(flat(0, 0, 15, 15, 9) + flat(12, 15, 27, 30, 9))) == 2


@pytest.mark.parametrize(
    ("depth", "height", "count"), [(12, 8, 2), (12, 60, 1), (50, 8, 1)], ids=["houses", "tower", "hall"]
)
def test_a_step_parts_houses_but_no_tower_or_hall(depth, height, count):
    assert len(parted(flat(0, 0, 12, depth, height) + flat(12, 0, 24, depth, height + 1))) == count


def test_a_hall_keeps_the_lower_wings_that_would_be_houses_beside_a_house():
    wing = gable(-14, 0, 0, 12, 7, "y")
    assert len(parted(wing + gable(0, 0, 16, 12, 7.5, "y"))) == 2
    assert len(parted(wing + flat(0, 0, 95, 12, 9))) == 1
    assert len(parted(wing + flat(0, 0, 95, 12, 9) + flat(95, 0, 190, 12, 11))) == 1


def test_a_tall_slab_in_a_coarse_scan_is_one_building():
    assert len(parted(flat(0, 0, 70, 12, 22), spacing=1.4)) == 1


def test_a_wall_runs_straight_across_a_face_that_reaches_far_past_it():
    """The piece of the low face beyond the wall is 0.8 m wide, but it is no sliver along the wall."""
    xy = np.mgrid[0.1:16:0.2, 0.1:8:0.2].reshape(2, -1).T
    low = (xy[:, 1] < 0.8) & (xy[:, 0] < 12) | (xy[:, 0] < 8)
    xyz = np.column_stack([xy, np.where(low, 6.0, 8)])
    drafting = Drafting(gather_evidence(xyz, (~low).astype(np.int64), 0.2, box(0, 0, 16, 8)), 0.0)
    drafting.divide(np.array([[8, 8 + 8j]]), np.array([box(0, 0, 8, 8), box(8, 0, 16, 8)]), np.arange(2))
    assert [own.outline().area for own in drafting.partitions()[0].values()] == pytest.approx([64, 64], abs=1)
