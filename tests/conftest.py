import csv
import json
import os
from pathlib import Path

import laspy
import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import settings
from typer.testing import CliRunner

from pcroof import simulate
from pcroof.building.pipeline import model_building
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
    """With PCROOF_NO_SKIPS set, as in CI, a skipped test fails."""
    report = yield
    if report.skipped and os.environ.get("PCROOF_NO_SKIPS"):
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
            return model_building(lot, xyz, Ground(floor), modelling)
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
