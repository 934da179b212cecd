import numpy as np
import pytest

from pcroof.bz.systems import NO_BENDING, solve


def test_a_system_too_stiff_for_the_steps_allowed_is_still_solved():
    """A pull at one end of a long, stiff chain moves all of it, though each step reaches only one node further."""
    size = 6000
    hinges = np.zeros((size - 1, 4), np.int32)
    hinges[:, 0], hinges[:, 1] = np.arange(size - 1), np.arange(1, size)
    right, stretch = np.append(float(size), np.zeros(size - 1)), np.full(size - 1, 1e10)
    x = solve(hinges, np.zeros(hinges.shape), np.ones(size), stretch, NO_BENDING, right, np.zeros(size), 1e-6)
    assert x == pytest.approx(np.ones(size), abs=0.01)
