import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from pcroof.measures.layout import Mounting, lay_out
from pcroof.measures.result import Obstruction
from pcroof.roof.result import Face

MOUNTING = Mounting((1.13, 1.72), 0.25, np.radians(15), np.array([0.0, -1.0]), np.radians(20))


def placed(shape, slope=35.0, turn=0.0):
    """Tilts a shape that is drawn on the face to the south, turns it, and returns the face and the (2, 3) axes."""
    slope, turn = np.radians([slope, turn])
    along = np.array([np.cos(turn), np.sin(turn), 0])
    axes = np.array([along, np.cos(slope) * np.cross([0, 0, 1], along) + [0, 0, np.sin(slope)]])
    rings = tuple(shapely.get_coordinates(ring)[:-1] @ axes for ring in shapely.get_rings(shape))
    return Face(rings, 0, np.cross(*axes), shape.area, 0, None, ()), axes


def unrolled(layout, axes):
    return shapely.polygons(layout.corners[..., :2] @ np.linalg.inv(axes[:, :2]))


@pytest.mark.parametrize(
    ("width", "length", "count", "first_side"),
    [(14, 5.72, 33, 1.13), (14, 5.68, 28, 1.72), (7.5, 1.7, 4, 1.72), (1.65, 2.25, 1, 1.13)],
)
def test_the_better_way_up_fills_a_rectangle(width, length, count, first_side):
    layout = lay_out(placed(box(0, 0, width, length), turn=23)[0], [], MOUNTING)
    assert len(layout.corners) == count
    assert np.linalg.norm(layout.corners[0, 1] - layout.corners[0, 0]) == pytest.approx(first_side)


def test_a_face_that_is_too_small_or_too_steep_gets_none():
    assert lay_out(placed(box(0, 0, 9, 1.5))[0], [], MOUNTING) is None
    assert lay_out(placed(box(0, 0, 9, 5), slope=75)[0], [], MOUNTING) is None


@given(st.floats(0, 5), st.floats(6, 60), st.floats(0, 360), st.floats(3, 9), st.floats(0.5, 4))
def test_panels_keep_the_setback_and_never_overlap(hip, slope, turn, x, y):
    shape = shapely.Polygon([(0, 0), (15, 0), (15 - hip, 6), (hip, 6)]).difference(box(9, 2, 10, 3))
    (face, axes), chimney = placed(shape, slope, turn), box(x, y, x + 0.6, y + 0.6)
    obstruction = Obstruction(0, shapely.Polygon(shapely.get_coordinates(chimney) @ axes), 1.0)
    panels = unrolled(lay_out(face, [obstruction], MOUNTING), axes)
    together = shapely.union_all(panels)
    assert len(panels) >= 10 and together.area == pytest.approx(len(panels) * 1.13 * 1.72)
    assert shape.contains(together) and together.distance(shape.boundary | chimney) > 0.2499


def test_racks_face_the_equator_and_just_clear_the_winter_sun():
    face, _ = placed(box(0, 0, 20, 12), slope=0, turn=110)
    layout = lay_out(face, [], MOUNTING)
    assert np.degrees(np.arccos(layout.normal[2])) == pytest.approx(15)
    assert np.degrees(np.arctan2(*layout.normal[:2])) == pytest.approx(160)
    behind = layout.to_row_in_front[layout.to_row_in_front.any(axis=1)]
    assert 0.7 * len(layout.corners) < len(behind) < len(layout.corners)
    assert np.degrees(np.arctan2(behind[:, 2], np.hypot(*behind[:, :2].T))) == pytest.approx(20)
