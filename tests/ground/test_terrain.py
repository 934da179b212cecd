import numpy as np
import pytest

from pcroof.ground import cells
from pcroof.ground.cells import CellGrid, lowest_points
from pcroof.ground.classifier import select_ground
from pcroof.ground.interpolation import interpolate
from pcroof.ground.terrain import fit_terrain, terrain_of_ground
from pcroof.surface.sampling import Sampling, measure


def level(x, y):
    return 0 * x


def square(x, y):
    return np.maximum(np.abs(x), np.abs(y))


def some(x, share, low, high):
    random = np.random.default_rng(1)
    return random.uniform(low, high, len(x)) * (random.random(len(x)) < share)


def land(ground, above=level, half=60, density=2.5, noise=0.03):
    """Points, and the ground's true height under each."""
    random = np.random.default_rng(0)
    x, y = random.uniform(-half, half, (2, int(4 * half**2 * density)))
    return np.column_stack([x, y, ground(x, y) + above(x, y) + random.normal(0, noise, len(x))]), ground(x, y)


def valley(x, y):
    return -np.clip(9 - 0.4 * np.abs(x), 0, 6)


def crowns(x, y):
    """As image matching sees them: one smooth skin, with nothing under it."""
    away = np.hypot((x + 8) % 17 - 8.5, y % 19 - 9.5) / 6
    return np.where(away < 1, 10 - 6 * away**2, 0)


LANDS = {
    "a slope of 45°": (lambda x, y: x + 3 * np.sin(y / 15),),
    "a hill": (lambda x, y: 25 * np.exp(-(x * x + y * y) / 900),),
    "a hut dug into a slope": (
        lambda x, y: 0.5 * x,
        lambda x, y: (square(x, y) < 5) * (3.2 - 0.5 * x),
        15,
        10,
    ),
    "terraces": (lambda x, y: 2.0 * np.floor(x / 20),),
    "a canal": (lambda x, y: -2.0 * (np.abs(x) < 6),),
    "a quay": (lambda x, y: -3.0 * (x > 30),),
    "a hall of 200 m": (level, lambda x, y: 8.0 * (square(x, y) < 100), 115, 1.2),
    "a corner of a hall": (level, lambda x, y: 8.0 * ((x > -40) & (y > -40))),
    "a courtyard": (level, lambda x, y: 12.0 * ((square(x, y) < 30) & (square(x, y) > 4))),
    "a tight crop": (level, lambda x, y: (8 - 0.7 * np.abs(y)) * (square(x, y) < 7), 8, 12),
    "a wooded slope": (lambda x, y: 0.3 * x, lambda x, y: some(x, 0.85, 3, 20), 40, 6),
    "a wooded ravine": (
        lambda x, y: -5 * np.exp(-(x * x + y * y) / 40),
        lambda x, y: some(x, 0.4, 4.5, 5) * (square(x, y) < 4),
        20,
        10,
    ),
    "matched crowns": (lambda x, y: 0.2 * x, crowns, 40, 6, 0.08),
    "false echoes": (level, lambda x, y: -some(x, 0.02, 3, 30)),
    "an echo in every cell": (level, lambda x, y: -some(x, 0.005, 3, 30), 10, 400),
    "a clump of echoes": (level, lambda x, y: -some(x, 0.3, 7.5, 8.5) * (np.hypot(x, y) < 2.5), 25, 12),
    "a sparse scan": (lambda x, y: 0.1 * y, lambda x, y: 6.0 * (square(x, y) < 9), 90, 0.25),
}


@pytest.mark.parametrize("name", LANDS)
@pytest.mark.slow
def test_the_terrain_holds(name):
    xyz, ground = land(*LANDS[name])
    error = np.abs(fit_terrain(xyz, measure(xyz)).height(xyz[:, :2]) - ground)
    assert np.mean(error < 0.5) > 0.96
    assert error.max() < 3.5


def test_the_terrain_passes_under_a_bridge():
    xyz = land(valley, lambda x, y: -valley(x, y) * (np.abs(y) < 4))[0]
    terrain, span = fit_terrain(xyz, measure(xyz)), (np.abs(xyz[:, 0]) < 7) & (np.abs(xyz[:, 1]) < 4)
    assert (xyz[span, 2] - terrain.height(xyz[span, :2])).min() > 4
    assert terrain.on_ground(xyz)[np.abs(xyz[:, 1]) > 5].mean() > 0.99


def test_the_terrain_runs_in_the_middle_of_the_noise():
    xyz, ground = land(level, half=20, density=40, noise=0.2)
    terrain = fit_terrain(xyz, measure(xyz))
    assert abs(np.mean(terrain.height(xyz[:, :2]) - ground)) < 0.05
    assert terrain.on_ground(xyz).mean() > 0.98


