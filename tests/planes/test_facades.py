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


@pytest.mark.slow
def test_every_wall_of_a_quarter_is_found_with_its_outward_azimuth():
    houses = [
        simulate.house(
            "flat", length=24, width=14, eaves=8 + 3 * k, turn=25 + 13 * k, position=(50 * k, 20 * k, 0)
        )
        for k in range(3)
    ]
    scans = [simulate.radar(houses, look=look, density=1.5, seed=look) for look in (80, 280)]
    found = pcroof.segment(np.vstack([scan.xyz for scan in scans]), direction="auto")
    truth = np.concatenate([scan.facade for scan in scans])
    assert len(found.planes) == len(np.unique(truth[truth >= 0])) >= 11
    for wall in np.unique(truth[truth >= 0]):
        labels = found.labels[truth == wall]
        plane = found.planes[np.bincount(labels[labels >= 0]).argmax()]
        assert plane.normal @ scans[0].normals[wall] > np.cos(np.radians(3))


def wall(count, offset, noise):
    """Points on a wall of 40 by 15 m that faces east, `offset(y)` metres east of x = 0, over ground on that side."""
    random = np.random.default_rng(0)
    y, z = random.uniform(0, [40, 15], (count, 2)).T
    ground = np.column_stack([random.uniform([2, 0], [9, 40], (80, 2)), np.zeros(80)])
    return np.vstack([np.column_stack([offset(y) + random.normal(0, noise, count), y, z]), ground])


def test_a_step_in_a_radar_facade_is_an_edge():
    xyz = wall(3000, lambda y: -2.5 * (y > 20), 0.12)
    found = pcroof.segment(xyz, radar=True)
    assert [round(plane.azimuth) for plane in found.planes] == [90, 90]
    apart = np.where(found.labels >= 0, np.abs(xyz[:, 1] - 20), np.nan)
    assert found.crease[apart < 0.3].mean() > 0.5
    assert found.crease[apart > 3].mean() < 0.1


def test_a_laser_scanned_facade_keeps_its_shallow_recess():
    found = pcroof.segment(wall(8000, lambda y: -0.4 * (np.abs(y - 20) < 4), 0.01), direction="auto")
    assert sorted({round(plane.centroid[0], 1) for plane in found.planes}) == [-0.4, 0]
    assert sum(plane.area for plane in found.planes) == pytest.approx(600, rel=0.1)


def test_a_roof_alone_has_no_facade():
    roof = simulate.scan(simulate.house("hip"), ground=False, walls=False).xyz
    with pytest.raises(pcroof.InputError, match="no facade was found"):
        pcroof.segment(roof, direction="auto")
