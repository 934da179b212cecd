import json
import subprocess
import sys
from pathlib import Path

import laspy
import numpy as np
import pytest
from matplotlib.image import imread

import pcroof
from pcroof.cli import console

DATA = Path(__file__).parents[2] / "data"


@pytest.mark.slow
def test_the_main_job(cli, rows):
    source = DATA / "building.las"
    assert "a building" in cli("filter", source, "--plot", "filter.png").stdout
    segmented = cli("segment", "--plot", "planes.png")
    assert "building.roof.las" in segmented.stderr
    assert "a roof" in segmented.stdout
    points = laspy.read("building.planes.las")
    assert points.header.parse_crs().to_epsg() == 25832
    assert np.mean(points.true_roof) > 0.98
    assert points.plane_id.max() == 5
    assert points.crease.max() > 0.9
    cli("model", source, "-o", "roof.obj", "-o", "roof.csv", "-o", "roof.png")
    assert sorted(round(float(row["slope"])) for row in rows("roof.csv")) == [0, 0, 35, 35, 35, 35]
    plan = imread("roof.png")[:480, :550, :3]
    for colour in ([0, 0, 1], [1, 0, 0], [0, 0.5, 0]):
        assert (np.abs(plan - colour).max(axis=-1) < 0.05).sum() > 5
    assert min(imread(name).std() for name in ("filter.png", "planes.png")) > 0.05


def test_classify_keeps_every_point_and_agrees_with_python(cli, hip_file):
    cli("filter", hip_file, "--classify", "-o", "once.laz")
    cli("filter", "once.laz", "--classify", "-o", "twice.laz")
    before, after = laspy.read(hip_file), laspy.read("twice.laz")
    assert np.array_equal(before.X, after.X)
    assert np.array_equal(after.roof, pcroof.filter_roof(pcroof.read(hip_file)).mask)


@pytest.mark.slow
def test_a_town_is_filtered_segmented_and_modelled_with_the_same_ids(cli):
    assert "a scene with 12 buildings" in cli("filter", DATA / "village.laz").stdout
    assert "a scene with 12 buildings" in cli("segment").stdout
    points = laspy.read("village.planes.laz")
    assert (
        len(
            set(
                zip(
                    points.building_id[points.true_building >= 0],
                    points.true_building[points.true_building >= 0],
                )
            )
        )
        == 12
    )
    assert np.mean(points.plane_id >= 0) > 0.97


@pytest.mark.parametrize(
    "flags",
    [
        ["--method", "ransac"],
        ["--no-smoothing"],
        ["--bz", "mu=50", "--noise", "0.05"],
        ["--direction", "0,0.1,1"],
    ],
)
@pytest.mark.slow
def test_segments_settings(cli, save_las, roof_scan, flags):
    cli("segment", save_las("a.las", roof_scan("hip").xyz), "-o", "plain.las")
    cli("segment", "a.las", "--plot", "a.png", *flags)
    points = laspy.read("a.planes.las")
    assert points.plane_id.max() == 3
    assert np.array_equal(points.crease, laspy.read("plain.las").crease) == ("ransac" in flags)


def test_a_text_cloud_becomes_las_with_the_given_crs(cli, roof_scan, site):
    np.savetxt("a.xyz", xyz := roof_scan(position=site).xyz, "%.3f")
    cli("filter", "a.xyz", "--crs", "EPSG:25832", "--roof-only", "--classify")
    cloud = pcroof.read("a.roof.las")
    assert cloud.crs.to_epsg() == 25832
    assert np.abs(cloud.xyz - xyz).max() < 0.001


def test_info(cli, hip_file, save_las, site):
    facts = json.loads(cli("info", hip_file, "--json").stdout)
    assert (facts["looks_like"], facts["metres_per_unit"], facts["points"]) == (
        "building",
        [1, 1],
        len(laspy.read(hip_file)),
    )
    assert (facts["density"], facts["noise"]) == pytest.approx((10, 0.03), rel=0.15)
    for count in (0, 1):
        assert (
            f"{count}, of which {count} usable"
            in cli("info", save_las("few.las", np.array([site])[:count])).stdout
        )


@pytest.mark.parametrize("command", ["filter", "segment", "model", "footprints"])
@pytest.mark.parametrize(
    ("count", "cause"), [(None, "no such file"), (0, "too few"), (3, "too few"), (99, "one line")]
)
def test_input_that_cannot_serve(cli, save_las, site, command, count, cause):
    if count is not None:
        save_las("a.las", np.outer(range(count), [0.1, 0.1, 0]) + site)
    message = cli(command, "a.las", status=1).stderr.splitlines()[-1]
    assert message.startswith("error: a.las: ")
    assert cause in message
    assert {path.name for path in Path().iterdir()} <= {"a.las"}


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["-o", "a.stl"], 2, "a.stl"),
        (["-o", "house.las"], 1, "also an input"),
        (["-o", "nowhere/a.csv"], 1, "no folder"),
        (["-o", "a.csv", "-o", "./a.csv"], 2, "two outputs"),
        (["--lod", "3"], 2, "lod"),
        (["--crs", "EPSG:0"], 2, "no CRS"),
        (["--units", "yards"], 2, "units"),
        (["--bz", "mu"], 2, "numbers"),
        (["--building-class", "roof"], 2, "whole numbers"),
    ],
)
def test_flags_and_outputs_are_checked_before_anything_is_read(cli, flags, status, cause):
    Path("house.las").write_text("not even read")
    assert cause in cli("model", "house.las", *flags, status=status).stderr


def test_debug_shows_the_error_itself(cli):
    with pytest.raises(pcroof.InputError):
        cli("model", "missing.las", "--debug")


def test_simulate_writes_its_truth(cli):
    cli("simulate", "--kind", "hip", "--dormers", 0)
    assert set(laspy.read("simulated.laz").true_plane) == {-1, 0, 1, 2, 3}


def test_progress_gives_the_time_left(monkeypatch, capsys):
    clock = iter([0.0, 30.0])
    monkeypatch.setattr(console.time, "monotonic", lambda: next(clock, 30.0))
    progress = console.Progress()
    progress("buildings", 0, 400)
    progress("buildings", 100, 400)
    assert capsys.readouterr().err == "buildings: 100 of 400 (25%), about 90 s left\n"


def test_help_loads_no_numerical_library():
    code = "import sys, pcroof.cli.app; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
