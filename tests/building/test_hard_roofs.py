"""Large and odd buildings, the price of detail, and what a fault costs."""

import numpy as np
import pytest
import shapely

import pcroof
from pcroof.building import reconstruction
from pcroof.roof.blocks import block
from pcroof.roof.candidates import candidate_planes
from pcroof.solid.extrusion import extrude
from pcroof.solid.validation import Flaw, fault, flaw

HOUSE = shapely.box(-7, -4.5, 7, 4.5)


def scanned(area, height, density=10):
    random, bounds = np.random.default_rng(1), np.reshape(area.bounds, (2, 2))
    step = density**-0.5
    x, y = np.mgrid[bounds[0, 0] : bounds[1, 0] : step, bounds[0, 1] : bounds[1, 1] : step].reshape(2, -1)
    x, y = [x, y] + random.uniform(0.05, 0.95, (2, len(x))) * step
    return np.column_stack([x, y, height(x, y) + random.normal(0, 0.03, len(x))])[
        shapely.contains_xy(area, x, y)
    ]


def gable(x, y):
    return 8.6 - 0.8 * np.abs(y)


def some(xyz, share):
    return np.random.default_rng(2).random(len(xyz)) < share


def test_a_vast_hall_round_a_courtyard_is_one_box(build):
    area = shapely.box(-50, -40, 50, 40) - shapely.box(-9, -6, 9, 6)
    (solid,) = build(scanned(area, lambda x, y: 7 + 0 * x, 1.5), area).solids["2.2"]
    assert sorted(solid.kinds) == ["GroundSurface", "RoofSurface", *["WallSurface"] * 8]
    assert solid.volume == pytest.approx(7 * area.area, rel=1e-3)


@pytest.mark.parametrize("sides", [4, 8])
def test_a_spire_of_80_degrees_has_its_sides_and_one_apex(build, sides):
    def height(x, y):
        out = ((x + 1j * y) * np.exp(2j * np.pi * np.arange(sides) / sides)[:, None]).real.max(axis=0)
        return 15 + np.maximum(14 - 6 * out, 0)

    area = shapely.box(-4, -4, 4, 4)
    building = build(scanned(area, height), area)
    assert (building.status, len(building.faces)) == ("ok", sides + 1)
    vertices = building.roofs[0].vertices
    assert vertices[vertices[:, 2] > 16] == pytest.approx(np.array([[0, 0, 29]]), abs=0.3)


@pytest.mark.parametrize("density", [12, 16, 20])
def test_a_small_spire_is_whole_though_only_some_of_its_sides_give_planes(build, density):
    def height(x, y):
        out = ((x + 1j * y) * np.exp(2j * np.pi * np.arange(8) / 8)[:, None]).real.max(axis=0)
        return 9 + np.maximum(3.4 - 2 * out, 0)

    building = build(scanned(HOUSE, height, density), HOUSE)
    assert sorted(face.slope for face in building.faces) == pytest.approx([0, *[63.4] * 8], abs=2)
    assert building.ridge_height == pytest.approx(12.4, abs=0.15)


def test_a_chimney_with_points_enough_gets_a_face_and_one_with_few_does_not(build):
    def height(x, y):
        rough = np.random.default_rng(3).uniform(10.2, 11, len(x))
        return np.where((abs(x - 2) < 0.6) & (abs(y - 2) < 0.6), rough, gable(x, y))

    assert [len(build(scanned(HOUSE, height, density), HOUSE).faces) for density in (20, 5)] == [3, 2]


def test_a_porch_that_the_eaves_all_but_hide_stays(build):
    area = HOUSE | shapely.box(-5, -5.3, 5, 0)
    porch = scanned(shapely.box(-5, -5.3, 5, -1.5), lambda x, y: 2.5 + 0 * x)
    building = build(np.vstack([scanned(HOUSE, gable), porch]), area)
    assert building.doubts is None
    assert building.volume == pytest.approx(126 * 6.8 + 8 * 2.5, rel=0.005)


def test_a_step_lies_at_the_eaves_though_the_scan_saw_the_roof_under_them(build):
    area = HOUSE | shapely.box(-7, -8, 7, 0)
    porch = scanned(shapely.box(-7, -8, 7, -3.7), lambda x, y: 2.5 + 0 * x, 30)
    building = build(np.vstack([scanned(HOUSE, gable, 15), porch]), area)
    (low,) = [face for face in building.faces if face.slope < 1]
    assert low.rings[0][:, 1].max() == pytest.approx(-4.5, abs=0.25)  # a point spacing


