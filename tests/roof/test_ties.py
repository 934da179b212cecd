import numpy as np
import pytest

from pcroof.roof.ties import QUARTER, tie


def test_values_are_tied_within_their_tolerances_and_kinds_at_their_weighted_mean():
    values, tolerances = np.array([1.0, 1.1, 1.5, 1.0]), np.array([0.1, 0.2, 0.1, 0.1])
    means, groups = tie(values, tolerances, np.array([0, 0, 0, 1]))
    assert means[groups] == pytest.approx([1.02, 1.02, 1.5, 1.0])
    assert len(means) == 3


def test_directions_a_quarter_turn_apart_share_a_frame():
    means, groups = tie(np.radians([-1.0, 91, 180, 30]), np.radians(np.full(4, 3)), np.zeros(4, int), QUARTER)
    assert np.degrees(means[groups]) == pytest.approx([0, 0, 0, 30], abs=1e-9)
