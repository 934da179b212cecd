from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely

import pcroof
from pcroof import simulate


@pytest.fixture
def tiles(here, site, save_las):
    """A folder with a house at the site, one 30 m east of it, and one 2 km east whose file is cut short."""
    Path("tiles").mkdir()
    for east in (0, 30, 2000):
        house = simulate.house(position=(site[0] + east, *site[1:]))
        path = save_las(f"tiles/{east}.las", simulate.scan(house, density=4).xyz)
    path.write_bytes(path.read_bytes()[:-7])
    return lambda *box: np.add(box, np.tile(site[:2], 2)).tolist()


@pytest.mark.slow
def test_boxes_side_by_side_share_out_whole_buildings_and_far_tiles_are_not_read(cli, tiles, city):
    with pytest.raises(pcroof.InputError, match=r"2000\.las"):
        list(pcroof.reconstruct("tiles"))
    for east, box in [(0, tiles(-50, -50, 28, 50)), (30, tiles(28, -1, 31, 1))]:
        (building,) = pcroof.reconstruct("tiles", box=box)
        assert building.footprint.centroid.x == pytest.approx(500_000 + east, abs=0.5)
        assert building.footprint.area == pytest.approx(14 * 9, rel=0.06)
    said = cli("model", "tiles", "--box", *box, "-o", "a.city.json", "-o", "a.laz").stdout
    assert list(city("a.city.json")) == [building.id] and "with 1 building" in said
    assert "outside the points" in cli("model", "tiles", "--box", "0,0,9,9", status=1).stderr


@pytest.mark.slow
def test_given_footprints_by_box_layer_and_condition(cli, hip_file, site, city):
    x, y, _ = site
    halves = shapely.to_wkb([shapely.box(x - 4, y - 2, x, y + 2), shapely.box(x, y - 2, x + 4, y + 2)])
    for layer, ids in {"old": "ab", "new": "cd"}.items():
        columns = [np.array(list(ids), object), np.array([1900, 2000])]
        pyogrio.raw.write(
            "plots.gpkg",
            halves,
            columns,
            ["id", "year"],
            layer=layer,
            crs="EPSG:25832",
            geometry_type="Polygon",
        )

    def modelled(*flags):
        cli("model", hip_file, "--footprints", "plots.gpkg", "--layer", "new", *flags)
        return {name: own["attributes"]["party_wall_area"] for name, own in city("house.city.json").items()}

    both = modelled()
    assert list(modelled("--where", "year < 1950")) == ["c"]
    assert modelled("--box", x + 2, y - 9, x + 9, y + 9) == {"d": both["d"]} and both["d"] > 20
    assert modelled("--box", x - 9, y - 9, x + 2, y + 9) == {"c": both["c"]}


def test_the_ground_class_can_be_another(here, site, save_las):
    """The provider's class 2 is a false floor, 2 m under the ground, which is in class 8."""
    scan = simulate.scan(simulate.house(position=site), density=4)
    under = scan.xyz[scan.classes == 2] - [0.1, 0, 2]
    classes = np.append(np.where(scan.classes == 2, 8, scan.classes), [2] * len(under)).astype(np.uint8)
    save_las("a.las", np.vstack([scan.xyz, under]), classification=classes)
    floors = [next(pcroof.reconstruct("a.las", ground_classes=[own])).ground_height for own in (2, 8)]
    assert floors == pytest.approx([site[2] - 2, site[2]], abs=0.1)


@pytest.mark.slow
def test_a_box_through_a_long_terrace_gives_the_houses_of_the_whole_run(here, site, save_las):
    """The terrace is 640 m long and lies in four files. The box is at one end, so the other is far out of it."""
    xy = np.random.default_rng(0).uniform([-8, -12], [648, 12], (45_000, 2))
    on_roof = (np.abs(xy[:, 1]) < 4.5) & (xy[:, 0] > 0) & (xy[:, 0] < 640)
    xyz = np.column_stack([xy, on_roof * (9 + xy[:, 0] // 16 % 2 - 0.7 * np.abs(xy[:, 1]))])
    Path("tiles").mkdir()
    for part in range(4):
        own = (xy[:, 0] + 8) // 164 == part
        save_las(f"tiles/{part}.las", xyz[own] + site, classification=np.where(on_roof[own], 6, 2))

    def houses(**keywords):
        found = pcroof.reconstruct("tiles", **keywords)
        return {own.id: (own.block_id, own.volume, own.party_wall_area) for own in found}

    some, every = houses(box=np.add([590, -9, 630, 9], np.tile(site[:2], 2)).tolist()), houses()
    assert 1 < len(some) < 5 and some.items() <= every.items()
