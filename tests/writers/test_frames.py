"""What outputs make of units, axes and a full disk."""

import json
import struct
from pathlib import Path

import ezdxf
import numpy as np
import pyogrio
import pyproj
import pytest

import pcroof
from pcroof import simulate
from pcroof.core.errors import OutputError
from pcroof.scene.output.formats import WRITERS

US_FOOT = 1200 / 3937
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("here")]


@pytest.fixture(scope="module")
def shed(site):
    """Its scan, and the direction in which its roof falls."""
    scan = simulate.scan(simulate.house("shed", position=site, turn=25), density=6, walls=False)
    return scan, pcroof.segment(scan.xyz[scan.classes == 6]).planes[0].azimuth


@pytest.fixture(scope="module")
def in_feet(shed, save_las, tmp_path_factory):
    """The shed, from a file in metres whose heights are in feet by a flag."""
    path = save_las(tmp_path_factory.mktemp("feet") / "a.las", shed[0].xyz / [1, 1, US_FOOT])
    return next(pcroof.reconstruct(path, units="m,us-ft"))


@pytest.mark.parametrize(("code", "order"), [(2048, [0, 1, 2]), (5513, [1, 0, 2])])
@pytest.mark.slow
def test_azimuths_count_from_north_on_grids_that_point_west_and_south(shed, save_las, city, code, order):
    scan, azimuth = shed
    path = save_las("a.las", (scan.xyz * [-1, -1, 1])[:, order] + [6e5, 6e6, 0], code)
    (building,), roof = pcroof.reconstruct(path), pcroof.read(path)[scan.classes == 6]
    pcroof.write(building, "a.city.json")
    surface = city("a.city.json")[building.id]["geometry"][0]["semantics"]["surfaces"][-1]
    found = [building.faces[0], pcroof.segment(roof).planes[0], pcroof.model_roof(roof).faces[0]]
    assert [surface["azimuth"], *(own.azimuth for own in found)] == pytest.approx([azimuth] * 4, abs=1)


@pytest.mark.slow
def test_every_output_states_the_unit_of_heights(in_feet):
    for name in ("a.gpkg", "a.city.json", "a.obj", "a.dxf", "a.geojson"):
        pcroof.write(in_feet, name)
    crs = pyproj.CRS(pyogrio.read_info("a.gpkg", layer="faces")["crs"])
    assert [axis.unit_name for axis in crs.axis_info] == ["metre", "metre", "US survey foot"]
    assert all(
        "US survey foot" in Path(name).read_text()[:4000] for name in ("a.city.json", "a.obj", "a.dxf")
    )
    outline, face = json.loads(Path("a.geojson").read_text())["features"]
    top = np.max(face["geometry"]["coordinates"][0], axis=0)[2]
    assert [outline["properties"]["ridge_height"], face["properties"]["highest"]] == pytest.approx(
        [top] * 2, abs=0.01
    )


def test_a_dxf_label_stands_on_its_roof(in_feet):
    pcroof.write(in_feet, "a.dxf")
    (label,), face = ezdxf.readfile("a.dxf").query('TEXT[layer=="IDS"]'), in_feet.faces[0]
    assert (np.array(label.dxf.insert) * [1, 1, US_FOOT] - face.rings[0][0]) @ face.normal == pytest.approx(
        0, abs=0.01
    )


def test_a_glb_is_matt(in_feet):
    pcroof.write(in_feet, "a.glb")
    data = Path("a.glb").read_bytes()
    tree = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    material = tree["materials"][tree["meshes"][0]["primitives"][0]["material"]]
    assert material["pbrMetallicRoughness"]["metallicFactor"] == 0


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("extension", [own for own in WRITERS if own.startswith(".")])
@pytest.mark.slow
def test_an_output_that_does_not_fit_is_an_error_and_leaves_nothing(in_feet, size_limit, extension):
    pcroof.write(in_feet, whole := Path(f"a{extension}"))
    size = whole.stat().st_size
    for path in Path().iterdir():  # with its side files
        path.unlink()
    for limit in {size - 1} | ({size - 5000, size - 13_000, size // 2} if extension == ".gpkg" else set()):
        with size_limit(limit), pytest.raises(OutputError, match=whole.name):
            pcroof.write(in_feet, whole)
        assert not list(Path().iterdir())
