import laspy
import numpy as np
import pytest

import pcroof
from pcroof import simulate

BLOCK = simulate.house("flat", length=40, width=24, eaves=20, turn=35)


def test_a_radar_sees_the_near_facades_with_its_error_along_one_axis():
    scan, exact = simulate.radar(BLOCK, noise=0.5, ghosts=0), simulate.radar(BLOCK, noise=0, ghosts=0)
    assert np.mean(scan.facade >= 0) > 0.85
    assert (scan.normals[np.unique(scan.facade)[1:]] @ scan.line_of_sight > 0).tolist() == [True, True]
    error = scan.xyz - exact.xyz
    assert (np.std(error @ scan.elevation_axis), np.std(error @ scan.line_of_sight)) == pytest.approx(
        (0.5, 0), abs=0.08
    )
    behind = exact.xyz[:, :2] + 2 * exact.line_of_sight[:2]
    assert not ((BLOCK.roof(behind)[0] > 0) & (exact.xyz[:, 2] < 1)).any()


@pytest.mark.parametrize("noise", [0.2, 1.0])
@pytest.mark.parametrize("how", ["auto", "sight"])
@pytest.mark.slow
def test_both_facades_are_found_upright(noise, how):
    scan = simulate.radar(BLOCK, noise=noise, look=100)
    found = pcroof.segment(scan.xyz, direction="auto" if how == "auto" else scan.line_of_sight * [1, 1, 0.3])
    for facade in np.unique(scan.facade)[1:]:
        labels = found.labels[scan.facade == facade]
        label = np.bincount(labels[labels >= 0]).argmax()
        assert np.mean(labels == label) > 0.85
        assert found.planes[label].normal @ scan.normals[facade] > np.cos(np.radians(2))


@pytest.mark.slow
def test_the_command_skips_the_roof_filter(cli, save_las):
    scan = simulate.radar(BLOCK, look=100)
    assert (
        "2 planes"
        in cli("segment", save_las("a.laz", scan.xyz), "--direction", "auto", "--plot", "a.png").stdout
    )
    assert len(laspy.read("a.planes.laz")) == len(scan.xyz)
