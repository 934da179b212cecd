import json
import struct
from dataclasses import dataclass

import numpy as np
import pyproj
import pytest
import shapely

from pcroof.core.frame import Frame
from pcroof.execution.serialisation import pack, unpack


def test_plain_values_keep_their_types():
    value = (None, True, 2**70, 0.1, float("inf"), "Ås\ud800", b"\0", [1, (2, [])], {(1, 2): {3}, "array": 4})
    assert repr(unpack(pack(value))) == repr(value)


@pytest.mark.parametrize(
    "array",
    [
        np.arange(12, dtype="f4").reshape(3, 4).T,
        np.empty((0, 3)),
        np.float32(0.1),
        np.True_,
        np.array(["hip", "gable"]),
        np.ones(2, [("xyz", "f8", 3), ("roof", "?")]),
        np.array([[shapely.box(0, 0, 1, 1), None]]),
    ],
)
def test_arrays_keep_type_shape_and_values(array):
    found = unpack(pack(array))
    assert (type(found), found.dtype, found.shape) == (type(array), array.dtype, array.shape)
    assert np.array_equal(found, array)


def test_shapes_and_frames_come_back_exactly():
    shapes = (shapely.Point(1 / 3, 2, 3), shapely.box(0, 0, 1, 1).exterior, shapely.MultiPolygon())
    frame = Frame(pyproj.CRS("EPSG:26910+6360"), (1.0, 1200 / 3937))
    assert unpack(pack((shapes, frame))) == (shapes, frame)


@pytest.mark.slow
def test_a_building_comes_back_whole(roof_scan, build):
    scan = roof_scan("hip")
    building = build(scan.xyz, scan.houses[0].footprint)
    found = unpack(pack(building))
    assert (found.volume, [face.azimuth for face in found.faces]) == (
        building.volume,
        [face.azimuth for face in building.faces],
    )
    assert np.array_equal(found.finest_solids[0].triangles()[0], building.finest_solids[0].triangles()[0])


@dataclass
class Foreign:
    value: int


@pytest.mark.parametrize("value", [Foreign(1), print, Frame])
def test_nothing_foreign_is_saved(value):
    with pytest.raises(TypeError, match="cannot be saved"):
        pack([value])


@pytest.mark.parametrize(
    "tree",
    [
        {"own": ["fractions", "Fraction", [1, 2]]},
        {"own": ["pcroof.execution.progress", "Path", ["a"]]},
        {"own": ["pcroof.execution.progress", "has_work", ["a"]]},
        {"own": ["pcroof.core.frame", "Frame", []]},
        {"array": ["|O", [1], 0, 8]},
        {"print": []},
    ],
)
def test_nothing_foreign_is_rebuilt(tree):
    text = json.dumps(tree).encode()
    with pytest.raises(ValueError, match="no packed result"):
        unpack(struct.pack("<Q", len(text)) + text + bytes(8))
