import struct
from pathlib import Path

import laspy
import numpy as np
import pytest

import pcroof
from pcroof.core.frame import Frame
from pcroof.readers.las.reader import extra_dimensions
from pcroof.readers.reading import Reading
from pcroof.writers.las.writer import write_points

pytestmark = pytest.mark.usefixtures("here")
KEPT = np.array([False, True, True, True])


def save(name, version="1.4", point_format=1, extras=(), **values):
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.add_extra_dims(list(extras))
    data = laspy.LasData(header)
    data.x = data.y = data.z = np.arange(4.0) + 200
    for key, own in values.items():
        data[key] = np.array(own)
    data.write(name)
    return Path(name)


def copy(*sources, target="out.las", kept=None, **added):
    write_points(Path(target), sources, Reading(), Frame(), added, kept)
    return laspy.read(target)


def test_no_data_is_kept_and_ranges_are_those_of_the_values_written(monkeypatch):
    monkeypatch.setattr("pcroof.readers.las.reader.CHUNK", 2)
    extras = [
        laspy.ExtraBytesParams("deviation", "u2", no_data=[65535]),
        laspy.ExtraBytesParams("echo", "f4"),
    ]
    source = save("a.las", extras=extras, deviation=[1, 7, 65535, 3], echo=[9, np.nan, -2, 0.5])
    out = copy(source, target="out.laz", kept=KEPT, plane_id=np.array([9, 2, -1, 5], "i4"))
    deviation, echo, plane = out.vlrs.get("ExtraBytesVlr")[0].extra_bytes_structs
    assert [(own.min[0], own.max[0]) for own in (deviation, echo, plane)] == [(3, 7), (-2, 0.5), (-1, 5)]
    assert (deviation.no_data[0], echo.no_data) == (65535, None)


def test_dimensions_of_a_second_record_keep_their_names_and_values():
    extras = [laspy.ExtraBytesParams("deviation", "u2"), laspy.ExtraBytesParams("confidence", "u1")]
    data = bytearray(
        save("a.las", extras=extras, deviation=[1, 2, 3, 4], confidence=[5, 6, 7, 8]).read_bytes()
    )
    struct.pack_into("<H", data, 375 + 20, 192)
    data[375 + 54 + 192 : 375 + 54 + 192] = data[375 : 375 + 54]
    struct.pack_into("<II", data, 96, 375 + 2 * (54 + 192), 2)
    Path("a.las").write_bytes(data)
    assert copy(Path("a.las"), roof=KEPT.astype("u1")).roof.tolist() == [0, 1, 1, 1]
    found = extra_dimensions(Path("out.las"), ["deviation", "confidence"])
    assert [own.tolist() for own in found.values()] == [[1, 2, 3, 4], [5, 6, 7, 8]]


def test_a_new_class_leaves_the_flags_in_its_byte():
    out = copy(save("a.las", withheld=KEPT), classification=np.array([2, 6, 6, 5], "u1"))
    assert (list(out.classification), list(out.withheld)) == ([2, 6, 6, 5], [0, 1, 1, 1])
    assert not list(out.point_format.extra_dimension_names)


def test_extra_dimensions_at_different_scales_are_not_joined():
    a, b = (
        save(f"{scale}.las", extras=[laspy.ExtraBytesParams("echo", "u2", scales=[scale], offsets=[0])])
        for scale in (1.0, 0.1)
    )
    with pytest.raises(pcroof.InputError, match="extra dimensions differ"):
        copy(a, b)


@pytest.mark.parametrize("target", ["out.las", "out.laz"])
@pytest.mark.parametrize("version", ["1.3", "1.4"])
def test_waveforms_in_the_file_are_copied_and_pointed_at(version, target):
    data = bytearray(save("a.las", version, 4).read_bytes())
    record = struct.pack("<H16sHQ32s", 0, b"LASF_Spec", 65535, 200, b"packets") + bytes(range(200))
    data[6] |= 2
    struct.pack_into("<Q", data, 227, len(data))
    if version == "1.4":
        struct.pack_into("<QI", data, 235, len(data), 1)
    Path("a.las").write_bytes(data + record)
    header = copy(Path("a.las"), target=target, roof=KEPT.astype("u1")).header
    assert Path(target).read_bytes()[header.start_of_waveform_data_packet_record :] == record
    assert header.global_encoding.waveform_data_packets_internal
    assert len(pcroof.read(target, units="m")) == 4


def test_waveforms_beside_the_file_are_copied_beside_the_output():
    data = bytearray(save("a.las", "1.3", 4).read_bytes())
    data[6] |= 4
    Path("a.las").write_bytes(data)
    Path("a.wdp").write_bytes(b"packets")
    copy(Path("a.las"))
    assert Path("out.wdp").read_bytes() == b"packets"


@pytest.mark.parametrize(("given", "stored"), [([-2048, 2047], [0, 65535]), ([0.2, 1], [13107, 65535])])
def test_intensities_that_las_cannot_hold_are_stretched_and_also_kept(given, stored):
    Path("a.pts").write_text(f"2\n1.5 2 3 {given[0]}\n4.5 5 6 {given[1]}\n")
    out = copy(Path("a.pts"))
    assert (out.intensity.tolist(), out.source_intensity.tolist()) == (stored, given)


@pytest.mark.parametrize(("point_format", "wanted"), [(1, 7), (5, 7), (6, 18)])
def test_high_noise_gets_a_class_that_the_format_has(point_format, wanted):
    source = save("a.las", point_format=point_format)
    copy(source, classification=np.array([2, 18, 7, 6], np.uint8))
    assert list(laspy.read("out.las").classification) == [2, wanted, 7, 6]


def test_a_no_data_row_far_from_the_points_is_withheld():
    Path("a.xyz").write_text("500000 5400000 1\n500001 5400000 2\n0 0 -3.4e38\n500000 5400001 3\n")
    copy(Path("a.xyz"))
    found = laspy.read("out.las")
    assert list(found.withheld) == [0, 0, 1, 0] and found.xyz[3].tolist() == [500000, 5400001, 3]
