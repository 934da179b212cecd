from pathlib import Path

import numpy as np
import pytest

import pcroof

XYZ = (np.random.default_rng(0).random((30, 3)) * 20 + [570_000, 7_027_000, -5]).round(3)


def read(text, **options):
    Path("cloud.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return pcroof.read("cloud.csv", **{"units": "m"} | options)


@pytest.mark.parametrize("as_text", [True, False])
def test_pcd_whole_and_cut_off(here, open3d, as_text):
    local = XYZ - XYZ[0]
    open3d.io.write_point_cloud(
        "a.pcd", open3d.geometry.PointCloud(open3d.utility.Vector3dVector(local)), write_ascii=as_text
    )
    assert read(Path("a.pcd").read_bytes()).xyz == pytest.approx(local, abs=1e-4)
    with pytest.raises(pcroof.InputError, match="cut off"):
        read(Path("a.pcd").read_bytes()[:-100])
