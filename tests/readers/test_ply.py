import struct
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


@pytest.mark.parametrize("order", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_lists_of_any_length_are_passed_over(here, monkeypatch, order):
    monkeypatch.setattr("pcroof.readers.ply.BLOCK", 150)
    head = (
        f"ply\r\nformat {order} 1.0\ncomment {'long ' * 1000}\nelement camera 2\nproperty list uchar float k\n"
        "element vertex 30\nproperty list uchar int view\nproperty double z\nproperty double x\n"
        "property list ushort float weight\nproperty double y\nproperty uchar class\n"
        "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )
    rows = [("B2f", 2, 1, 1), ("B", 0)]
    for k, (x, y, z) in enumerate(XYZ.tolist()):
        rows.append((f"B{k % 4}i2dH{k % 3}fdB", k % 4, *range(k % 4), z, x, k % 3, *range(k % 3), y, k))
    body = b"".join(
        f"{' '.join(map(str, row))}\n".encode()
        if order == "ascii"
        else struct.pack("<>"["big" in order] + kinds, *row)
        for kinds, *row in rows
    )
    cloud = read(head.encode() + body)
    assert np.array_equal(cloud.xyz, XYZ) and cloud.classes.tolist() == list(range(30))
    with pytest.raises(pcroof.InputError, match="cut off"):
        read(head.encode() + body[:-5])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("double y", "real y", "not valid"),
        ("double z", "double w", "no vertices"),
        ("end_header", "", "no end"),
    ],
)
def test_a_bad_header_is_refused(here, old, new, cause):
    with pytest.raises(pcroof.InputError, match=cause):
        read(PLY.format("ascii").replace(old, new) + BODY.replace(",", " "))