def test_a_hairline_hole_in_the_footprint_changes_nothing(build):
    slit = HOUSE - shapely.Polygon([(-2, 1), (1.6, 2), (1.6, 2.0001)])
    building = build(scanned(HOUSE, gable), slit)
    assert (building.status, len(building.faces)) == ("ok", 2)
    assert building.volume == pytest.approx(126 * 6.8, rel=0.003)


def test_a_floor_seen_through_glass_is_no_roof(build):
    area = shapely.box(-11, -9, 11, 9)
    xyz = scanned(area, lambda x, y: np.where((abs(x) < 6) & (abs(y) < 5), 14.5 - abs(y) / 2, 12))
    xyz[(abs(xyz[:, 0]) < 6) & (abs(xyz[:, 1]) < 5) & some(xyz, 0.6), 2] = 4
    building = build(xyz, area)
    assert building.volume == pytest.approx(12 * area.area + 150, rel=0.005)
    assert building.roofs[0].vertices[:, 2].min() > 11.5
    assert "the scan passed through the roof" in building.doubts


def test_a_roof_runs_on_under_a_crown(build):
    xyz, random = scanned(HOUSE, gable), np.random.default_rng(3)
    crown = random.uniform([2, 0, 9], [7, 4.5, 15], (450, 3))
    hidden = (xyz[:, 0] > 2) & (xyz[:, 1] > 0) & some(xyz, 0.7)
    building = build(np.vstack([xyz[~hidden], crown]), HOUSE)
    assert (len(building.faces), building.doubts) == (2, "a tree hides part of the roof")
    assert building.volume == pytest.approx(126 * 6.8, rel=0.005)


def test_a_roof_runs_on_over_a_side_with_few_returns(build):
    xyz = scanned(HOUSE, gable)
    building = build(xyz[(xyz[:, 1] < 0) | some(xyz, 0.05)], HOUSE)
    assert (len(building.faces), building.doubts) == (2, "part of the roof gave few returns")
    assert building.volume == pytest.approx(126 * 6.8, rel=0.01)


def test_a_sunken_terrace_keeps_its_place(build):
    building = build(scanned(HOUSE, lambda x, y: np.where((abs(x) < 2) & (abs(y) < 2), 6, 9)), HOUSE)
    assert [face.area for face in building.faces] == pytest.approx([110, 16], abs=2)


def test_detail_trades_faces_against_fit():
    def height(x, y):
        return 6 + ((abs(x + 3) < 1.1) & (abs(y) < 1.1)) + ((abs(x - 3) < 0.68) & (abs(y) < 0.68))

    xyz = scanned(HOUSE, height, 25)
    roofs = [pcroof.model_roof(xyz, outline=HOUSE, detail=detail) for detail in (0.1, 0.5, 4)]
    assert [len(roof.faces) for roof in roofs] == [1, 2, 3]
    assert roofs[0].saq > roofs[1].saq > roofs[2].saq
    with pytest.raises(pcroof.PcroofError, match="detail is 0"):
        pcroof.model_roof(xyz, detail=0)


def test_the_detail_flag_moves_the_model(cli, site, save_las, save_footprints, rows):
    xyz = scanned(HOUSE, lambda x, y: 6.0 + ((abs(x) < 1.1) & (abs(y) < 1.1))) + site
    plot = save_footprints("plot.gpkg", [shapely.transform(HOUSE, lambda xy: xy + site[:2])])
    for detail, faces in ((0.05, 1), (1, 2)):
        cli("model", save_las("a.las", xyz), "--footprints", plot, "--detail", detail, "-o", "a.csv")
        assert len(rows("a.csv")) == faces


