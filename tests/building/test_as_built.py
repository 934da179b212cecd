"""Roofs from bare points are the roofs that were built: square where they are, whole under trees, and steady."""

import numpy as np
import pytest
import shapely
from scipy.special import ndtr
from shapely.affinity import rotate

from pcroof.building.pipeline import model_block
from pcroof.building.site import Modelling
from pcroof.core.frame import Frame
from pcroof.core.settings import Settings
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground

HOUSE = shapely.box(-7, -4.5, 7, 4.5)
TURN = 23


def hip(x, y):
    return 4 + 0.7 * np.minimum(7 - abs(x), 4.5 - abs(y))


def flat(x, y):
    return 6 + 0 * x


def scan(area, height, density=8, seed=0):
    """Scan lines twice as far apart as their pulses, askew to the building. Gives points, and those on the roof."""
    random, step = np.random.default_rng(seed), (2 * density) ** -0.5
    reach = np.abs(area.bounds).max() * 1.5 + 4
    grid = np.add.outer(np.arange(-reach, reach, step), 1j * np.arange(-reach, reach, 2 * step)).ravel()
    xy = (grid + random.normal(0, 0.2 * step, (len(grid), 2)) @ [1, 1j]) * np.exp(0.2j)
    on_roof = shapely.contains_xy(area, xy.real, xy.imag)
    z = np.where(on_roof, height(xy.real, xy.imag), 0)
    return np.column_stack([xy.real, xy.imag, z]) + random.normal(0, 0.03, (len(z), 3)), on_roof


def model(xyz, on_roof):
    xy = xyz[:, :2] @ [1, 1j] * np.exp(1j * np.radians(TURN))
    xyz = np.column_stack([xy.real, xy.imag, xyz[:, 2]])
    modelling = Modelling(Settings(), ["2.2"], Frame(), vicinity=xyz[~on_roof])
    (building,) = model_block(Lot("a", None, False), xyz[on_roof], Ground(0.0), modelling)
    return building


def outline(building):
    return rotate(building.footprint, -TURN, (0, 0))


def turns(polygon):
    sides = np.diff(shapely.get_coordinates(polygon) @ [1, 1j])
    return np.abs(np.angle(sides / np.roll(sides, 1), deg=True))


def under_crown(xyz, on_roof, centre, radius):
    """A crown stops every pulse within it."""
    hidden = np.hypot(*(xyz[:, :2] - centre).T) < radius
    xyz[hidden, 2] = np.random.default_rng(1).uniform(8, 12, hidden.sum())
    return xyz, on_roof & ~hidden


@pytest.mark.parametrize("density", [2, 5, 12])
def test_a_hip_roof_has_right_angles_level_eaves_and_one_pitch(density):
    building = model(*scan(HOUSE, hip, density))
    (roof,) = building.roofs
    assert (len(roof.faces), len(roof.vertices), len(roof.edges), building.doubts) == (4, 6, 9, None)
    assert turns(building.footprint) == pytest.approx([90] * 4, abs=0.01)
    assert np.ptp([face.slope for face in roof.faces]) < 0.01
    assert np.ptp(np.sort(roof.vertices[:, 2])[:4]) < 0.002
    assert building.footprint.area == pytest.approx(HOUSE.area, rel=0.03)


def test_pitches_that_the_points_tell_apart_stay_apart():
    building = model(*scan(HOUSE, lambda x, y: 8 - np.maximum(0.7 * y, -0.8 * y)))
    assert sorted(face.slope for face in building.faces) == pytest.approx([35.0, 38.7], abs=0.3)


def test_four_planes_meet_in_one_apex():
    square = shapely.box(-5, -5, 5, 5)
    (roof,) = model(*scan(square, lambda x, y: 8 - 0.6 * np.maximum(abs(x), abs(y)))).roofs
    assert (len(roof.vertices), len(roof.edges)) == (5, 8)


@pytest.mark.parametrize("degrees", [7, 20, 45])
@pytest.mark.parametrize("height", [flat, lambda x, y: 8 - 0.7 * abs(y)], ids=["flat", "gable"])
def test_an_oblique_wall_stays_oblique(degrees, height):
    plot = shapely.Polygon([(-9, -4.5), (9, -4.5), (9 - 9 * np.tan(np.radians(degrees)), 4.5), (-9, 4.5)])
    found = outline(model(*scan(plot, height, 12)))
    assert sorted(turns(found)) == pytest.approx([90 - degrees, 90, 90, 90 + degrees], abs=2)


def test_a_round_tower_stays_round():
    tower = shapely.Point(0, 0).buffer(6)
    found = outline(model(*scan(tower, flat, 12)))
    assert len(turns(found)) >= 8 and found.convex_hull.area == pytest.approx(found.area)
    assert found.symmetric_difference(tower).area < 0.06 * tower.area


