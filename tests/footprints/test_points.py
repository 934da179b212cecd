import numpy as np
import pyogrio.raw
import pytest
import shapely

from pcroof import simulate
from pcroof.footprints.outline import on_the_map


def outlines(path):
    return shapely.from_wkb(pyogrio.raw.read(path)[2])


@pytest.mark.slow
def test_a_village_among_trees_gives_its_outlines(cli, site, save_las):
    scan = simulate.scan(simulate.village(9, position=site), density=6, trees=6, slope=3)
    cli("footprints", save_las("village.laz", scan.xyz))
    found, truth = (
        outlines("village.footprints.gpkg"),
        shapely.union_all([house.footprint for house in scan.houses]),
    )
    union = shapely.union_all(found)
    assert len(found) == 9
    assert union.area == pytest.approx(shapely.area(found).sum())
    assert union.intersection(truth).area / union.union(truth).area > 0.93
    assert shapely.get_num_coordinates(found).sum() < 1.3 * shapely.get_num_coordinates(truth)


def test_sheds_and_courtyards_are_kept_but_no_car_hedge_wire_or_bridge(cli, site, save_las):
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 80, (2, 64_000))

    def box(x0, y0, x1, y1):
        return (x > x0) & (x < x1) & (y > y0) & (y < y1)

    z = np.select(
        [
            box(5, 5, 29, 29) & ~box(13, 13, 21, 21),
            box(40, 5, 44, 8),
            box(50, 5, 54.5, 6.8),
            box(40, 20, 70, 21.2),
            box(0, 35, 80, 35.2),
            box(0, 60, 80, 68),
        ],
        [7, 2.4, 1.5, 1.9 + random.normal(0, 0.1, len(x)), 9, 5 * np.clip((32 - np.abs(x - 40)) / 22, 0, 1)],
    )
    cli("footprints", save_las("a.laz", np.column_stack([x, y, z + random.normal(0, 0.02, len(x))]) + site))
    shed, block = sorted(outlines("a.footprints.gpkg"), key=shapely.area)
    assert (shed.area, block.area) == pytest.approx((12, 512), rel=0.15)
    assert len(block.geoms[0].interiors) == 1


@pytest.mark.parametrize("density", [4, 15])
def test_a_dense_crown_is_dropped_but_not_a_small_roof_full_of_hips(cli, site, save_las, density):
    scan = simulate.scan(simulate.house("pyramid", length=5, width=5), density=density, margin=30).xyz
    x, y, z = scan.T
    reach = np.hypot(x - 15, y)
    crown = 7 - reach**2 / 8 + 0.15 * np.sin(4 * x) * np.sin(4 * y)
    cli("footprints", save_las("a.laz", np.column_stack([x, y, np.where(reach < 3, z + crown, z)]) + site))
    assert shapely.area(outlines("a.footprints.gpkg")) == pytest.approx([25], rel=0.2)


def test_too_few_points_for_planes_give_blocks_and_a_warning(cli, site, save_las, city):
    scan = simulate.scan(
        [simulate.house(length=24, width=14, position=site)], density=0.4, margin=20, walls=False
    )
    result = cli("model", save_las("a.laz", scan.xyz, classification=scan.classes.astype("u1")))
    assert "too sparse" in result.stderr
    assert [own["attributes"]["status"] for own in city("a.city.json").values()] == ["block"]


def test_a_neck_that_rounding_on_the_map_closes_parts_the_outline(site):
    waist = shapely.Polygon([(0, 0), (2, 1 - 1e-11), (4, 0), (4, 2), (2, 1 + 1e-11), (0, 2)])
    assert waist.is_valid
    moved = on_the_map(waist, np.array(site))
    assert moved.is_valid
    assert shapely.area(shapely.get_parts(moved)) == pytest.approx([2, 2])
