from pathlib import Path

import numpy as np
import pytest

import pcroof

XYZ = (np.random.default_rng(0).random((30, 3)) * 20 + [570_000, 7_027_000, -5]).round(3)
BODY = "".join(f"{x},{y},{z}\n" for x, y, z in XYZ)
PLY = "ply\nformat {} 1.0\nelement vertex 30\nproperty double x\nproperty double y\nproperty double z\nend_header\n"


def read(text, **options):
    Path("cloud.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return pcroof.read("cloud.csv", **{"units": "m"} | options)


@pytest.mark.parametrize(
    "data",
    [
        PLY.format("ascii").encode() + BODY.replace(",", " ").encode(),
        PLY.format("binary_big_endian").encode() + XYZ.astype(">f8").tobytes(),
    ],
    ids=["ascii", "binary"],
)
def test_ply_whole_and_cut_off(here, data):
    assert np.array_equal(read(data).xyz, XYZ)
    with pytest.raises(pcroof.InputError, match="cut off"):
        read(data[:-200])