def test_the_feet_of_walls_give_the_ground():
    random = np.random.default_rng(0)
    roof = land(level, lambda x, y: 14 - 0.5 * np.abs(y), 12, 10)[0]
    along, side = random.uniform(-12, 12, 1500), random.choice([-12, 12], 1500)
    walls = np.column_stack([along, side, random.uniform(0, 8, 1500)])
    xyz = np.vstack([roof, walls])
    assert np.abs(fit_terrain(xyz, measure(xyz)).height(roof[:, :2])).max() < 0.5


def test_windows_of_one_scan_agree_where_they_meet():
    xyz = land(lambda x, y: 5 * np.sin(x / 20) + 0.2 * y, crowns, 70, 4)[0] + [500_000.3, 6_000_000.7, 300]
    seam, heights = np.column_stack([np.full(100, 500_000.0), np.linspace(-60, 60, 100) + 6e6]), []
    for own in (xyz[xyz[:, 0] < 500_024], xyz[xyz[:, 0] > 499_976]):
        origin = own.mean(axis=0)
        heights.append(fit_terrain(own - origin, Sampling(0.5, 0.03), origin).moved(origin).height(seam))
    assert np.abs(heights[0] - heights[1]).max() < 0.1


def test_no_raster_spans_the_land_between_far_clouds():
    near = land(level, lambda x, y: 5.0 * (square(x, y) < 5), 15, 4)[0]
    far = near + np.array([3e5, 4e5, 70])
    terrain = fit_terrain(np.vstack([near, far]), measure(near))
    places = np.array([[0, 0], [3e5, 4e5], [9e4, 0], [3e5, 3e5]])
    assert terrain.height(places) == pytest.approx([0, 70, 0, 70], abs=0.1)


@pytest.mark.slow
def test_blocks_give_the_terrain_of_the_whole(monkeypatch):
    xyz, ground = land(lambda x, y: 0.3 * x, lambda x, y: 6.0 * (square(x, y) < 9), 50, 3)
    monkeypatch.setattr(cells, "BLOCK", 32)
    monkeypatch.setattr(cells, "MARGIN", 30)
    assert not cells.fits_one_block(xyz, 1.0)
    terrain = fit_terrain(xyz, measure(xyz))
    assert len(np.unique(np.floor(terrain.nodes[:, :2]), axis=0)) == len(terrain.nodes)
    assert np.mean(np.abs(terrain.height(xyz[:, :2]) - ground) < 0.3) > 0.97


def test_a_ground_class_is_used_unless_it_is_a_few_strays():
    xyz, ground = land(lambda x, y: 0.4 * x, lambda x, y: 5.0 * (square(x, y) < 10), 30)
    classed = square(*xyz[:, :2].T) >= 10
    terrain = terrain_of_ground(xyz, classed, measure(xyz))
    assert np.abs(terrain.height(xyz[~classed, :2]) - ground[~classed]).max() < 0.15
    assert terrain_of_ground(xyz, np.arange(len(xyz)) < 20, measure(xyz)) is None


def test_doubtful_nodes_far_above_the_sure_ones_are_left_out():
    x, y = np.reshape(np.mgrid[:60, :40], (2, -1)) + 0.5
    bump, hut = np.hypot(x - 45, y - 10) < 3, (np.abs(x - 45) < 3) & (np.abs(y - 30) < 3)
    lowest = lowest_points(np.column_stack([x, y, 0.3 * x + 0.6 * bump + 3 * hut]), 1.0, np.zeros(2))
    assert np.array_equal(select_ground(lowest, np.where(bump | hut, 0.6, 1.0)), ~hut)


def test_the_interpolation_is_a_plane_through_nodes_on_one():
    xyz = land(lambda x, y: 0.9 * x - 0.5 * y, half=40, density=1, noise=0)[0]
    nodes = lowest_points(xyz[square(*xyz[:, :2].T) > 20], 1.0, np.zeros(2)).nodes
    surface, inner = (
        interpolate(nodes, CellGrid.over(nodes, 1.0, np.zeros(2))),
        xyz[square(*xyz[:, :2].T) < 35],
    )
    assert np.abs(surface.at(inner) - inner[:, 2]).max() < 0.15
    assert np.median(surface.slope(inner)) == pytest.approx(np.hypot(0.9, 0.5), abs=0.02)


@pytest.mark.parametrize("size", [(0.4, 0.4), (0.5, 40), (3, 3)])
def test_a_scrap_has_a_terrain(size):
    xyz = np.random.default_rng(0).random((60, 3)) * [*size, 0.05]
    assert np.abs(fit_terrain(xyz, measure(xyz)).height(xyz[:, :2])).max() < 0.1
