import struct
import warnings
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest

import pcroof
from pcroof.core.crs import height_crs, plan_crs, transformer
from pcroof.readers.reading import Reading
from pcroof.scene.loading.inputs import check_frame
from pcroof.writers.las.writer import write_points

US_FOOT = 1200 / 3937
XYZ = np.random.default_rng(0).random((20, 3)).round(3) * 20 + [500_000, 5_400_000, 100]
SHIFTED = (
    "+proj=sterea +lat_0=52.15616055555555 +lon_0=5.38763888888889 +k=0.9999079 +x_0=155000 +y_0=463000 "
    "+ellps=bessel +towgs84=565.417,50.3319,465.552,-0.398957,0.343988,-1.8774,4.0725 +units=m"
)
pytestmark = pytest.mark.usefixtures("here")


def save(name="a.las", keys=None, wkt=None, xyz=XYZ, points_to_wkt=True):
    """Keys whose values are floats go into the record of doubles."""
    modern = wkt is not None and points_to_wkt
    header = laspy.LasHeader(version="1.4" if modern else "1.2", point_format=6 if modern else 1)
    header.offsets, header.scales = xyz.min(axis=0), [1e-7 if xyz[0, 0] < 180 else 1e-3] * 2 + [1e-3]
    if keys:
        doubles = [key for key in sorted(keys) if isinstance(keys[key], float)]
        rows = [(k, 34736, 1, doubles.index(k)) if k in doubles else (k, 0, 1, keys[k]) for k in sorted(keys)]
        header.vlrs.append(
            laspy.VLR("LASF_Projection", 34735, "", np.array([(1, 1, 0, len(rows)), *rows], "<u2").tobytes())
        )
        header.vlrs.append(
            laspy.VLR("LASF_Projection", 34736, "", np.array([keys[k] for k in doubles]).tobytes())
        )
    if wkt:
        header.vlrs.append(
            laspy.VLR("LASF_Projection", 2112, "", pyproj.CRS(wkt).to_wkt("WKT1_GDAL").encode())
        )
        header.global_encoding.wkt = modern
    data = laspy.LasData(header)
    data.x, data.y, data.z = xyz.T
    data.write(name)
    return Path(name)


def read(path, **flags):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return pcroof.read(path, **flags), " ".join(str(own.message) for own in caught)


@pytest.mark.parametrize(
    ("file", "flags", "plan", "heights", "units", "named"),
    [
        ({"wkt": 25832, "keys": {3072: 25832, 4096: 6360}}, {}, 25832, 6360, (1, US_FOOT), []),
        ({"wkt": 25832, "keys": {4099: 9002}}, {}, 25832, None, (1, 0.3048), []),
        ({"keys": {3072: 26910, 4096: 5703, 4099: 9003}}, {}, 26910, 6360, (1, US_FOOT), ["4096", "4099"]),
        ({"wkt": "EPSG:26910+6360"}, {"crs": 6339}, 6339, 6360, (1, US_FOOT), []),
        (
            {"wkt": "EPSG:26910+6360"},
            {"units": "m"},
            26910,
            5703,
            (1, 1),
            ["--units", "the WKT", "survey foot"],
        ),
        ({"wkt": "EPSG:25832+5783"}, {"crs": "EPSG:25832+7837"}, 25832, 7837, (1, 1), ["5783", "7837"]),
        ({"wkt": 2263}, {"crs": 25832}, 25832, None, (1, 1), ["--crs", "25832", "the WKT", "2263"]),
        ({"wkt": 25832, "keys": {3072: 25833}}, {}, 25832, None, (1, 1), ["25832", "25833", "key 3072"]),
        ({"wkt": 25832, "keys": {3072: 25833}, "points_to_wkt": False}, {}, 25833, None, (1, 1), ["the WKT"]),
        ({"keys": {3072: 25832, 3076: 25832}}, {}, 25832, None, (1, 1), ["3076 holds 25832"]),
        ({"keys": {3072: 25832, 4099: 1033}}, {}, 25832, None, (1, 0.01), []),
    ],
)
@pytest.mark.slow
def test_each_part_comes_from_the_first_source_that_has_it(file, flags, plan, heights, units, named):
    cloud, said = read(save(**file), **flags)
    vertical = height_crs(cloud.crs)
    assert (plan_crs(cloud.crs).to_epsg(), vertical and vertical.to_epsg()) == (plan, heights)
    assert cloud.metres_per_unit == units
    assert bool(said) == bool(named)
    assert all(word in said for word in named)


