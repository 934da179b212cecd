from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely

import pcroof
from pcroof import simulate
from pcroof.core.frame import Frame
from pcroof.scene.loading.place import possible_positions


@pytest.fixture
def land(here, site, save_las):
    """Saves classified level land, 300 by 40 m, with flat roofs 6 m high on boxes given relative to the site."""

    def save(*boxes):
        xy = np.random.default_rng(0).random((24_000, 2)) * [300, 40] - [20, 20]
        roof = shapely.contains_xy(shapely.union_all([shapely.box(*own) for own in boxes]), *xy.T)
        xyz = np.column_stack([xy, 6.0 * roof]) + site
        return save_las("a.las", xyz, classification=np.where(roof, 6, 2).astype(np.uint8))

    return save


def test_the_ways_to_read_two_numbers(site):
    frame = Frame(pyproj.CRS(25832), source=pyproj.CRS(3857))
    lon, lat = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform(*site[:2])
    mercator = pyproj.Transformer.from_crs(25832, 3857).transform(*site[:2])
    for at in (site[:2], (lon, lat), (lat, lon), mercator):
        assert np.abs(possible_positions(at, frame) - site[:2]).max(axis=1).min() < 0.01
    assert possible_positions((10, 20), Frame(None, (0.3048, 0.3048))).tolist() == [[3.048, 6.096]]


@pytest.mark.slow
def test_the_nearest_building_is_picked_and_a_far_one_is_named(land, site):
    path, (x, y, _) = land((0, 0, 10, 8), (16, 0, 26, 8)), site
    for east, middle in [(5, 5), (12, 5), (14, 21), (38, 21)]:
        (building,) = pcroof.reconstruct(path, at=(x + east, y + 4))
        assert building.footprint.centroid.x == pytest.approx(x + middle, abs=0.6)
    with pytest.raises(pcroof.InputError, match=r"no building within 15 m.* is 9[34] m away, at 50002"):
        list(pcroof.reconstruct(path, at=(x + 120, y + 4)))
    with pytest.raises(pcroof.InputError, match="no building within 200 m"):
        list(pcroof.reconstruct(path, at=(x + 270, y + 4)))
    with pytest.raises(pcroof.InputError, match=r"is 1(09|10) m away"):  # beside the scan
        list(pcroof.reconstruct(path, at=(x + 5, y - 110)))
    with pytest.raises(pcroof.InputError, match="no points near"):
        list(pcroof.reconstruct(path, at=(x, y + 500)))


@pytest.mark.slow
def test_a_long_hall_comes_whole(land, site):
    (hall,) = pcroof.reconstruct(land((0, 0, 130, 10)), at=(site[0] + 3, site[1] + 5), whole_blocks=True)
    assert hall.footprint.area == pytest.approx(1300, rel=0.05)


@pytest.mark.slow
def test_a_given_footprint_keeps_its_party_wall(land, site, save_footprints):
    x, y, _ = site
    shapes = [shapely.box(x + west, y, x + west + 8, y + 8) for west in (0, 8, 200)]
    options = {"footprints": save_footprints("f.gpkg", shapes, id=["a", "b", "c"])}
    (building,) = pcroof.reconstruct(path := land((0, 0, 16, 8)), at=(x + 10, y - 5), **options)
    assert (building.id, building.party_wall_area) == ("b", pytest.approx(48, rel=0.05))
    with pytest.raises(pcroof.InputError, match="the nearest is c, 50 m away"):
        list(pcroof.reconstruct(path, at=(x + 150, y), **options))


@pytest.mark.slow
def test_degrees_pasted_from_a_map_pick_a_house_among_bare_points(cli, site, save_las, rows):
    Path("tiles").mkdir()
    for east in (0, 2000):
        houses = [simulate.house(position=(site[0] + east + own, *site[1:])) for own in (0, 70)]
        path = save_las(f"tiles/{east}.las", simulate.scan(houses, density=4).xyz)
    path.write_bytes(path.read_bytes()[:-7])  # so it must not be read
    lat, lon = pyproj.Transformer.from_crs(25832, 4326).transform(*site[:2])
    cli("model", "tiles", "--at", f"{lat},", lon, "-o", "a.csv")
    assert {row["building"] for row in rows("a.csv")} == {"x500000y5400000"} and len(rows("a.csv")) == 2
    assert "not both" in cli("model", "tiles", "--at", "1,2", "--box", "1,2,3,4", status=2).stderr
    assert "two numbers" in cli("model", "tiles", "--at", "1,2,3", status=2).stderr
