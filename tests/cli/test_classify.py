import laspy
import numpy as np
import pytest
import rasterio

import pcroof
from pcroof import simulate
from pcroof.scene import classification

FOOT = 0.3048


def classes_in(path):
    return np.asarray(laspy.read(path).classification)


@pytest.fixture(scope="module")
def yard(site):
    """A house among trees, then a false echo and a bird; and their true classes."""
    scan = simulate.scan(simulate.house("gable", position=site, turn=20), trees=2)
    strays = np.array([[8, 8, -9], [0, 0, 70]]) + site
    return np.vstack([scan.xyz, strays]), np.append(scan.classes, [7, 18])


@pytest.fixture(scope="module")
def estate(site):
    """A strip of sloping land across two tiles, with a hall on their border; the ground's heights; the roof."""
    random = np.random.default_rng(0)
    x, y = random.uniform([0, 0], [420, 60], (50_000, 2)).T
    roof = (np.abs(x - 230) < 45) & (np.abs(y - 30) < 15)
    z = np.where(roof, 14, 0.02 * x) + random.normal(0, 0.02, len(x))
    return np.column_stack([x, y, z]) + site, roof


def test_python_gives_classes_and_a_terrain_in_the_clouds_coordinates(yard, site):
    xyz, truth = yard
    found = pcroof.classify(np.vstack([xyz, [[np.nan, 0, 0]]]))
    assert found.classes[-3:].tolist() == [7, 18, 1]
    for number, least in {2: 0.99, 5: 0.85, 6: 0.9}.items():
        assert np.mean(found.classes[:-1][truth == number] == number) > least
    assert found.terrain.height(np.array([site[:2]])) == pytest.approx(site[2], abs=0.05)


def test_every_command_finds_that_a_roof_alone_has_no_ground(cli, save_las, roof_scan, site):
    xyz = roof_scan("hip").xyz + site
    for command in ("filter", "model", "classify"):
        assert "with no ground" in cli(command, save_las("a.las", xyz)).stdout
    found = pcroof.classify(xyz)
    assert found.roof_only
    assert np.mean(found.classes == 6) > 0.99


def test_a_bare_field_is_ground(site):
    xyz = np.random.default_rng(0).random((4000, 3)) * [20, 20, 0.05] + site
    assert (pcroof.classify(xyz).classes == 2).all()


@pytest.mark.parametrize("point_format", [1, 6])
def test_every_point_keeps_its_place_and_attributes(cli, save_las, yard, point_format):
    xyz, count = yard[0], len(yard[0])
    given, withheld = np.full(count, 6), np.arange(count) == 5
    given[:3] = 7, 18, 7
    fields = {"intensity": np.arange(count), "gps_time": np.arange(count) / 7, "withheld": withheld}
    save_las("in.las", xyz, point_format=point_format, classification=given, **fields)
    said = cli("classify", "in.las").stdout
    before, after = laspy.read("in.las"), laspy.read("in.classified.laz")
    for name in set(before.point_format.dimension_names) - {"classification"}:
        assert np.array_equal(before[name], after[name]), name
    classes = np.asarray(after.classification)
    high = 18 if point_format > 5 else 7
    assert classes[[0, 1, 2, 5, -2, -1]].tolist() == [7, high, 7, 1, 7, high]
    in_python = pcroof.classify(pcroof.read("in.las")).classes
    assert np.array_equal(classes, np.where(in_python == 18, high, in_python))
    assert f"{np.sum(classes == 2):,} ground" in said


@pytest.mark.slow
def test_tiles_go_to_one_file_or_to_a_folder_alike(cli, here, save_las, estate, site):
    xyz, roof = estate
    west = xyz[:, 0] < site[0] + 200
    save_las("w.las", xyz[west]), save_las("e.las", xyz[~west])
    cli("classify", "w.las", "e.las", "-o", "all.las", "--dtm", "dtm.tif")
    cli("classify", "e.las", "w.las", "-o", "new.tiles/")
    classes = classes_in("all.las")
    parts = [classes_in(here / "new.tiles" / f"{name}.classified.laz") for name in "we"]
    assert np.array_equal(classes, np.concatenate(parts))
    assert np.mean(classes == np.where(np.append(roof[west], roof[~west]), 6, 2)) > 0.995
    with rasterio.open("dtm.tif") as dtm:
        assert (dtm.crs.to_epsg(), dtm.res, dtm.shape) == (25832, (1, 1), (60, 420))
        assert np.abs(dtm.read(1) - site[2] - 0.02 * (np.arange(420) + 0.5)).max() < 0.2
    assert not list(here.rglob("*.progress"))


def test_the_terrain_is_in_the_inputs_feet_and_ends_with_the_scan(cli, save_las):
    x, y = np.random.default_rng(0).uniform(0, 120, (2, 15_000))
    xyz = np.column_stack([x + 2e5, y + 1e5, 50 + 0.1 * y])[(x < 30) | (y < 30)]
    save_las("in.las", xyz / FOOT, crs=2222)
    cli("classify", "in.las", "--dtm", "dtm.tif")
    with rasterio.open("dtm.tif") as dtm:
        places = (np.array([[10.5, 100.5], [100.5, 10.5], [100.5, 100.5]]) + np.array([2e5, 1e5])) / FOOT
        heights = np.ravel(list(dtm.sample(places)))
        assert heights == pytest.approx([60.05 / FOOT, 51.05 / FOOT, dtm.nodata], abs=0.1)


@pytest.mark.slow
def test_a_tile_in_the_middle_of_a_hall_sees_the_ground(cli, save_las, site, monkeypatch):
    monkeypatch.setattr("pcroof.scene.loading.tiles.MOST_POINTS", 1000)
    x, y = np.random.default_rng(0).uniform([0, 0], [240, 16], (12_000, 2)).T
    roof = np.abs(x - 120) < 100
    save_las("in.las", np.column_stack([x, y, 9.0 * roof]) + site)
    cli("classify", "in.las")
    assert np.array_equal(classes_in("in.classified.laz") == 2, ~roof)


@pytest.mark.slow
def test_a_stopped_run_goes_on_to_the_same_bytes(cli, here, save_las, estate, monkeypatch):
    save_las("in.las", estate[0][::2])
    cli("classify", "in.las", "-o", "whole.laz")
    done, classify_tile = [], classification._classify_tile

    def stop_at_the_second(task):
        done.append(task.key)
        if len(done) == 2:
            raise KeyboardInterrupt
        return classify_tile(task)

    monkeypatch.setattr(classification, "_classify_tile", stop_at_the_second)
    cli("classify", "in.las", "-o", "out.laz", status=130)
    assert "Going on" in cli("classify", "in.las", "-o", "out.laz").stderr
    assert done == [(0, 0), (1, 0), (1, 0)]
    assert (here / "out.laz").read_bytes() == (here / "whole.laz").read_bytes()


def test_what_cannot_be_written_is_refused_before_any_work(cli, here, save_las, yard):
    (here / "other").mkdir()
    save_las("a.las", yard[0]), save_las("other/a.las", yard[0], point_format=1)
    assert "also an input" in cli("classify", "a.las", "-o", "a.las", status=1).stderr
    assert ".las .laz" in cli("classify", "a.las", "-o", "a.ply", status=2).stderr
    assert ".tif" in cli("classify", "a.las", "--dtm", "a.png", status=2).stderr
    assert "one file cannot hold both" in cli("classify", "a.las", "other", "-o", "b.laz", status=1).stderr
    assert "two outputs" in cli("classify", "a.las", "other", "-o", "new/", status=2).stderr
    assert sorted(path.name for path in here.iterdir()) == ["a.las", "other"]
