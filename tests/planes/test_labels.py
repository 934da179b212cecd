import numpy as np
import pytest

from pcroof.planes.labels import keep_common, members
from pcroof.surface.moments import fit_planes, label_moments, widths

LABELS = np.array([3, -1, 0, 3, 2, 0, -1, -1, 3])


def test_members_are_in_order_and_a_missing_label_has_none():
    assert [rows.tolist() for rows in members(LABELS)] == [[2, 5], [], [4], [0, 3, 8]]
    assert members(np.full(3, -1)) == members(np.empty(0, np.int64)) == []


def test_rare_labels_go_and_the_rest_close_up():
    assert keep_common(LABELS, 2).tolist() == [1, -1, 0, 1, -1, 0, -1, -1, 1]


def test_a_planes_width_is_its_narrow_side_along_the_slope():
    x, y = np.mgrid[0.005:9:0.01, 0.005:4:0.01].reshape(2, -1)
    moments = label_moments(np.column_stack([x, y, 0.75 * y]), np.zeros(len(x), np.int64), 1)
    assert widths(moments, fit_planes(moments)[1]) == pytest.approx([5], abs=1e-3)
