"""The recipes' commands run as they are printed. The web map's page has its own test, among the writers'."""

import json
import re
import shlex
import shutil
from pathlib import Path

import laspy
import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from pypdf import PdfReader

from pcroof import simulate

pytestmark = pytest.mark.slow
RECIPES = dict(
    section.split("\n", 1)
    for section in (Path(__file__).parents[1] / "docs/recipes.md").read_text("utf-8").split("\n## ")[1:]
)
X, Y, Z = 594_500, 3_995_550, 270  # at the weather's station, in EPSG:32617
HOUSES = [
    simulate.house("gable", position=(X, Y, Z)),
    simulate.house("gable", position=(X + 30, Y, Z)),
    simulate.house("flat", length=20, eaves=25, position=(X + 30, Y - 22, Z)),
]


@pytest.fixture
def follow(cli, save_las):
    """Runs a recipe beside tiles/ and flight.laz, and returns what its Python leaves and the scan."""
    scan = simulate.scan(HOUSES, density=5, trees=1)
    Path("tiles").mkdir()
    shutil.copy(save_las("flight.laz", scan.xyz, 32617), "tiles")

    def run(title):
        names = {}
        for language, code in re.findall(r"```(\w+)\n(.*?)```", RECIPES[title], re.S):
            if language == "python":
                exec(code, names)
            for line in re.findall(r"^pcroof (.*)", code, re.M):
                assert "warning" not in cli(*shlex.split(line)).stderr
        return names, scan

    return run


def test_from_an_address_to_a_roof_report(follow, weather):
    shutil.copy(weather, "weather.epw")
    follow("From an address to a roof report")
    text = " ".join(page.extract_text() for page in PdfReader("roof.pdf").pages)
    assert "36.10000° N, 79.95018° W" in text and text.count("Roof report") == 1
    count, power, energy = re.search(r"All\s+(\d+)\s+([\d.]+)\s+\d+%\s+[\d,]+\s+([\d,]+)", text).groups()
    assert int(count) >= 20 and 700 < float(energy.replace(",", "")) / float(power) < 1400


def test_classify_a_drone_flight(follow):
    _, scan = follow("Classify a drone flight")
    assert np.mean(laspy.read("classified.laz").classification == scan.classes) > 0.9
    with rasterio.open("terrain.tif") as terrain:
        assert next(terrain.sample([(X, Y)]))[0] == pytest.approx(Z, abs=0.1)
    assert pyogrio.read_info("flight.gpkg", layer="buildings")["features"] == 3


def test_solar_yield_for_a_street(follow, weather):
    shutil.copy(weather, "weather.epw")
    west, east = follow("Solar yield for a street")[0]["yearly_kwh"]  # the tower is outside the box
    assert 0 < east < west and 15_000 < west < 30_000


def test_a_town_on_a_web_map(follow):
    follow("A town on a web map")
    root = json.loads(Path("site/tileset.json").read_text())["root"]
    assert Path("site", root["content"]["uri"]).read_bytes().count(b"gable") == 2


def test_correct_a_roof_and_update_the_model(follow):
    follow("Correct a roof in QGIS")
    follow("Update a model from a new flight")
    meta, _, _, columns = pyogrio.raw.read("updated.gpkg", layer="changes")
    rows = dict(zip(meta["fields"], map(list, columns)))
    assert rows["change"] == ["unchanged"] * 3
    assert sorted(rows["id"]) == sorted(
        pyogrio.raw.read("town.gpkg", columns=["id"], layer="buildings")[3][0]
    )


def test_coming_from_roofer(follow, cli):
    shapes = shapely.to_wkb([house.footprint for house in HOUSES])
    columns = [np.array(["a", "b", "c"], object), np.array([1900, 1960, 2020])]
    pyogrio.raw.write(
        "cadastre.gpkg",
        shapes,
        columns,
        ["ref", "year"],
        layer="plots",
        crs="EPSG:32617",
        geometry_type="Polygon",
    )
    follow("Coming from roofer")
    features = [json.loads(line) for line in Path("out.city.jsonl").read_text().splitlines()[1:]]
    objects = {name: own for feature in features for name, own in feature["CityObjects"].items()}
    assert {name: [one["lod"] for one in own["geometry"]] for name, own in objects.items()} == {
        name: ["1.2", "2.2"] for name in "bc"
    }
    ours = " ".join(re.findall(r"^\|.*\|(.*)\|$", RECIPES["Coming from roofer"], re.M))
    assert set(re.findall(r"--\w[\w-]*", ours)) <= set(
        re.findall(r"--\w[\w-]*", cli("model", "--help").output)
    )
    assert set(re.findall(r"`([a-z]+_\w+)`", ours)) <= set(objects["b"]["attributes"])
