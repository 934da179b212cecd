"""Things that are easily lost as buildings, or taken for them, from bare points."""

import numpy as np
import pytest
import shapely

import pcroof
from pcroof import simulate
from pcroof.footprints.detection import detect_buildings
from pcroof.footprints.window import Detection, OfClass, Window
from pcroof.simulate.matching import matched
from pcroof.surface.points import distinct

RANDOM = np.random.default_rng


def find(xyz, ground=None):
    """What is found, with the roof mask and the probabilities in the order of `xyz`."""
    points = distinct(xyz)
    none, black = np.zeros(len(points.xyz), bool), np.zeros((len(points.xyz), 3), np.uint8)
    ground = none if ground is None else points.gather(ground)
    window = Window(points.xyz, points.origin, ground, None, ~ground, none, black, alone=True)
    found = detect_buildings(window, Detection(None, OfClass.ALL, False, False, False, {}))
    return found, found.roof[points.index], found.decision.building[points.index]


def field(half_x, half_y, density=9):
    """Pulses over level ground that has a gabled house of 12 x 8 m in its south-west corner."""
    step = density**-0.5
    xy = np.mgrid[-half_x:half_x:step, -half_y:half_y:step].reshape(2, -1)
    x, y = xy + RANDOM(0).uniform(0, 0.8 * step, xy.shape)
    house = (np.abs(x + half_x - 10) < 6) & (np.abs(y + half_y - 8) < 4)
    return x, y, house * (7 - 0.7 * np.abs(y + half_y - 8)), house


def cloud(x, y, z):
    return np.column_stack([x, y, z + RANDOM(1).normal(0, 0.025, len(z))])


def with_ground_under(xyz, where, share=0.4):
    under = xyz[where & (RANDOM(2).random(len(xyz)) < share)]
    return np.vstack([xyz, cloud(under[:, 0] + 0.1, under[:, 1] - 0.1, np.zeros(len(under)))])


def test_a_canopy_with_ground_seen_under_it_is_a_roof():
    x, y, z, _ = field(25, 18)
    canopy = (np.abs(x - 10) < 8) & (np.abs(y - 5) < 5)
    roof = find(with_ground_under(cloud(x, y, z + 4.6 * canopy), canopy))[1]
    assert roof[: len(x)][canopy].mean() > 0.97
    assert not roof[len(x) :].any()


def test_a_greenhouse_is_a_roof_although_half_the_pulses_pass_through():
    x, y, z, _ = field(25, 18)
    glass = (np.abs(x - 10) < 8) & (np.abs(y - 3) < 10) & (RANDOM(3).random(len(x)) < 0.5)
    found, roof, _ = find(cloud(x, y, z + glass * (3.2 + 0.45 * np.abs(x % 4 - 2))))
    assert roof[glass].mean() > 0.85
    assert max(area.area for area in found.areas) == pytest.approx(320, rel=0.12)


def test_a_garage_is_found_under_a_crown_and_the_crown_is_no_roof():
    x, y, z, _ = field(22, 16, 12)
    garage, out = (np.abs(x - 8) < 3) & (np.abs(y - 4) < 2.5), np.hypot(x - 8, y - 4) / 6
    leaves = (out < 1) & (RANDOM(3).random(len(x)) < 0.7)
    crown = 8 + 4 * np.sqrt(np.abs(1 - out**2)) - RANDOM(4).exponential(0.9, len(x))
    roof = find(cloud(x, y, np.where(leaves, crown, z + 2.6 * garage)))[1]
    assert roof[garage & ~leaves].mean() > 0.9
    assert roof[leaves].mean() < 0.01


def test_a_hedge_that_touches_the_eaves_is_no_roof():
    x, y, z, _ = field(22, 16)
    bungalow, hedge = (np.abs(x - 5) < 6) & (np.abs(y) < 4), (np.abs(x - 5) < 0.7) & (np.abs(y - 7.5) <= 3.5)
    z = z + bungalow * (5 - 0.5 * np.abs(y)) + hedge * (3 - RANDOM(3).exponential(0.5, len(x)).clip(0, 3))
    roof = find(cloud(x, y, z))[1]
    assert roof[bungalow].mean() > 0.99
    assert roof[hedge].mean() < 0.06


def test_a_solar_farm_is_no_building():
    x, y, z, house = field(35, 22, 8)
    rows = (np.abs(x - 10) < 20) & (np.abs(y) < 18) & (y % 7 < 3.5)
    found, roof, _ = find(cloud(x, y, z + rows * (0.9 + 0.45 * (y % 7))))
    assert len(found.areas) == 1
    assert roof[house].mean() > 0.98


def test_a_viaduct_is_no_sure_building():
    x, y, z, house = field(45, 24, 6)
    deck = np.abs(y - 10 - 0.1 * x) < 5.5
    parapet, car = (
        np.abs(y - 10 - 0.1 * x) > 5.1,
        (np.abs(x % 27 - 9) < 2.2) & (np.abs(y - 12 - 0.1 * x) < 0.9),
    )
    xyz = cloud(x, y, z + deck * (8 + 0.015 * x + parapet + 1.5 * car))
    _, roof, probability = find(with_ground_under(xyz, deck & (np.abs(y - 10 - 0.1 * x) > 3)))
    assert probability[: len(x)][deck].mean(dtype=float) < 0.6
    assert roof[: len(x)][house].mean() > 0.98


