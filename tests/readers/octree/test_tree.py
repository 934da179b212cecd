import json
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest

import pcroof
from pcroof.readers.reading import Reading
from pcroof.readers.remote.gathering import gather


@pytest.mark.parametrize("kind", ["copc", "laszip", "binary", "zstandard"])
def test_a_window_has_exactly_its_points_from_all_depths(
    here, town, site, save_copc, save_ept, same_points, kind
):
    xyz, classes = town
    path = save_copc("a.laz", *town) if kind == "copc" else save_ept("a", *town, kind)
    box = np.array([170.0005, 10.0005, 430.0005, 40.0005]) + site[:2] * 2
    inside = ((xyz[:, :2] > box[:2]) & (xyz[:, :2] < box[2:])).all(axis=1)
    (extract,) = gather([path], Reading(), lambda _: box[None], here).files
    cloud = pcroof.read(extract)
    assert same_points(cloud.xyz, xyz[inside]) and cloud.frame.crs.to_epsg() == 25832
    assert same_points(cloud.xyz[cloud.classes == 6], xyz[inside & (classes == 6)])
    assert same_points(pcroof.read(path).xyz, xyz)
    if kind == "copc":
        assert sorted(laspy.read(extract)["row"]) == np.flatnonzero(inside).tolist()


@pytest.mark.parametrize(
    ("file", "change", "cause"),
    [
        ("ept.json", lambda data: data[:-9], "no valid JSON"),
        ("ept.json", lambda data: data.replace(b"schema", b"other"), "no valid ept.json"),
        ("ept.json", lambda data: data.replace(b"binary", b"draco"), "only EPT with"),
        ("ept-hierarchy/0-0-0-0.json", lambda _: b'{"../../a": 5}', "no page"),
        ("ept-hierarchy/1-0-0-0.json", lambda _: b'{"1-0-0-0": -1}', "points to itself"),
        ("ept-hierarchy/1-0-0-0.json", lambda _: b'{"1-0-0-0": 99999999999}', "claims"),
        ("ept-data/2-1-0-0.bin", lambda data: data[:-13], r"2-1-0-0\.bin.* does not hold"),
        ("ept-data/2-1-0-0.bin", lambda data: bytes(len(data)), "do not lie in their nodes"),
    ],
)
def test_a_damaged_ept_is_refused(here, town, save_ept, file, change, cause):
    path = save_ept("a", town[0][:900], town[1][:900], "binary")
    Path("a", file).write_bytes(change(Path("a", file).read_bytes()))
    with pytest.raises(pcroof.InputError, match=cause):
        pcroof.read(path)


def test_a_copc_on_disk_with_a_wrong_hierarchy_is_read_as_laz(here, town, site, save_copc):
    data = bytearray((path := save_copc("a.laz", *town)).read_bytes())
    data[429:437] = np.float64(site[0] + 100).tobytes()  # the centre of the root
    path.write_bytes(data)
    assert gather([path], Reading(), lambda _: np.array([[0, 0, 1e7, 1e7]]), here).files == [path]


@pytest.mark.slow
def test_web_mercator_by_degrees_gives_true_lengths(cli, town, site, save_ept, rows):
    to_mercator = pyproj.Transformer.from_crs(25832, 3857, always_xy=True)
    save_ept("town", np.column_stack(to_mercator.transform(*town[0].T)), town[1], code=3857)
    lat, lon = pyproj.Transformer.from_crs(25832, 4326).transform(site[0] + 650, site[1] + 30)
    cli("model", "town", "--at", f"{lat},{lon}", "-o", "a.csv", "-o", "a.laz")
    assert [float(row["area"]) for row in rows("a.csv")] == [pytest.approx(120, rel=0.15)]
    assert laspy.read("a.laz").header.parse_crs().to_epsg() == 3857
    assert json.loads(cli("info", "town/ept.json", "--json").stdout)["points"] == len(town[0])


@pytest.mark.slow
def test_the_land_of_an_octree_grows_with_the_building(here, town, site, save_copc):
    east, north = (town[0] - site)[:, :2].T
    hall = (np.abs(east - 300) < 110) & (np.abs(north - 30) < 5)
    xyz = np.column_stack([town[0][:, :2], site[2] + 6.0 * hall])
    path, (x, y, _) = save_copc("a.laz", xyz, np.where(hall, 6, 2).astype(np.uint8)), site
    for part in ({"at": (x + 195, y + 30)}, {"box": (x + 290, y, x + 310, y + 60)}):
        (building,) = pcroof.reconstruct(path, whole_blocks=True, **part)
        assert building.footprint.area == pytest.approx(2200, rel=0.05)
    with pytest.raises(pcroof.InputError, match=r"a\.laz: there is no building.* is 12[45] m away"):
        list(pcroof.reconstruct(path, at=(x + 300, y - 100)))
