from dataclasses import replace

import pytest
import shapely

import pcroof


@pytest.mark.slow
def test_no_part_takes_a_footprints_id(street, here, site, save_footprints, city):
    """The building in two pieces comes first, so the other's id must be known beforehand."""
    x, y, _ = site
    pieces = shapely.MultiPolygon(
        [shapely.box(x - 6, y - 4, x - 1, y + 4), shapely.box(x, y - 4, x + 6, y + 4)]
    )
    plots = save_footprints("plots.gpkg", [pieces, street.buildings[1].footprint], id=["a", "a/part-1"])
    pcroof.write(pcroof.reconstruct(street.folder / "street.las", footprints=plots), "a.city.json")
    assert {
        name: own.get("children") for name, own in city("a.city.json").items() if "parents" not in own
    } == {
        "a": ["a/part-1x", "a/part-2"],
        "a/part-1": ["a/part-1/part-1", "a/part-1/part-2"],
    }
    assert len(city("a.city.json")) == 6


def test_an_id_that_could_not_be_foreseen_is_refused(street, here, city):
    gable, halves, _ = street.buildings
    buildings = [halves, replace(gable, id=f"{halves.id}/part-2")]
    with pytest.raises(pcroof.PcroofError, match="id of a building, and of an earlier one's part"):
        pcroof.write(iter(buildings), "a.city.json")
    pcroof.write(buildings, "a.city.json")
    assert len(city("a.city.json")) == 4