@pytest.mark.parametrize("form", ["spire", "ornate dome"])
def test_a_tower_is_roof(form):
    x, y, z, _ = field(30, 20)
    out, nave = np.hypot(x - 8, y - 4) / 4, (np.abs(x - 8) < 15) & (np.abs(y - 4) < 8)
    top = 36 - 15 * out if form == "spire" else 30 - 5 * out**2 + RANDOM(3).uniform(-0.5, 0.5, len(x))
    assert find(cloud(x, y, np.where(out < 1, top, z + 10 * nave)))[1][out < 1].mean() > 0.9


def test_a_scrap_in_the_air_is_no_building():
    x, y, z, _ = field(22, 16)
    scrap = (np.abs(x - 10) < 1.3) & (np.abs(y - 15) < 1)
    assert len(find(cloud(x, y, z + scrap * (7 + 0.2 * x)))[0].areas) == 1


@pytest.mark.parametrize("apart", [0.6, 1.1])
def test_scan_lines_far_apart_give_one_area(apart):
    xy = np.mgrid[-20:20:0.06, -20:20:apart].reshape(2, -1).T @ [[0.8, 0.6], [-0.6, 0.8]]
    x, y = (xy + RANDOM(0).normal(0, 0.01, xy.shape)).T
    house = (np.abs(x) < 6) & (np.abs(y) < 4)
    found, roof, _ = find(cloud(x, y, house * (7 - 0.7 * np.abs(y))))
    assert roof[house].mean() > 0.97
    assert [area.contains(shapely.box(-5, -3, 5, 3)) for area in found.areas] == [True]


def test_a_flat_roof_in_the_ground_class_is_found():
    x, y, z, house = field(35, 22, 4)
    inward = np.minimum(18 - np.abs(x - 10), 13 - np.abs(y - 2))
    found, roof, _ = find(cloud(x, y, z + 5.0 * (inward > 0)), ~house & ((inward < 0) | (inward > 3)))
    assert roof[inward > 0].mean() > 0.98
    assert np.abs(found.terrain.nodes[:, 2] - found.terrain.nodes[0, 2]).max() < 0.3


@pytest.mark.parametrize("sensor", ["laser", "drone"])
@pytest.mark.parametrize(("margin", "slope"), [(2, 0), (2, 15), (20, 8)])
def test_a_crop_keeps_its_ground_and_its_whole_roof(margin, slope, sensor):
    scan = simulate.scan(
        simulate.house(eaves=4, turn=90), margin=margin, slope=slope, density=14, walls=False
    )
    xyz, rows = (scan.xyz, slice(None)) if sensor == "laser" else matched(scan.xyz, scan.classes, RANDOM(2))
    kept, inner = pcroof.filter_roof(xyz), np.abs(xyz[:, :2]) - [4.5, 7]
    assert not kept.roof_only
    assert kept.mask[scan.roof[rows] & (inner.max(axis=1) < -0.4)].mean() > 0.97
    assert not kept.mask[inner.max(axis=1) > 0.6].any()


def test_neighbours_that_the_border_cuts_do_not_hide_the_ground():
    x, y, _, _ = field(11, 11, 14)
    z = np.select(
        [(np.abs(x) < 5) & (np.abs(y) < 6), (x > 7) & (y > -6), (y < -8) & (x < 6), x < -8],
        [3.1, 3.4, 6, 2.8],
    )
    found, roof, _ = find(cloud(x, y, z))
    assert found.terrain is not None
    assert np.mean(roof == (z > 0)) > 0.98


def test_a_sampled_closed_model_stands_on_its_own_floor():
    scan = simulate.scan(simulate.house("hip"), density=15, noise=0.005, ground=False)
    floor = scan.xyz[scan.roof] * [1, 1, 0]
    found, roof, _ = find(np.vstack([scan.xyz, floor]))
    assert roof[: len(scan.xyz)][scan.roof].mean() > 0.98
    assert not roof[len(scan.xyz) :].any()
    assert found.terrain is not None


@pytest.mark.slow
def test_turning_a_village_and_dropping_points_hardly_moves_a_verdict():
    xyz = simulate.scan(simulate.village(6), density=8, trees=12, slope=3).xyz
    kept, (cos, sin) = RANDOM(0).random(len(xyz)) < 0.99, (np.cos(0.3), np.sin(0.3))
    first, second = (
        find(xyz)[1][kept],
        find(xyz[kept] @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]] + 0.123)[1],
    )
    assert np.sum(first != second) < 0.005 * first.sum()


@pytest.mark.slow
def test_a_footprint_finds_a_garage_under_a_thick_crown_and_nothing_under_a_bare_one(
    here, site, save_las, save_footprints
):
    x, y, z, _ = field(24, 16, 12)
    plans = [shapely.box(middle - 3, 2, middle + 3, 6) for middle in (0, 15)]
    seen = (np.minimum(np.hypot(x, y - 4), np.hypot(x - 15, y - 4)) > 6) | (RANDOM(3).random(len(x)) < 0.25)
    leaves = cloud(x, y, RANDOM(4).uniform(7, 13, len(x)))[~seen]
    xyz = np.vstack([cloud(x, y, z + 2.6 * shapely.contains_xy(plans[0], x, y))[seen], leaves]) + site
    footprints = save_footprints("a.gpkg", shapely.transform(plans, lambda xy: xy + site[:2]), id=["a", "b"])
    found = {own.id: own for own in pcroof.reconstruct(save_las("a.las", xyz), footprints=footprints)}
    assert found["a"].ridge_height - site[2] == pytest.approx(2.6, abs=0.1)
    assert found["b"].status == "failed"
