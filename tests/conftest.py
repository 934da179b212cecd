import csv
import json
import os
import re
import shutil
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import laspy
import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import settings
from typer.testing import CliRunner

from pcroof import reconstruct, simulate
from pcroof.building.pipeline import model_block
from pcroof.building.result import NoModel, failed
from pcroof.building.site import Modelling
from pcroof.cli.app import app
from pcroof.core.frame import Frame
from pcroof.core.settings import Settings
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With PCROOF_NO_SKIPS set, as in CI, a skipped test fails, unless it lacks only the schemas."""
    report = yield
    if (
        report.skipped
        and os.environ.get("PCROOF_NO_SKIPS")
        and "needs the schemas" not in str(report.longrepr)
    ):
        report.outcome = "failed"
    return report


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here, monkeypatch):
    """Runs the command line in this process, on one core unless told otherwise, and checks its exit status."""
    monkeypatch.setattr("pcroof.cli.running.usable_cores", lambda: 1)

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        assert "fault in pcroof" not in result.output
        return result

    return run


@pytest.fixture(scope="session")
def site():
    """Map-sized coordinates in EPSG:25832."""
    return (500_000.0, 5_400_000.0, 300.0)


@pytest.fixture(scope="session")
def save_las():
    def save(path, xyz, crs=25832, point_format=6, scale=0.001, **fields):
        header = laspy.LasHeader(version="1.4" if point_format > 3 else "1.2", point_format=point_format)
        header.scales = [scale, scale, 0.001]
        header.offsets = np.floor(xyz.min(axis=0)) if len(xyz) else np.zeros(3)
        if crs:
            header.add_crs(pyproj.CRS(crs))
        data = laspy.LasData(header)
        data.x, data.y, data.z = xyz.T
        for name, values in fields.items():
            data[name] = values
        data.write(path)
        return Path(path)

    return save


@pytest.fixture(scope="session")
def save_footprints():
    def save(path, shapes, crs="EPSG:25832", **columns):
        values = [
            np.array(column, object if isinstance(column[0], str) else None) for column in columns.values()
        ]
        pyogrio.raw.write(
            path, shapely.to_wkb(shapes), values, list(columns), crs=crs, geometry_type="Unknown"
        )
        return Path(path)

    return save


@pytest.fixture
def hip_file(here, site, save_las):
    """house.las: a hip roof with its ground and walls."""
    return save_las("house.las", simulate.scan(simulate.house("hip", position=site, turn=20)).xyz)


@pytest.fixture(scope="session")
def roof_scan():
    """The scan of a roof alone."""

    def make(kind="gable", density=10, noise=0.02, seed=0, **shape):
        house = simulate.house(kind, **shape)
        return simulate.scan(house, density=density, noise=noise, ground=False, walls=False, seed=seed)

    return make


@pytest.fixture(scope="session")
def build():
    """Models roof points on a given footprint."""

    def make(xyz, footprint, floor=0.0, lods=("2.2",), given=True):
        lot, modelling = Lot("a", footprint, given), Modelling(Settings(), lods, Frame())
        try:
            return model_block(lot, xyz, Ground(floor), modelling)[0]
        except NoModel as error:
            return failed(lot, str(error), Frame())

    return make


@pytest.fixture(scope="session")
def city():
    """The CityObjects of a CityJSON file."""
    return lambda path: json.loads(Path(path).read_text())["CityObjects"]


@pytest.fixture(scope="session")
def rows():
    """The rows of a CSV file."""

    def read(path):
        with Path(path).open(encoding="utf-8-sig", newline="") as stream:
            return list(csv.DictReader(stream))

    return read


@pytest.fixture(scope="session")
def open3d():
    try:
        import open3d
    except (ImportError, OSError) as error:
        pytest.skip(f"needs Open3D: {error}")
    return open3d


@pytest.fixture(scope="session")
def schemas():
    """The folder that holds cityjson-schemas/ and citygml-schemas/."""
    if not os.environ.get("PCROOF_SCHEMAS"):
        pytest.skip("needs the schemas, in the folder that PCROOF_SCHEMAS names")
    return Path(os.environ["PCROOF_SCHEMAS"])


@pytest.fixture(scope="session")
def weather():
    """The TMY3 file that comes with pvlib. Its station is at 79.95° W, 36.1° N."""
    import pvlib

    return Path(pvlib.__file__).parent / "data/723170TYA.CSV"


@pytest.fixture(scope="session")
def street(tmp_path_factory, site, save_las):
    """Three footprints, modelled: a gable with awkward text, a flat roof in two pieces, and one with no points."""
    folder, (x, y, z) = tmp_path_factory.mktemp("street"), site
    gable, flat = simulate.house("gable", position=site), simulate.house("flat", position=(x + 25, y, z))
    save_las(folder / "street.las", simulate.scan([gable, flat], density=6).xyz)
    halves = flat.footprint.difference(shapely.box(x + 24, 0, x + 26, 1e7))
    rows = [
        (gable.footprint, {"id": '007 <b>&"é\r\n]]>', "note": "\x07", "2 floors": 2**60 + 1, "listed": True}),
        (halves, {"id": "NL.two-halves", "note": "", "2 floors": None, "listed": None}),
        (shapely.box(x + 10, y, x + 13, y + 3), {"id": "none", "note": None, "2 floors": 3, "listed": False}),
    ]
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": row} for shape, row in rows
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    (folder / "plots.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    found = reconstruct(folder / "street.las", footprints=folder / "plots.geojson", lod=["0", "1.2", "2.2"])
    by_id = {building.id: building for building in found}
    return SimpleNamespace(folder=folder, buildings=[by_id[row["id"]] for _, row in rows])


@pytest.fixture(scope="module")
def browser():
    """Chromium, with WebGL in software."""
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or pytest.skip("needs chromium")
    flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def serve(here, monkeypatch):
    """Starts web servers on this machine for the current folder.

    Each has its `url`, the `paths` that were asked of it, and the bytes `sent`. `faults` maps the number of a
    request, or "all", to a status or to "cut", "whole", "silent" or "shifted". With a `key`, that query is required.
    """
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pcroof.readers.remote.client.PAUSES", (0.0,) * 5)
    servers = []

    def start(faults=None, key=None):
        log = SimpleNamespace(paths=[], sent=0, faults=faults or {})

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                name, _, query = self.path.partition("?")
                path, fault = here / unquote(name[1:]), log.faults.get(len(log.paths), log.faults.get("all"))
                log.paths.append(name)
                if fault == "silent":
                    return self.rfile.read()
                if isinstance(fault, int) or not path.is_file() or key not in (None, query):
                    return self.send_error(
                        fault if isinstance(fault, int) else 403 if path.is_file() else 404
                    )
                data, part = path.read_bytes(), re.match(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
                self.send_response(206 if part and fault != "whole" else 200)
                if part and fault != "whole":
                    first, last = (
                        int(part[1]) + (fault == "shifted"),
                        min(int(part[2] or 2**60), len(data) - 1),
                    )
                    self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
                    data = data[first : last + 1]
                self.send_header("Content-Length", str(len(data)))
                self.end_headers()
                log.sent += len(data := data[: len(data) // 2] if fault == "cut" else data)
                with suppress(ConnectionError):
                    self.wfile.write(data)

            def log_message(self, *_):
                pass

        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        log.url = f"http://127.0.0.1:{server.server_port}"
        return log

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
