import struct
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laspy.vlrs.vlrlist import VLRList

import pcroof
from pcroof.core.frame import Frame
from pcroof.readers.reading import Reading
from pcroof.writers.las.writer import write_points

US_FOOT = 1200 / 3937


@pytest.fixture
def xyz(roof_scan, site):
    return roof_scan("hip", position=site).xyz.round(3)


@given(st.integers(0, 10), st.sampled_from([".las", ".laz"]), st.integers(0, 999))
def test_a_round_trip_keeps_every_byte_of_every_record(tmp_path_factory, point_format, suffix, seed):
    folder, random = tmp_path_factory.mktemp("las"), np.random.default_rng(seed)
    header = laspy.LasHeader(version="1.4", point_format=point_format)
    header.add_extra_dims([laspy.ExtraBytesParams("own", "3i2"), laspy.ExtraBytesParams("roof", "f8")])
    header.vlrs.append(laspy.VLR("someone", 7, "", b"early"))
    header.evlrs = VLRList([laspy.VLR("someone", 8, "", b"late")])
    records = np.frombuffer(random.bytes(40 * header.point_format.size), header.point_format.dtype()).copy()
    data = laspy.LasData(header, laspy.PackedPointRecord(records, header.point_format))
    if point_format >= 9:
        data.scanner_channel = np.zeros(40, "u1")
    data.write(folder / "in.las")
    kept = random.random(40) < 0.7
    write_points(
        folder / f"out{suffix}", [folder / "in.las"], Reading(), Frame(), {"roof": np.ones(40, "u1")}, kept
    )
    after = laspy.read(folder / f"out{suffix}")
    for name in set(records.dtype.names) - {"roof"}:
        assert after.points.array[name].tobytes() == records[name][kept].tobytes(), name
    assert np.all(after.roof == 1)
    assert (after.vlrs.get_by_id("someone")[0].record_data, after.evlrs[0].record_data) == (b"early", b"late")


@pytest.mark.parametrize(
    ("crs", "units"),
    [
        ("EPSG:2903+6360", (US_FOOT, US_FOOT)),
        ("EPSG:26913+6360", (1, US_FOOT)),
        ("EPSG:2994", (0.3048, 0.3048)),
    ],
)
def test_feet_are_read_as_metres(here, save_las, xyz, crs, units):
    local = xyz - xyz[0] + 1000
    cloud = pcroof.read(save_las("a.laz", local / np.array(units)[[0, 0, 1]], crs))
    assert cloud.metres_per_unit == pytest.approx(units, rel=1e-9)
    assert cloud.xyz == pytest.approx(local, abs=1e-3)


def test_the_unit_keys_overrule_the_code(here, save_las, xyz):
    data = laspy.read(save_las("a.las", xyz, 26995, point_format=1))
    keys = data.vlrs.get("GeoKeyDirectoryVlr")[0]
    keys.geo_keys.append(laspy.vlrs.known.GeoKeyEntryStruct(3076, 0, 1, 9003))
    keys.geo_keys_header.number_of_keys += 1
    data.write("b.las")
    cloud = pcroof.read("b.las")
    assert cloud.metres_per_unit == (US_FOOT, US_FOOT)
    assert cloud.crs.axis_info[0].unit_name == "US survey foot"


@pytest.mark.parametrize(("code", "scale"), [(4326, 1e-9), (3857, 1e-3)])
def test_degrees_and_web_mercator_go_to_the_utm_zone(here, save_las, xyz, code, scale):
    stored = np.transpose(pyproj.Transformer.from_crs(32632, code, always_xy=True).transform(*xyz.T))
    cloud = pcroof.read(save_las("a.las", stored, code, scale=scale))
    assert cloud.crs.to_epsg() == 32632
    assert np.abs(cloud.xyz - xyz).max() < 0.002


def test_unlabelled_degrees_are_refused_but_info_only_warns(cli, save_las, xyz):
    save_las("a.las", xyz * [1e-5, 1e-5, 1], None, scale=1e-9)
    assert "look like degrees" in cli("model", "a.las", status=1).stderr
    assert "look like degrees" in cli("info", "a.las").stderr
    assert pcroof.read("a.las", crs="EPSG:4326").crs.is_projected


def test_no_crs_means_metres_with_a_warning_unless_units_are_given(here, save_las, xyz):
    with pytest.warns(pcroof.PcroofWarning, match="metres are assumed"):
        assert pcroof.read(save_las("a.las", xyz, None)).xyz == pytest.approx(xyz)
    assert pcroof.read("a.las", units="m,ft").xyz == pytest.approx(xyz * [1, 1, 0.3048])


def test_the_format_is_told_by_content(here, save_las, xyz):
    assert len(pcroof.read(save_las("a.laz", xyz).rename("a.txt"))) == len(xyz)


def test_withheld_and_noise_points_take_no_part(here, save_las, xyz):
    ghosts = np.vstack([xyz, xyz + 2, xyz + 4])
    third = np.arange(len(ghosts)) // len(xyz)
    cloud = pcroof.read(
        save_las("a.las", ghosts, withheld=third == 1, classification=(18 * (third == 2)).astype("u1"))
    )
    labels = pcroof.segment(cloud).labels
    assert labels.max() == 3
    assert (labels[third > 0] == -1).all()


def test_copc_records_are_dropped_so_that_the_copy_opens(cli, save_las, xyz):
    data = laspy.read(save_las("a.laz", xyz))
    data.vlrs.insert(0, laspy.VLR("copc", 1, "", bytes(160)))
    data.write("a.copc.laz")
    cli("filter", "a.copc.laz")
    assert not laspy.read("a.roof.laz").vlrs.get_by_id("copc")


def patched(offset, layout, value):
    return lambda data: data[:offset] + struct.pack(layout, value) + data[offset + struct.calcsize(layout) :]


@pytest.mark.parametrize("suffix", [".las", ".laz"])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda _: b"", "empty"),
        (lambda _: b"<!DOCTYPE html><p>404", "web page"),
        (lambda _: b"PK\x03\x04 zipped", "archive"),
        (lambda _: bytes(range(256)), "no point cloud"),
        (lambda data: data[:100], "cut off"),
        (lambda data: data[:-3000], "cut off"),
        (patched(247, "<Q", 10**15), "promises"),
        (patched(247, "<Q", 5000), "cut off"),
        (patched(100, "<I", 4 * 10**9), "promises"),
        (patched(243, "<I", 4 * 10**9), "cut off"),
        (patched(131, "<d", 0.0), "scales"),
    ],
)
@pytest.mark.slow
def test_a_damaged_file_is_refused_by_name_and_leaves_nothing(
    cli, here, save_las, xyz, suffix, damage, cause
):
    path = save_las(f"bad{suffix}", xyz)
    path.write_bytes(damage(path.read_bytes()))
    message = cli("model", path, status=1).stderr
    assert path.name in message
    assert cause in message
    assert list(Path().iterdir()) == [path]


def test_a_point_has_the_same_coordinates_under_any_offset(here, save_las, site):
    las = laspy.read(save_las("a.las", np.random.default_rng(0).uniform(0, 90, (500, 3)) + site, scale=0.01))
    las.change_scaling(offsets=[0, 5_000_000, 0])
    las.write("b.las")
    assert np.array_equal(pcroof.read("a.las").xyz, pcroof.read("b.las").xyz)
