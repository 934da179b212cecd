"""Given classes are evidence, not law."""

from pathlib import Path

import numpy as np
import pytest

import pcroof
from pcroof import simulate

NOTE = "roof points outside the building class were used"


@pytest.fixture(scope="module")
def street(site):
    houses = [simulate.house(position=(site[0] + 22 * number, *site[1:])) for number in range(3)]
    return simulate.scan(houses, density=6, margin=8, trees=2)


@pytest.mark.parametrize("given", [False, True], ids=["found", "footprints"])
def test_roofs_left_in_class_1_are_modelled_with_a_note(here, site, street, save_las, save_footprints, given):
    missed = (street.building == 0) | ((street.building == 1) & (street.xyz[:, 1] > site[1]))
    save_las("a.las", street.xyz, classification=np.where(missed | (street.classes == 5), 1, street.classes))
    footprints = save_footprints("a.gpkg", [own.footprint for own in street.houses]) if given else None
    buildings = list(pcroof.reconstruct("a.las", footprints=footprints))
    assert [own.volume for own in buildings] == pytest.approx([street.houses[0].volume] * 3, rel=0.08)
    assert [own.reason for own in buildings] == [NOTE, NOTE, None]


def test_a_tile_with_no_building_class_is_modelled_beside_one_that_has_it(here, site, street, save_las):
    Path("tiles").mkdir()
    west = street.xyz[:, 0] < site[0] + 22
    save_las("tiles/west.las", street.xyz[west], classification=street.classes[west])
    save_las("tiles/east.las", street.xyz[~west])
    volumes = [own.volume for own in pcroof.reconstruct("tiles")]
    assert volumes == pytest.approx([street.houses[0].volume] * 3, rel=0.08)


def test_a_roof_in_another_class_stays_out(here, street, save_las):
    save_las("a.las", street.xyz, classification=np.where(street.building == 0, 17, street.classes))
    assert len(list(pcroof.reconstruct("a.las"))) == 2
