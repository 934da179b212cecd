import numpy as np
import pytest

import pcroof

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize(("name", "point_format"), [("a.las", 1), ("a.las", 6), ("a.laz", 1), ("a.laz", 6)])
@pytest.mark.parametrize(("count", "claimed"), [(900, 0), (900, 899), (50_300, 20_000), (50_300, 50_000)])
def test_all_points_are_read_when_the_header_counts_too_few(
    points, patch, save_las, site, name, point_format, count, claimed
):
    path = save_las(name, xyz := points(count, site), point_format=point_format)
    patch(path, 107 if point_format < 6 else 247, "<I", claimed)
    with pytest.warns(pcroof.PcroofWarning, match=f"counts {claimed} points, but the file holds {count};"):
        assert np.abs(pcroof.read(path).xyz - xyz).max() < 1e-6


def test_one_point_too_many_in_a_laz_header_invents_none(points, patch, save_las, site):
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
def test_padding_and_other_bytes_are_not_taken_for_points(points, save_las, site, tail):
    path = save_las("a.las", points(900, site), point_format=1)
    path.write_bytes(path.read_bytes() + tail)
    assert len(pcroof.read(path)) == 900
