import numpy as np
import pytest

from pcroof import simulate


@pytest.mark.parametrize(("kind", "planes"), list(zip(simulate.KINDS, [1, 1, 2, 4, 4, 8, 4, 4, 2])))
def test_each_kind_has_its_planes_and_points_lie_on_them(roof_scan, kind, planes):
    scan = roof_scan(kind, noise=0, turn=33, position=(100, 200, 10))
    assert len(scan.planes) == len(np.unique(scan.plane)) == planes
    own = scan.planes[scan.plane]
    assert (own[:, :2] * scan.xyz[:, :2]).sum(axis=1) + own[:, 2] == pytest.approx(scan.xyz[:, 2])


def test_density_and_volume_are_what_geometry_says(roof_scan):
    scan = roof_scan("gable", density=20, length=10, width=8, eaves=4, pitch=45)
    assert len(scan.xyz) == pytest.approx(20 * 80, rel=0.05)
    assert scan.houses[0].volume == pytest.approx(80 * 4 + 80 * 4 / 2, rel=1e-3)


def test_a_full_scan_has_ground_walls_trees_and_chimneys():
    scan = simulate.scan(simulate.house(dormers=1, chimneys=1), trees=1, slope=10)
    assert set(scan.classes) == {2, 5, 6}
    assert ((scan.classes == 6) & ~scan.roof).sum() > 50
    assert (scan.roof & (scan.plane < 0)).sum() > 2
    x, _, z = scan.xyz[scan.classes == 2].T
    assert np.polyfit(x, z, 1)[0] == pytest.approx(np.tan(np.radians(10)), abs=0.01)


def test_eaves_reach_past_the_walls_and_hide_their_tops():
    house = simulate.house(overhang=0.5)
    scan = simulate.scan(house, noise=0)
    assert (house.footprint.bounds, house.outline.bounds) == ((-7, -4.5, 7, 4.5), (-7.5, -5, 7.5, 5))
    assert np.abs(scan.xyz[scan.roof, :2]).max(axis=0) == pytest.approx([7.5, 5], abs=0.15)
    x, y, z = np.abs(scan.xyz[scan.wall]).T
    assert (np.isclose(x, 7) | np.isclose(y, 4.5)).all()
    assert z[x < 6.9].max() == pytest.approx(4, abs=0.2)
