import numpy as np
import pytest

import pcroof
from pcroof import simulate
from pcroof.ground.noise import low_noise, stray_echoes
from pcroof.ground.terrain import Terrain

PLACES = np.reshape(np.mgrid[-40:40, -40:40], (2, -1)).T + 0.5
QUAY = Terrain(np.column_stack([PLACES, -3.0 * (PLACES[:, 0] > 20)]), 1.0)


def test_low_noise_is_under_the_ground_and_not_at_the_foot_of_a_quay():
    xyz = np.array([[0, 0, -0.4], [0, 0, -2], [20.05, 0, -3], [30, 0, -3], [30, 0, -9]], float)
    assert low_noise(xyz, QUAY).tolist() == [False, True, False, False, True]


def test_stray_echoes_are_birds_and_haze_but_no_tree_wire_canopy_or_tower():
    random = np.random.default_rng(0)
    parts = {
        "ground": QUAY.nodes[np.abs(PLACES - [25, -25]).max(axis=1) > 6],
        "canopy": np.column_stack([random.uniform(-10, 0, (200, 2)) + np.array([0, -20]), np.full(200, 7)]),
        "opaque cloud": random.normal([25, -25, 300], 2, (900, 3)),
        "birds": np.array([[0, 0, 30], [0.5, 0, 31], [-30, 10, 15]]),
        "haze": random.normal([10, 10, 400], 3, (200, 3)),
        "tree": random.normal([-20, -20, 24], 1.5, (200, 3)),
        "twig": np.array([[-20, -20, 12]]),
        "wire": np.column_stack([np.arange(-40, 40), np.full((80, 2), [30, 18])]),
        "tower": random.uniform([19, -31, 200], [31, -19, 200.1], (200, 3)),
        "mast": random.normal([25, -25, 205], [0.1, 0.1, 2], (30, 3)),
    }
    names = np.repeat(list(parts), [len(part) for part in parts.values()])
    stray = stray_echoes(np.vstack(list(parts.values())))
    assert set(names[stray]) == {"birds", "haze", "opaque cloud"}
    assert stray[np.isin(names, ["birds", "haze", "opaque cloud"])].all()


@pytest.mark.slow
def test_haze_and_a_bird_change_nothing_in_the_model(here, site, save_las):
    xyz = simulate.scan(simulate.house(position=site), density=6).xyz
    strays = np.vstack([np.random.default_rng(0).normal([1, 0, 300], 0.8, (90, 3)), [[-2, 1, 60]]]) + site
    (clean,), (hazy,) = (
        pcroof.reconstruct(save_las("a.las", own)) for own in (xyz, np.vstack([xyz, strays]))
    )
    assert (hazy.ridge_height, hazy.rmse) == pytest.approx((clean.ridge_height, clean.rmse), abs=0.02)
    assert (pcroof.classify(np.vstack([xyz, strays])).classes[len(xyz) :] == 18).all()


@pytest.mark.parametrize("spacing", [2.0, 5.0])
def test_a_small_roof_in_a_sparse_scan_is_no_stray(spacing):
    x, y = np.reshape(np.mgrid[-20:20, -20:20], (2, -1))
    assert not stray_echoes(
        np.column_stack([spacing * x, spacing * y, 11.0 * ((x // 2 == 0) & (y // 3 == 0))])
    ).any()