@pytest.mark.parametrize(("code", "unit"), [(9001, 1), (9003, US_FOOT)])
@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({2048: 4258, 3075: 1, 3080: 9.0, 3081: 0.0, 3082: 5e5, 3083: 0.0, 3092: 0.9996}, 25832),
        ({2048: 4171, 3075: 8, 3078: 49.0, 3079: 44.0, 3084: 3.0, 3085: 46.5, 3086: 7e5, 3087: 66e5}, 2154),
        ({2048: 4258, 3074: 16032}, 25832),
    ],
)
def test_a_projection_that_the_keys_spell_out_is_read(keys, truth, code, unit):
    keys = {key: value / unit if key in (3082, 3086, 3087) else value for key, value in keys.items()}
    cloud, said = read(save(keys={1024: 1, 3072: 32767, 3074: 32767, 3076: code} | keys, xyz=XYZ / unit))
    assert transformer(cloud.crs, truth).transform(*XYZ[0, :2] / unit) == pytest.approx(XYZ[0, :2], abs=0.01)
    assert (cloud.metres_per_unit, said) == ((unit, unit), "")


@pytest.mark.parametrize(
    ("file", "flags", "version"),
    [
        ({"keys": {3072: 26910}}, {"units": "m,us-ft"}, "1.2"),
        ({"keys": {3072: 25833, 4096: 5783}}, {"crs": 25832}, "1.2"),
        ({"keys": {3072: 25832}}, {"crs": SHIFTED, "units": "m,ft"}, "1.4"),
        ({"wkt": 26910}, {"units": "m,us-ft"}, "1.4"),
        ({"wkt": "EPSG:26910+5703"}, {"units": "ft"}, "1.4"),
        ({}, {"units": "ft,m"}, "1.2"),
        ({}, {"units": "m"}, "1.2"),
        ({"xyz": XYZ * [1e-5, 1e-5, 1]}, {"crs": 4326, "units": "ft"}, "1.2"),
        (None, {"units": "us-ft"}, "1.4"),
        (None, {"crs": 25832, "units": "m,ft"}, "1.4"),
    ],
)
@pytest.mark.slow
def test_a_point_output_reads_as_its_input_did(file, flags, version):
    np.savetxt("a.txt", XYZ)
    before, _ = read(source := Path("a.txt") if file is None else save(**file), **flags)
    write_points(Path("b.laz"), [source], Reading(**flags), before.frame, {})
    after, said = read("b.laz")
    assert (after.frame.same_as(before.frame), said) == (True, "")
    assert after.xyz == pytest.approx(before.xyz, abs=1e-3)
    assert str(laspy.read("b.laz").header.version) == version


def test_a_flag_reaches_the_geotiff_keys_of_an_old_file():
    source = save(keys={3072: 25833})
    write_points(Path("b.las"), [source], Reading(crs=25832), read(source, crs=25832)[0].frame, {})
    assert struct.pack("<4H", 3072, 0, 1, 25832) in Path("b.las").read_bytes()
    assert laspy.read("b.las").header.parse_crs().to_epsg() == 25832


@pytest.mark.parametrize("units", [None, "m,ft"])
def test_a_datum_shift_in_the_crs_is_applied(units):
    cloud, _ = read(save(wkt=SHIFTED), units=units)
    found = transformer(cloud.crs, 28992).transform(85_000, 447_000)
    assert found == pytest.approx((85_000, 447_000), abs=2)


def test_tiles_must_share_their_heights_where_both_name_them():
    a, b, c = (read(save(keys={3072: 25832} | own))[0].frame for own in ({4096: 5783}, {4096: 3855}, {}))
    fullest = check_frame(Path("a.las"), a, Path("c.las"), c)
    with pytest.raises(pcroof.InputError, match=r"b\.las.*EGM2008.*a\.las.*DHHN92"):
        check_frame(Path("b.las"), b, *fullest)


@pytest.mark.parametrize(
    ("code", "axes"), [(25832, "en"), (31467, "en"), (3031, "en"), (2048, "ws"), (5513, "sw")]
)
def test_where_the_axes_point(code, axes):
    assert read(save(keys={3072: code}))[0].frame.axes == axes
