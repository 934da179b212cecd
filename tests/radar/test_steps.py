from functools import cache

import numpy as np
import pytest
import shapely

import pcroof
from pcroof import simulate
from pcroof.planes.facades.facade import Facade, height_range
from pcroof.radar.footprints import Surroundings, level_footprints
from pcroof.radar.looks import Looks, fit_looks
from pcroof.radar.roofs import split_at_steps
from pcroof.radar.terrain import heights_at, terrain_nodes

LOOKS = Looks((90.0,), 45.0, 0.8, 0.1)
NOTHING = Surroundings(20.0, np.empty((0, 2)), np.empty((0, 3)), shapely.Polygon())


@cache
def scan(look):
    houses = [
        simulate.house("flat", length=30, width=20, eaves=18, turn=20 + 45 * k, position=(55 * k, 0, 0))
        for k in (0, 1)
    ]
    return simulate.radar(houses, look=look, incidence=30, density=2, noise=0.6, ghosts=0.08, seed=look)


def scattered(area, density, seed=0):
    low, high = np.reshape(area.bounds, (2, 2))
    xy = np.random.default_rng(seed).uniform(low, high, (int(density * np.prod(high - low)), 2))
    return xy[shapely.contains_xy(area, *xy.T)]


def facade(start, end):
    return Facade(np.array([start, end], float), np.arange(100), 0.5, 0.0, 20.0)


@pytest.mark.parametrize("looks", [(100,), (100, 260)])
@pytest.mark.slow
def test_the_axis_of_the_error_is_found_from_the_points(looks):
    found = pcroof.survey_radar(np.vstack([scan(look).xyz for look in looks])).looks
    assert len(found.azimuths) == len(looks)
    for axis, look in zip(found.elevation_axes, looks):
        assert axis @ scan(look).elevation_axis > np.cos(np.radians(7))
    assert found.noise == pytest.approx(0.6, rel=0.15)


def test_ghosts_are_dropped_and_facade_points_kept():
    own = scan(100)
    kinds = pcroof.survey_radar(own.xyz).kinds
    assert np.mean(kinds[own.facade >= 0] == "facade") > 0.97
    assert (kinds[(own.xyz[:, 2] < -3) | (own.xyz[:, 2] > 22)] == "ghost").mean() > 0.9
    assert np.abs(own.xyz[kinds == "roof", 2] - 18).mean() < 0.4


def test_one_facade_is_taken_to_face_the_radar():
    looks = fit_looks(np.array([[-1.0, 0, 0.6, 300]]), None)
    assert looks.azimuths == pytest.approx([90], abs=15)
    assert looks.plan_noise == pytest.approx(0.6, rel=0.1)


def test_points_move_back_along_the_axis_to_where_they_came_from():
    true = np.array([[0.0, 5, 10]])
    moved = LOOKS.corrected(true + LOOKS.elevation_axes, facade([0, 10], [0, 0]))
    assert moved == pytest.approx(true, abs=0.03)


def test_the_terrain_passes_under_a_wide_hall_and_over_the_ghosts():
    random = np.random.default_rng(0)
    xy = random.uniform(0, 250, (4000, 2))
    z = np.where((np.abs(xy - 125) < 50).all(axis=1), 0.1 * 175 + 8, 0.1 * xy[:, 0])
    z += random.normal(0, np.where(random.random(4000) < 0.08, 10, 0.5))
    probes = random.uniform(20, 230, (200, 2))
    assert heights_at(terrain_nodes(np.column_stack([xy, z]), 0.5), probes) == pytest.approx(
        0.1 * probes[:, 0], abs=1.5
    )


def test_a_facade_is_split_where_its_top_steps_and_not_where_its_foot_is_hidden():
    x, z = np.random.default_rng(0).uniform(0, [60, 30], (900, 2)).T

    def pieces(kept):
        xyz = np.column_stack([x, 0 * x, z])[kept]
        whole = Facade(np.array([[0.0, 0], [60, 0]]), np.arange(len(xyz)), 0.5, *height_range(xyz[:, 2]))
        return np.array([[piece.length, piece.top] for piece in split_at_steps(whole, xyz)])

    assert pieces((np.abs(x - 30) > 10) | (z < 15)) == pytest.approx(
        np.array([[20, 30], [20, 15], [20, 30]]), abs=1.2
    )
    assert pieces((x < 30) | (z > 15)) == pytest.approx(np.array([[60, 30]]), abs=1)


def test_roof_points_close_the_unseen_sides_of_an_l():
    true = shapely.box(0, 0, 50, 16) | shapely.box(0, 0, 16, 45)
    seen = [facade([0, 45], [0, 0]), facade([0, 0], [50, 0])]
    (found,) = level_footprints(scattered(true, 0.15), seen, NOTHING, 0.15, LOOKS)
    assert (found & true).area / (found | true).area > 0.9
    assert shapely.get_num_coordinates(found) == 7


def test_two_facades_close_a_rectangle_with_no_roof_points():
    seen = [facade([0, 20], [0, 0]), facade([0, 0], [30, 0])]
    (found,) = level_footprints(np.empty((0, 2)), seen, NOTHING, 0.0, LOOKS)
    assert found.symmetric_difference(shapely.box(0, 0, 30, 20)).area < 1


def test_a_shadow_on_a_roof_is_no_courtyard():
    true, dark = shapely.box(0, 0, 60, 60), shapely.box(20, 20, 40, 40)
    tower = np.insert(scattered(shapely.box(20, 60, 40, 80), 1), 0, -10, axis=1) - [0, 0, 10]  # its east wall
    roof = scattered(true - dark, 0.2)
    (open_air,) = level_footprints(roof, [], NOTHING, 0.2, LOOKS)
    (shaded,) = level_footprints(
        roof, [], Surroundings(20.0, NOTHING.lower, tower, NOTHING.taken), 0.2, LOOKS
    )
    assert (len(open_air.interiors), len(shaded.interiors)) == (1, 0)