def test_a_fault_costs_only_its_own_corner(build, monkeypatch):
    def height(x, y):
        return np.where((abs(abs(x) - 4) < 1.2) & (y > -3.2) & (y < -1), 7.8, gable(x, y))

    def no_eastern_dormer(solids):
        x, y, z = solids[0].vertices.T
        wrong = (abs(x - 4) < 2) & (abs(z - 7.8) < 0.1)
        return Flaw("a made-up fault", np.column_stack([x, y])[wrong]) if wrong.any() else None

    xyz = scanned(HOUSE, height)
    assert len(build(xyz, HOUSE).faces) == 4
    monkeypatch.setattr(reconstruction, "flaw", no_eastern_dormer)
    building = build(xyz, HOUSE)
    assert (building.status, building.reason, len(building.faces)) == ("simplified", reconstruction.MERGED, 3)
    assert fault(building.solids["2.2"][0]) is None
    assert building.volume == pytest.approx(126 * 6.8 + 4.6, abs=2)


def test_a_fault_that_nothing_mends_is_named(build, monkeypatch):
    monkeypatch.setattr(reconstruction, "flaw", lambda _: Flaw("a made-up fault", np.zeros((1, 2))))
    building = build(scanned(HOUSE, gable), HOUSE)
    assert (building.status, building.reason) == ("failed", "not even a block was valid: a made-up fault")


@pytest.mark.parametrize(
    ("gap", "floor", "words"), [(-0.01, 0, "solids overlap"), (0, 0, None), (-1, 3, None)]
)
def test_solids_may_touch_but_not_overlap(gap, floor, words):
    def box(x, low):
        return extrude(block(shapely.box(x, 0, x + 4, 4), low + 3.0), low, np.zeros(3), np.ones(3))

    found = flaw(box(0, 0) + box(4 + gap, floor))
    assert (found and found.words) == words


def test_a_dense_roofs_faces_are_fitted_to_all_its_points(build):
    area = shapely.box(-2, -2, 2, 2)
    xyz = scanned(area, lambda x, y: 5 + 0.5 * x + 0.3 * y, 400)
    normal = np.linalg.svd(xyz - xyz.mean(axis=0), full_matrices=False)[2][2]
    (face,) = build(xyz, area).faces
    assert (face.rings[0] - xyz.mean(axis=0)) @ normal == pytest.approx(0, abs=7e-4)


def test_a_hall_under_36_pyramids_keeps_them_though_eight_faces_meet_and_share_planes(build):
    area = shapely.box(0, 0, 48, 48)
    building = build(scanned(area, lambda x, y: 12 - 0.6 * np.maximum(abs(x % 8 - 4), abs(y % 8 - 4))), area)
    assert (building.status, building.rmse) == ("ok", pytest.approx(0.026, abs=0.002))
    assert building.volume == pytest.approx(48**2 * 10.4, rel=1e-3)
    vertices = building.roofs[0].vertices
    assert vertices[vertices[:, 2] > 11, 2] == pytest.approx([12] * 36, abs=0.05)


@pytest.mark.parametrize("density", [15, 80])
def test_a_roof_of_glass_or_open_rafters_is_found_above_the_floors_within(build, density):
    def see_through(seed):
        random = np.random.default_rng(seed)
        x, y = random.uniform(*np.reshape(HOUSE.bounds, (2, 2)), (126 * density, 2)).T
        rafters = gable(x, y) + random.normal(0, 0.04, len(x))
        layer = random.choice(3, len(x), p=[0.35, 0.35, 0.3])
        z = np.choose(layer, [rafters, random.normal(3.5, 0.03, len(x)), random.uniform(1, rafters)])
        return build(np.column_stack([x, y, z]), HOUSE)

    buildings = [see_through(seed) for seed in range(5, 10)]
    assert [own.volume for own in buildings] == pytest.approx([126 * 6.8] * 5, rel=0.005)
    assert {own.doubts for own in buildings} == {"the scan passed through the roof"}
    # Where no pulse hit a rafter, the clutter below can make a small face.
    assert sum(len(own.faces) == 2 for own in buildings) >= 4


def test_machinery_ends_at_its_top_and_not_at_the_mean_of_its_sides():
    roof = scanned(HOUSE, lambda x, y: 9.5 + 0 * x)
    z = np.append(np.full(10, 11.4), np.linspace(10, 11.4, 20))
    box = np.column_stack([np.random.default_rng(0).random((30, 2)) * 1.5, z])
    found = candidate_planes(np.vstack([roof, box]), np.repeat([0, -1], [len(roof), 30]), 0.3)
    assert found.planes.coefficients[1] == pytest.approx([0, 0, 11.4])
