import numpy as np
import pytest

from pcroof.ground.trees import BoostedTrees

TREES = BoostedTrees(
    np.array(["a", "b"]),
    np.array([[0, 1, 1], [1, 0, 0]], np.uint8),
    np.array([[0, -1, 1], [5, 9, 9]], np.float32),
    np.array([[1, 2, 3, 4], [-2.5, 0, 0, 0]], np.float32),
)


def test_each_sample_adds_the_leaves_that_it_reaches():
    table = np.tile([[-1, 0, 1, 1], [-2, 0, 1, 6]], 200)
    odds = np.tile([-1.5, -0.5, 0.5, 4], 200)
    assert TREES.probability({"b": table[1], "a": table[0]}) == pytest.approx(1 / (1 + np.exp(-odds)))
