import json
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
from lxml import etree
from matplotlib.image import imread
from pyproj import CRS, Proj, Transformer

import pcroof
from pcroof import simulate

pytestmark = pytest.mark.slow
STATION = (-79.95, 36.1)


@pytest.fixture
def at_station(here, save_las):
    """Saves points, given east and north of the weather's station, in some CRS."""
    local = CRS(proj="tmerc", lon_0=STATION[0], lat_0=STATION[1], datum="WGS84")

    def save(name, xyz, crs=32617, **fields):
        x, y = Transformer.from_crs(local, crs, always_xy=True).transform(xyz[:, 0], xyz[:, 1])
        return save_las(name, np.column_stack([x, y, xyz[:, 2]]), crs, **fields)

    return save


def light(path, weather):
    """Of the gable's faces, the darker first."""
    (gable,) = (own for own in pcroof.reconstruct(path, solar=weather) if own.roof_type == "gable")
    return np.array(sorted((face.irradiation, face.shading) for face in gable.faces))


def test_north_is_true_north_in_a_grid_that_is_turned(at_station, weather):
    turned = CRS(proj="lcc", lon_0=-130, lat_0=36, lat_1=36, datum="WGS84")
    assert abs(Proj(turned).get_factors(*STATION).meridian_convergence) > 25
    wall = simulate.house("flat", length=30, width=6, eaves=20, position=(0, -20, 0))
    xyz = simulate.scan([simulate.house("gable", turn=60), wall], density=5).xyz
    in_utm, in_turned = (
        light(at_station("a.las", xyz), weather),
        light(at_station("b.las", xyz, turned), weather),
    )
    assert in_turned[:, 0] == pytest.approx(in_utm[:, 0], rel=0.02)
    assert in_utm[:, 1].min() > 0.02 and np.ptp(in_utm[:, 0]) > 100


def test_shade_crosses_tiles_and_ends_at_the_reach(at_station, weather, monkeypatch):
    house = simulate.scan(simulate.house("gable"), density=5)
    x, y = np.random.default_rng(0).uniform([-150, 0], [150, 6], (3000, 2)).T

    def shading(distance):
        """Under a cliff whose top stands 45° high in the south."""
        cliff = np.column_stack([x, -distance - y, np.full(len(x), 6.5 + distance)])
        classes = np.append(house.classes, np.ones(len(x), np.uint8))
        return light(at_station("a.las", np.vstack([house.xyz, cliff]), classification=classes), weather)[
            1, 1
        ]

    whole = shading(150)
    monkeypatch.setattr("pcroof.scene.loading.tiles.SINGLE_SIDE", 0)
    monkeypatch.setattr("pcroof.scene.loading.tiles.USUAL_SIDE", 1)
    assert shading(150) == pytest.approx(whole, abs=0.005) and 0.2 < whole < 0.5
    assert shading(215) < 0.01


def test_the_figures_reach_every_output(cli, at_station, weather, rows, city):
    at_station("a.las", simulate.scan(simulate.house("gable"), density=5).xyz)
    outputs = (
        word for name in ("csv", "city.json", "gpkg", "geojson", "gml", "png") for word in ("-o", f"a.{name}")
    )
    assert (
        "warning"
        not in cli("model", "a.las", "--solar", weather, "--colour-by", "irradiation", *outputs).output
    )
    faces = rows("a.csv")
    wanted, total = sorted(float(row["irradiation"]) for row in faces), float(faces[0]["total_irradiation"])
    assert wanted == pytest.approx([1009, 1740], rel=0.01)  # by pvlib, for 35° to the north and to the south
    assert total == pytest.approx(
        sum(float(row["irradiation"]) * float(row["area"]) for row in faces), rel=1e-3
    )
    (building,) = city("a.city.json").values()
    surfaces = [own for own in building["geometry"][0]["semantics"]["surfaces"] if "azimuth" in own]
    assert [
        own["irradiation"] for own in sorted(surfaces, key=lambda own: -abs(own["azimuth"] - 180))
    ] == wanted
    assert building["attributes"]["total_irradiation"] == total
    assert sorted(pyogrio.raw.read("a.gpkg", layer="faces", columns=["irradiation"])[3][0]) == wanted
    assert (
        sorted(
            own["properties"]["irradiation"]
            for own in json.loads(Path("a.geojson").read_text())["features"][1:]
        )
        == wanted
    )
    assert (
        sorted(float(own[0].text) for own in etree.parse("a.gml").iterfind(".//*[@name='irradiation']"))
        == wanted
    )
    red, green, blue = np.moveaxis(imread("a.png")[..., :3], -1, 0)
    assert ((red > 0.9) & (green > 0.7) & (blue < 0.4)).mean() > 0.1  # the south face is yellow


def test_a_far_station_is_a_warning_and_no_crs_an_error(cli, hip_file, save_las, weather):
    assert "km from the scene" in cli("model", hip_file, "--solar", weather).stderr
    save_las("bare.las", pcroof.read(hip_file).xyz, None)
    assert "needs a CRS" in cli("model", "bare.las", "--solar", weather, status=1).stderr
    assert "needs --solar" in cli("model", hip_file, "--colour-by", "shading", "-o", "a.png", status=2).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["bare.las", "house.city.json", "house.las"]


@pytest.mark.parametrize("fault", ["noise", "haze"])
def test_neither_noise_nor_haze_casts_shade(at_station, weather, fault):
    noisy = fault == "noise"
    scan = simulate.scan(simulate.house("flat"), density=80 if noisy else 8, noise=0.1 if noisy else 0.02)
    haze = np.random.default_rng(0).uniform([-11, -8, 90], [11, 8, 96], (0 if noisy else 900, 3))
    classes = np.append(scan.classes, np.ones(len(haze), int)).astype("u1")
    path = at_station("a.las", np.vstack([scan.xyz, haze]), classification=classes)
    (building,) = pcroof.reconstruct(path, solar=weather)
    assert max(building.faces, key=lambda face: face.area).shading < 0.01
