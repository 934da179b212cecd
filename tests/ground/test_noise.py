import numpy as np

from pcroof.ground.noise import high_noise, low_noise
from pcroof.ground.terrain import Terrain

PLACES = np.reshape(np.mgrid[-40:40, -40:40], (2, -1)).T + 0.5
QUAY = Terrain(np.column_stack([PLACES, -3.0 * (PLACES[:, 0] > 20)]), 1.0)


def test_low_noise_is_under_the_ground_and_not_at_the_foot_of_a_quay():
    xyz = np.array([[0, 0, -0.4], [0, 0, -2], [20.05, 0, -3], [30, 0, -3], [30, 0, -9]], float)
    assert low_noise(xyz, QUAY).tolist() == [False, True, False, False, True]


def test_high_noise_is_birds_and_haze_but_no_tree_wire_or_tower():
    random = np.random.default_rng(0)
    parts = {
        "ground": QUAY.nodes,
        "birds": np.array([[0, 0, 30], [0.5, 0, 31], [-30, 10, 15]]),
        "haze": random.normal([10, 10, 400], 3, (200, 3)),
        "tree": random.normal([-20, -20, 30], 1, (200, 3)),
        "twig": np.array([[-20, -20, 12]]),
        "wire": np.column_stack([np.arange(-40, 40), np.full((80, 2), [30, 18])]),
        "tower": random.normal([30, -30, 200], [3, 3, 0.1], (200, 3)),
        "mast": random.normal([30, -30, 210], [0.1, 0.1, 2], (30, 3)),
    }
    names = np.repeat(list(parts), [len(part) for part in parts.values()])
    high = high_noise(np.vstack(list(parts.values())), QUAY, names == "tower")
    assert np.array_equal(high, np.isin(names, ["birds", "haze"]))
