import numpy as np
import pytest
import shapely

from pcroof import reconstruct, simulate


@pytest.mark.slow
def test_a_building_carries_the_scan_round_it_only_on_request(here, site, save_las):
    house = simulate.house("gable", position=site, turn=30)
    xyz = simulate.scan(house, density=4).xyz
    xyz = np.vstack([xyz, np.add(site, [40, 0, 0])])
    above = xyz[:, 2] > site[2] + 1
    save_las("a.las", xyz, point_format=7, red=np.where(above, 200 << 8, 10 << 8))
    (bare,), (building,) = reconstruct("a.las"), reconstruct("a.las", keep_scan=True)
    assert (bare._scan, bare.volume) == (None, building.volume)
    scan = building._scan
    near = shapely.dwithin(building.footprint, shapely.points(xyz), 3.9).sum()
    assert near <= len(scan) < len(xyz)
    assert shapely.distance(building.footprint, shapely.points(scan.xyz)).max() < 6
    assert np.count_nonzero(scan.colours[:, 0] == 200) == above.sum()
    assert set(scan.colours[scan.xyz[:, 2] < site[2] + 0.9, 0]) == {10}