def test_a_crescent_keeps_its_bend():
    crescent = (shapely.Point(0, -30).buffer(34, 32) - shapely.Point(0, -30).buffer(26, 32)) & shapely.box(
        -16, -10, 16, 9
    )
    found = outline(model(*scan(crescent, lambda x, y: 9 - 0.7 * abs(np.hypot(x, y + 30) - 30))))
    assert found.symmetric_difference(crescent).area < 0.06 * crescent.area


@pytest.mark.parametrize("height", [hip, flat], ids=["hip", "flat"])
@pytest.mark.parametrize(("radius", "doubts"), [(2.0, None), (4.0, "a tree hides part of the roof")])
def test_a_corner_under_a_crown_is_completed(height, radius, doubts):
    building = model(*under_crown(*scan(HOUSE, height), (6.3, 3.8), radius))
    assert outline(building).hausdorff_distance(HOUSE) < 0.25
    assert (len(building.faces), building.doubts) == (4 if height is hip else 1, doubts)


def test_a_roof_whose_whole_end_is_under_a_crown_ends_where_it_was_last_seen():
    xyz, on_roof = under_crown(*scan(HOUSE, flat), (25, 0), 20)
    found = outline(model(xyz, on_roof))
    assert turns(found) == pytest.approx([90] * 4, abs=1)
    assert found.bounds == pytest.approx((-7, -4.5, 5.3, 4.5), abs=0.4)


def test_a_corner_where_the_ground_was_seen_stays_open():
    notched = HOUSE - shapely.box(4.5, 2, 8, 5)
    assert outline(model(*scan(notched, flat))).hausdorff_distance(notched) < 0.3


@pytest.mark.parametrize(("side", "shafts"), [(3.0, 0), (5.0, 1)])
def test_a_patch_with_no_returns_is_roof_unless_it_is_large(side, shafts):
    xyz, on_roof = scan(HOUSE, flat, 12)
    seen = np.abs(xyz[:, :2]).max(axis=1) > side / 2
    assert len(model(xyz[seen], on_roof[seen]).footprint.interiors) == shafts


def test_solar_panels_make_no_face():
    def height(x, y):
        return 8 - 0.7 * abs(y) + 0.15 * ((abs(x) < 5.5) & (y < -0.9) & (y > -3.6))

    building = model(*scan(HOUSE, height, 14))
    assert len(building.faces) == 2
    assert building.ridge_height == pytest.approx(8, abs=0.05)


def test_an_edge_that_image_matching_rounded_lies_at_half_its_drop():
    x, y = np.random.default_rng(0).uniform(-10, 10, (2, 16_000))
    share = ndtr((7 - abs(x)) / 0.1) * ndtr((4.5 - abs(y)) / 0.1)
    xyz = np.column_stack([x, y, 5 * share + np.random.default_rng(1).normal(0, 0.015, len(x))])
    kept = (share > 0.9) | (share < 0.1)  # the slope between is a wall
    assert model(xyz[kept], share[kept] > 0.5).footprint.area == pytest.approx(HOUSE.area, rel=0.02)


def test_a_hip_end_of_a_few_points_gets_the_pitch_of_its_roof():
    def half_hip(x, y):
        return np.minimum(8 - 0.7 * abs(y), 6.75 + 0.7 * (7 - x))

    found = [model(*scan(HOUSE, half_hip, 2.5, seed)).faces for seed in range(6)]
    right = [len(faces) == 3 and np.ptp([face.slope for face in faces]) < 0.1 for faces in found]
    assert sum(right) >= 4


def test_dropping_one_point_in_a_hundred_moves_no_corner():
    wing = shapely.box(0, 0, 7, 10)
    xyz, on_roof = scan(
        HOUSE | wing,
        lambda x, y: np.maximum(
            hip(x, y), 4 + 0.7 * np.minimum(3.5 - abs(x - 3.5), np.minimum(10 - y, y + 4.5))
        ),
    )
    kept = np.random.default_rng(2).random(len(xyz)) < 0.99
    first, second = (model(xyz[own], on_roof[own]).roofs[0].vertices for own in (slice(None), kept))
    assert len(first) == len(second) == 10
    assert np.linalg.norm(first[:, None] - second, axis=2).min(axis=1).max() < 0.06


def test_a_ragged_roof_is_doubted():
    star = shapely.Polygon(
        [
            ((3.2 if k % 2 else 5.2) * np.cos(a), (3.2 if k % 2 else 5.2) * np.sin(a))
            for k, a in enumerate(np.arange(14) * np.pi / 7)
        ]
    )
    assert "ragged roof" in model(*scan(star, flat, 25)).doubts


def test_a_roof_whose_faces_have_a_handful_of_points_could_be_another_shape():
    def two_half_hips(x, y):
        return np.minimum(8 - 0.7 * abs(y), 6.85 + 0.7 * (7 - abs(x)))

    doubts = [model(*scan(HOUSE, two_half_hips, 2.2, seed)).doubts for seed in range(6)]
    assert "could be another shape" in doubts
