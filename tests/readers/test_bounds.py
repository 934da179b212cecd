from pathlib import Path

import numpy as np
import pytest

from pcroof.readers.bounds import file_bounds
from pcroof.readers.reading import Reading
from pcroof.scene.loading.inputs import files_near

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_a_headers_bounds_are_believed_only_if_the_points_bear_them_out(
    points, patch, save_las, site, name, monkeypatch
):
    monkeypatch.setattr("pcroof.readers.bounds.FEW", 0)
    path = save_las(name, points(50_300, site), point_format=0)
    assert file_bounds(path, Reading())[0] == pytest.approx([5e5, 54e5, 5e5 + 50, 54e5 + 50], abs=0.1)
    patch(path, 179, "<4d", 100, 0, 100, 0)
    assert file_bounds(path, Reading()) is None


def test_only_files_that_are_surely_far_from_a_box_are_left_out(points, save_las, site):
    files = [save_las(f"{east}.las", points(50, site) + np.array([east, 0, 0])) for east in (0, 100, 1000)]
    np.savetxt("far.txt", points(50, site) + 1000)
    near, _ = files_near(
        [*files, Path("far.txt")], Reading(), lambda _: np.array([[-60, -60, 110, 110]]) + site[:2] * 2
    )
    assert [path.name for path in near] == ["0.las", "100.las", "far.txt"]
