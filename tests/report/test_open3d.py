import shutil
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import pcroof
from pcroof.solid.validation import fault


def test_clouds_wireframes_and_solids_go_there_and_back(open3d, roof_scan, build, site):
    scan = roof_scan("hip", position=site)
    building = build(scan.xyz, scan.houses[0].footprint, site[2])
    roof, (solid,) = building.roofs[0], building.finest_solids
    points, (vertices, edges), triangles = (
        pcroof.from_open3d(pcroof.to_open3d(own, site), site) for own in (scan.xyz, roof, solid)
    )
    assert np.abs(points - scan.xyz).max() < 1e-6
    assert np.abs(vertices[edges] - roof.vertices[roof.edges]).max() < 1e-6
    assert pcroof.to_open3d(solid, site).is_watertight()
    assert (fault(triangles), triangles.volume) == (None, pytest.approx(solid.volume, rel=1e-4))


@pytest.mark.slow
def test_a_screenshot_under_xvfb(open3d, hip_file):
    xvfb = shutil.which("xvfb-run") or pytest.skip("needs xvfb")
    command = [
        sys.executable,
        "-c",
        "from pcroof.cli.app import main; main()",
        "view",
        hip_file,
        "--screenshot",
        "a.png",
    ]
    subprocess.run([xvfb, "-a", *command], check=True)
    assert (np.ptp(imread("a.png")[..., :3], axis=-1) > 0.3).mean() > 0.003


def test_without_the_extra_it_says_what_to_install(cli, hip_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    assert "pcroof[view]" in cli("view", hip_file, status=1).stderr
