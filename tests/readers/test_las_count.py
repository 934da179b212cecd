import struct
from pathlib import Path

import numpy as np
import pytest

import pcroof
from pcroof.readers.bounds import file_bounds
from pcroof.readers.reading import Reading
from pcroof.scene.loading.inputs import files_near

pytestmark = pytest.mark.usefixtures("here")


def points(count, site):
    return np.random.default_rng(count).random((count, 3)).round(3) * 50 + site


def patch(path, place, layout, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, place, *values)
    path.write_bytes(data)


@pytest.mark.parametrize(("name", "point_format"), [("a.las", 1), ("a.las", 6), ("a.laz", 1), ("a.laz", 6)])
@pytest.mark.parametrize(("count", "claimed"), [(900, 0), (900, 899), (50_300, 20_000), (50_300, 50_000)])
def test_all_points_are_read_when_the_header_counts_too_few(
    save_las, site, name, point_format, count, claimed
):
    path = save_las(name, xyz := points(count, site), point_format=point_format)
    patch(path, 107 if point_format < 6 else 247, "<I", claimed)
    with pytest.warns(pcroof.PcroofWarning, match=f"counts {claimed} points, but the file holds {count};"):
        assert np.abs(pcroof.read(path).xyz - xyz).max() < 1e-6


def test_one_point_too_many_in_a_laz_header_invents_none(save_las, site):
    patch(path := save_las("a.laz", points(900, site), point_format=1), 107, "<I", 901)
    with pytest.raises(pcroof.InputError, match="promises 901 points, but the file holds 900"):
        pcroof.read(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [0, 1, 2, 3000, 50_000])
def test_a_true_count_stands_however_well_the_points_compress(save_las, site, count):
    assert len(pcroof.read(save_las("a.laz", np.tile(site, (count, 1)), point_format=0))) == count


@pytest.mark.filterwarnings("ignore:.*do not look like points")
@pytest.mark.parametrize(
    "tail",
    [bytes(4000), b"Delivered on tape. " * 50, np.random.default_rng(0).bytes(2800)],
    ids=["zeros", "text", "noise"],
)
def test_padding_and_other_bytes_are_not_taken_for_points(save_las, site, tail):
    path = save_las("a.las", points(900, site), point_format=1)
    path.write_bytes(path.read_bytes() + tail)
    assert len(pcroof.read(path)) == 900


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_a_headers_bounds_are_believed_only_if_the_points_bear_them_out(save_las, site, name, monkeypatch):
    monkeypatch.setattr("pcroof.readers.bounds.FEW", 0)
    path = save_las(name, points(50_300, site), point_format=0)
    assert file_bounds(path, Reading())[0] == pytest.approx([5e5, 54e5, 5e5 + 50, 54e5 + 50], abs=0.1)
    patch(path, 179, "<4d", 100, 0, 100, 0)
    assert file_bounds(path, Reading()) is None


def test_only_files_that_are_surely_far_from_a_box_are_left_out(save_las, site):
    files = [save_las(f"{east}.las", points(50, site) + np.array([east, 0, 0])) for east in (0, 100, 1000)]
    np.savetxt("far.txt", points(50, site) + 1000)
    near = files_near([*files, Path("far.txt")], Reading(), (5e5, 54e5, 5e5 + 50, 54e5 + 50), 60)
    assert [path.name for path in near] == ["0.las", "100.las", "far.txt"]
