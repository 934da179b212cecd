"""Single houses, blocks and party walls, from a file to its buildings."""

import itertools

import numpy as np
import pytest
import shapely

from pcroof import reconstruct, simulate
from pcroof.building import segmentation


def terrace(site, count=4):
    """Houses of 6 by 10 m with their gables to the street, and eaves at 6 and 7 m in turn."""
    x, y, z = site
    along = 6 * np.array([np.cos(np.radians(20)), np.sin(np.radians(20))])
    return [
        simulate.house(
            length=10, width=6, eaves=6 + k % 2, pitch=45, position=(*([x, y] + k * along), z), turn=110
        )
        for k in range(count)
    ]


def west_to_east(buildings):
    return sorted(buildings, key=lambda building: building.footprint.centroid.x)


@pytest.fixture(scope="module")
def terrace_file(tmp_path_factory, site, save_las):
    scan = simulate.scan(terrace(site), density=8, margin=8)
    return save_las(tmp_path_factory.mktemp("terrace") / "terrace.las", scan.xyz)


@pytest.mark.slow
def test_a_terrace_is_parted_into_houses_that_meet_exactly(terrace_file, site, monkeypatch):
    calls, find_planes = [], segmentation.planes_among
    monkeypatch.setattr(segmentation, "planes_among", lambda *given: calls.append(1) or find_planes(*given))
    houses = west_to_east(reconstruct(terrace_file))
    assert [(house.roof_type, len(house.faces)) for house in houses] == [("gable", 2)] * 4
    assert len(calls) == 1
    assert len({house.id for house in houses}) == 4
    assert {house.block_id for house in houses} == {min(house.id for house in houses)}
    for house, true in zip(houses, terrace(site)):
        assert house.footprint.hausdorff_distance(true.footprint) < 0.35
    for one, other in itertools.pairwise(house.footprint for house in houses):
        assert one.intersection(other).area < 1e-6
        assert one.boundary.intersection(other.buffer(1e-6)).length == pytest.approx(10, abs=0.4)
    assert [house.party_wall_area for house in houses] == pytest.approx([60, 120, 120, 60], rel=0.07)


@pytest.mark.slow
def test_whole_blocks_and_footprints(cli, terrace_file, city):
    (block,) = reconstruct(terrace_file, whole_blocks=True)
    assert (len(block.faces), block.party_wall_area, block.block_id) == (8, 0, block.id)
    assert "4 ok" in cli("footprints", terrace_file).output
    assert "1 ok" in cli("footprints", terrace_file, "--whole-blocks", "-o", "whole.gpkg").output


@pytest.mark.slow
def test_areas_of_given_footprints(here, terrace_file, site, save_footprints):
    shapes = [house.footprint for house in terrace(site)]
    shapes[3] = shapes[3].buffer(-0.05, join_style="mitre")  # drawn with a gap
    given = save_footprints("a.gpkg", shapes, id=list("dcba"))
    houses = west_to_east(reconstruct(terrace_file, footprints=given, lod="0"))
    assert [house.party_wall_area for house in houses] == pytest.approx([60, 120, 120, 60], rel=0.02)
    assert {house.block_id for house in houses} == {"a"}
    first = houses[0]
    assert first.floor_area == pytest.approx(60, rel=1e-3)
    assert first.roof_area == pytest.approx(60 * 2**0.5, rel=0.01)
    assert first.outer_wall_area == pytest.approx(60 + 2 * (36 + 9), rel=0.02)


@pytest.mark.slow
def test_party_walls_across_tiles_and_batches(cli, site, save_las, save_footprints, monkeypatch):
    houses = terrace((site[0] + 20, *site[1:]), 5)  # a tile ends at 500,032
    cloud = save_las("row.las", simulate.scan(houses, density=5, margin=8).xyz)
    given = save_footprints("a.gpkg", [house.footprint for house in houses], id=list("abcde"))

    def figures(**options):
        return {own.id: (own.block_id, own.party_wall_area) for own in reconstruct(cloud, **options)}

    in_one = figures(footprints=given), figures()
    monkeypatch.setattr("pcroof.scene.loading.tiles.SINGLE_SIDE", 0)
    monkeypatch.setattr("pcroof.scene.loading.tiles.USUAL_SIDE", 1)
    monkeypatch.setattr("pcroof.scene.run.BATCH", 1)
    for whole, tiled in zip(in_one, (figures(footprints=given), figures())):
        assert len(whole) == len(tiled) == 5
        assert len({block for block, _ in tiled.values()}) == 1
        areas = [[own[name][1] for name in sorted(own)] for own in (whole, tiled)]
        assert areas[1] == pytest.approx(areas[0], rel=0.03)
    assert [in_one[0][name][1] for name in "abcde"] == pytest.approx([60, 120, 120, 120, 60], rel=0.02)


def test_a_neighbour_with_no_model_shares_no_wall(here, site, save_las, save_footprints):
    house = simulate.house(position=site)
    cloud = save_las("a.las", simulate.scan(house, density=4).xyz)
    x, y, _ = site
    shapes = [
        house.footprint,
        shapely.box(x + 7, y - 4, x + 10, y + 4),
        shapely.box(x - 9, y + 4.5, x - 7, y + 7),
    ]
    found = {
        own.id: own
        for own in reconstruct(cloud, footprints=save_footprints("a.gpkg", shapes, id=list("abc")))
    }
    assert [found[name].party_wall_area for name in "ab"] == [0, None]
    assert [found[name].block_id for name in "abc"] == ["a", "a", "c"]  # a corner is no wall
