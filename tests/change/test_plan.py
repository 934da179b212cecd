import pytest
from shapely import box

from pcroof.change.comparison import Verdict
from pcroof.change.plan import Earlier, plan_update
from pcroof.footprints.lots import Lot

HOUSE = box(0, 0, 10, 8)


def planned(verdict, *areas, given=False):
    lots = [Lot(f"lot-{number}", area, given) for number, area in enumerate(areas)]
    orders = plan_update([Earlier("a", HOUSE, verdict)], lots, given)
    return [(order.change, order.lot.given, pytest.approx(order.lot.area.area, abs=1)) for order in orders]


def test_eaves_that_the_model_lacks_are_no_extension():
    assert planned(Verdict("unchanged"), HOUSE.buffer(1.2)) == [("unchanged", True, 80)]


def test_a_wing_extends_a_house_and_one_as_large_is_the_next_house():
    assert planned(Verdict("unchanged"), box(0, 0, 14, 8)) == [("changed", False, 112)]
    assert planned(Verdict("unchanged"), box(0, 0, 20, 8)) == [("unchanged", True, 80), ("new", False, 80)]


def test_a_raised_house_keeps_its_footprint_and_a_shrunk_one_does_not():
    assert planned(Verdict("changed"), HOUSE.buffer(0.4)) == [("changed", True, 80)]
    assert planned(Verdict("changed", shrunk=True), box(0, 0, 6, 8)) == [("changed", False, 48)]


def test_a_house_that_is_partly_scanned_is_not_extended():
    assert planned(Verdict("unscanned"), box(8, 0, 14, 8)) == [("unscanned", True, 80)]


def test_given_footprints_are_matched_by_their_land():
    wider, apart = box(0, 0, 14, 8), box(20, 0, 25, 8)
    assert planned(Verdict("unchanged"), wider, apart, given=True) == [
        ("changed", True, 112),
        ("new", True, 40),
    ]
    assert planned(Verdict("demolished"), HOUSE, given=True) == [("demolished", True, 80)]
