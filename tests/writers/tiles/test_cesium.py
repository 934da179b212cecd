"""The manual's page shows a tileset in CesiumJS. It is served from this process, and may ask for nothing else."""

import os
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pyproj import Transformer

import pcroof
from pcroof.writers.tiles import tileset

PAGE = Path(__file__).parents[3] / "docs/web-map.html"
ON_SCREEN = "(place) => map.scene.cartesianToCanvasCoordinates(Cesium.Cartesian3.fromDegrees(...place))"


@pytest.fixture
def visit(here, request):
    cesium = os.environ.get("PCROOF_CESIUM") or pytest.skip(
        "needs CesiumJS, in the folder that PCROOF_CESIUM names"
    )
    page, trouble = request.getfixturevalue("browser").new_page(viewport={"width": 400, "height": 240}), []

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            self.directory = cesium if path.startswith("/node_modules/") else str(here / "site")
            return super().translate_path(path)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{server.server_port}/"
        page.route(
            lambda url: not url.startswith((home, "blob:", "data:")),
            lambda route: (trouble.append(route.request.url), route.abort()),
        )
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))

        def load():
            shutil.copy(PAGE, "site/index.html")
            page.goto(home)
            page.wait_for_function(
                "window.tileset?.tilesLoaded && tileset.totalMemoryUsageInBytes", timeout=120_000
            )
            return page

        yield load
        server.shutdown()
    assert not trouble


@pytest.mark.slow
def test_cesium_picks_each_building_and_face_where_it_stands(street, visit, monkeypatch, weather):
    monkeypatch.setattr(tileset, "MOST_BUILDINGS", 1)
    with pytest.warns(pcroof.PcroofWarning, match="km from the scene"):
        found = pcroof.reconstruct(
            street.folder / "street.las", footprints=street.folder / "plots.geojson", solar=weather
        )
        buildings = [building for building in found if building.faces]
    pcroof.write(buildings, "site/tileset.json", geoid_height=47)
    page, to_degrees = visit(), Transformer.from_crs(25832, 4326, always_xy=True)

    def click(face):
        x, y, z = face.rings[0].mean(axis=0)
        page.mouse.click(**page.evaluate(ON_SCREEN, [*to_degrees.transform(x, y), z + 47]))

    page.add_style_tag(content="#picked { pointer-events: none }")
    for building in buildings:
        click(south := min(building.faces, key=lambda face: face.normal[1]))
        expect(page.locator("#picked")).to_contain_text(f"roof_type: {building.roof_type}")
        assert f"id: {building.id}\n" in page.text_content("#picked")
    page.evaluate("tileset.featureIdLabel = 'face'; map.scene.requestRender(); map.render()")
    click(south)
    expect(page.locator("#picked")).to_contain_text(f"irradiation: {round(south.irradiation, 1):g}")
