import numpy as np
import pytest

from pcroof.change.shift import estimate_shift, sample_of


@pytest.fixture
def shift_of(earlier, surface):
    """Estimates the shift of some houses, every other one turned, of which the first few were `raised` by 3 m."""

    def estimate(shift, count=6, rise=3.0, raised=0):
        samples = []
        for k in range(count):
            xyz = surface(lambda x, y, k=k: 5 + rise * (1 - np.abs(y) / 4.5) + 3 * (k < raised), k)
            xyz = xyz[:, [1, 0, 2]] if k % 2 else xyz
            samples.append(sample_of(earlier(30 * k, rise=rise, turned=k % 2), xyz + shift + [30 * k, 0, 0]))
        return estimate_shift(samples)

    return estimate


@pytest.mark.parametrize("shift", [(0, 0, 0), (0.15, 0.1, 0.08), (-2.2, 1.3, -0.5), (0.4, -0.7, 47.2)])
def test_sloping_roofs_give_the_shift_to_centimetres_though_some_have_changed(shift_of, shift):
    assert shift_of(np.array(shift), raised=2) == pytest.approx(shift, abs=0.02)


def test_flat_roofs_give_it_by_their_outlines(shift_of):
    assert shift_of(np.array([1.2, -0.8, 0.3]), count=12, rise=0) == pytest.approx([1.2, -0.8, 0.3], abs=0.3)


def test_one_raised_house_is_no_shift_unless_the_ground_rose_too(shift_of):
    assert shift_of(np.zeros(3), count=1, raised=1) is None
    assert shift_of(np.array([0, 0, 3.0]), count=1) == pytest.approx([0, 0, 3], abs=0.02)
