import sys
from pathlib import Path

import numpy as np
import pytest

import pcroof

library = pytest.importorskip("pye57.libe57", reason="needs pye57")
pytestmark = pytest.mark.usefixtures("here")


def save_e57(scans, crs=""):
    """Each scan is its columns, and its pose as {"rotation": {"w": ...}, "translation": {"x": ...}} or None."""
    file = library.ImageFile("a.e57", "w")
    file.extensionsAdd("", library.E57_V1_0_URI)

    def structure(values):
        node = library.StructureNode(file)
        for name, value in values.items():
            node.set(
                name, structure(value) if isinstance(value, dict) else library.FloatNode(file, float(value))
            )
        return node

    file.root().set("coordinateMetadata", library.StringNode(file, crs))
    file.root().set("data3D", data := library.VectorNode(file, True))
    for columns, pose in scans:
        scan, buffers = structure({"pose": pose} if pose else {}), library.VectorSourceDestBuffer()
        points = library.CompressedVectorNode(
            file, structure(dict.fromkeys(columns, 0)), library.VectorNode(file, True)
        )
        scan.set("points", points)
        data.append(scan)
        arrays = {name: np.array(values, float) for name, values in columns.items()}
        for name, array in arrays.items():
            buffers.append(library.SourceDestBuffer(file, name, array, len(array), True, True))
        writer = points.writer(buffers)
        writer.write(len(array))
        writer.close()
    file.close()
    return Path("a.e57")


CARTESIAN = {"cartesianX": [1, 0, 9], "cartesianY": [0, 2, 9], "cartesianZ": [0, 3, 9]}


def test_each_scan_is_moved_by_its_pose_and_invalid_points_take_no_part(monkeypatch, site):
    monkeypatch.setattr("pcroof.readers.e57.CHUNK", 2)
    quarter_turn = {"z": 0.5**0.5, "y": 0, "x": 0, "w": 0.5**0.5}  # by name, not by order
    pose = {"rotation": quarter_turn, "translation": dict(zip("xyz", site))}
    colours = {"colorRed": [255, 0, 0], "colorGreen": [0, 128, 0], "colorBlue": [0, 0, 0]}
    spherical = {
        "sphericalRange": [2, 4, 1],
        "sphericalAzimuth": [np.pi / 2, 0, 0],
        "sphericalElevation": [0, np.pi / 6, 0],
        "sphericalInvalidState": [0, 0, 1],
        "returnIndex": [0, 1, 0],
        "returnCount": [2, 2, 1],
    }
    scans = [
        (CARTESIAN | colours | {"cartesianInvalidState": [0, 0, 2]}, pose),
        (spherical, {"translation": pose["translation"]}),
    ]
    cloud = pcroof.read(save_e57(scans, "EPSG:25832"))
    assert cloud.usable.tolist() == [True, True, False] * 2 and cloud.frame.crs.to_epsg() == 25832
    expected = [[0, 1, 0], [-2, 0, 3], [0, 2, 0], [12**0.5, 0, 2]]
    assert cloud.xyz[cloud.usable] - site == pytest.approx(np.array(expected), abs=1e-6)
    assert cloud.colours[:2].tolist() == [[255, 0, 0], [0, 128, 0]] and cloud.passed[3:5].tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data[:-100], "damaged or cut off"),
        (lambda data: data[:20], "damaged or cut off"),
        (lambda data: data[:100] + b"\x55" * 8 + data[108:], "damaged or cut off"),
        (lambda data: data.replace(b"<?xml ver", b"<!DOCTYPE"), "links to other documents"),
    ],
)
def test_a_damaged_file_is_refused(change, cause):
    path = save_e57([(CARTESIAN, None)])
    assert pcroof.read(path).xyz[1].tolist() == [0, 2, 3]
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(pcroof.InputError, match=rf"a\.e57: .*{cause}"):
        pcroof.read(path)


def test_the_extra_is_named_where_it_is_missing(monkeypatch):
    path = save_e57([(CARTESIAN, None)])
    monkeypatch.setitem(sys.modules, "pye57.libe57", None)
    with pytest.raises(pcroof.InputError, match=r"pcroof\[e57\]"):
        pcroof.read(path)
