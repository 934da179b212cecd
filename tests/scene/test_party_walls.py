import pytest
import shapely

import pcroof
from pcroof import simulate

WALL = 9 * 5  # m² of the wall that divides the house


@pytest.fixture
def halves(here, site, save_las, save_footprints):
    """Models the west half of a flat-roofed house, and footprints from these distances east of its middle."""
    x, y, _ = site
    cloud = save_las("a.las", simulate.scan(simulate.house("flat", position=site), density=4).xyz)

    def modelled(*starts):
        shapes = [
            shapely.box(x + a, y - 4.5, x + b, y + 4.5) for a, b in [(-7, 0), *((own, 7) for own in starts)]
        ]
        plots = save_footprints("a.gpkg", shapes, id=list("abc")[: len(shapes)])
        return sorted(pcroof.reconstruct(cloud, footprints=plots), key=lambda building: building.id)

    return modelled


def test_a_wall_beside_a_repeated_footprint_counts_once(halves):
    west, east, again = halves(0, 0)
    assert [own.party_wall_area for own in (west, east, again)] == pytest.approx([WALL] * 3, rel=0.02)
    assert west.outer_wall_area == pytest.approx((7 + 9 + 7) * 5, rel=0.02)
    assert west.reason is None and "overlaps that of c" in east.reason and "that of b" in again.reason


def test_a_slight_overlap_is_a_party_wall_and_a_deep_one_is_noted(halves):
    assert [(own.party_wall_area, own.reason) for own in halves(-0.15)] == [
        (pytest.approx(WALL, rel=0.02), None)
    ] * 2
    assert all("overlaps" in own.reason for own in halves(-0.3))
