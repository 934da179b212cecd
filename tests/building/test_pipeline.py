import numpy as np
import pytest
import shapely

from pcroof.solid.validation import fault


def test_the_figures_of_a_gable(roof_scan, build):
    scan = roof_scan(length=10, width=8, eaves=4, pitch=45)
    building = build(scan.xyz, scan.houses[0].footprint)
    assert (building.status, building.reason, building.roof_type) == ("ok", None, "gable")
    assert (building.ground_height, building.eave_height, building.ridge_height) == pytest.approx(
        (0, 4, 8), abs=0.03
    )
    assert (building.volume, building.point_density, building.rmse) == pytest.approx((480, 10, 0.02), rel=0.1)
    assert (building.saq, building.no_data) == (0, 0)


def test_each_level_of_detail(roof_scan, build):
    xyz = np.vstack([roof_scan(eaves=9).xyz, roof_scan("flat", eaves=3, position=(14, 0, 0)).xyz])
    solids = build(xyz, shapely.box(-7, -4.5, 21, 4.5), lods=("1.2", "1.3", "2.2")).solids
    assert {lod: own[0].kinds.count("RoofSurface") for lod, own in solids.items()} == {
        "1.2": 1,
        "1.3": 2,
        "2.2": 3,
    }
    assert solids["1.2"][0].vertices[:, 2].max() == pytest.approx(np.quantile(xyz[:, 2], 0.7), abs=0.01)


def test_walls_stand_on_a_footprint_with_a_hole_and_two_pieces(roof_scan, build):
    xyz = roof_scan("flat", length=30, width=12).xyz
    footprint = (
        shapely.box(-15, -6, 0, 6).difference(shapely.box(-9, -2, -5, 2)).union(shapely.box(3, -6, 15, 6))
    )
    solids = build(xyz, footprint).solids["2.2"]
    floors = [
        shape
        for solid in solids
        for shape, kind in zip(solid.polygons(), solid.kinds)
        if kind == "GroundSurface"
    ]
    assert len(solids) == 2
    assert shapely.union_all(floors).symmetric_difference(footprint).area < 0.01


def test_a_gable_scanned_on_one_side_does_not_rise_above_its_points(roof_scan, build):
    scan = roof_scan(pitch=45)
    xyz = scan.xyz[scan.xyz[:, 1] < 0]
    building = build(xyz, scan.houses[0].footprint)
    assert building.status == "ok"
    assert building.ridge_height < xyz[:, 2].max() + 0.15
    assert building.no_data == pytest.approx(0.45, abs=0.08)


@pytest.mark.parametrize("case", ["shifted", "cut"])
def test_a_footprint_off_the_roof_or_past_the_clouds_edge(roof_scan, build, case):
    scan = roof_scan("hip")
    footprint = scan.houses[0].footprint
    if case == "shifted":
        footprint = shapely.transform(footprint, lambda xy: xy + 0.5)
    xyz = scan.xyz[
        shapely.contains_xy(footprint, *scan.xyz[:, :2].T) & ((scan.xyz[:, 0] < 3) | (case != "cut"))
    ]
    building = build(xyz, footprint)
    assert building.status == "ok"
    assert building.volume == pytest.approx(scan.houses[0].volume, rel=0.06)
    assert building.rmse < 0.05


@pytest.mark.parametrize("shape", ["dome", "barrel", "spire", "glass"])
def test_curved_and_broken_roofs_get_a_faceted_model(roof_scan, build, shape):
    x, y, z = roof_scan("flat", length=16, width=16, eaves=8).xyz.T
    radius, random = np.hypot(x, y), np.random.default_rng(0)
    z = (
        z
        + {
            "dome": np.sqrt(np.maximum(60 - radius**2, 0)),
            "barrel": np.sqrt(np.maximum(70 - x**2, 0)),
            "spire": np.maximum(15 - 5 * radius, 0),
            "glass": -6.0 * (random.random(len(x)) < 0.3),
        }[shape]
    )
    building = build(np.column_stack([x, y, z]), shapely.box(-8, -8, 8, 8))
    assert building.status in ("ok", "simplified")
    assert fault(building.solids["2.2"][0]) is None
    assert len(building.faces) < 80
    assert building.ridge_height == pytest.approx(z.max(), abs=5 if shape == "spire" else 0.5)
    assert building.volume == pytest.approx(256 * (8 if shape == "glass" else z.mean()), rel=0.05)


def test_without_ground_the_floor_is_a_stated_guess_below_the_eaves(roof_scan, build):
    scan = roof_scan(position=(0, 0, 200))
    building = build(scan.xyz, scan.houses[0].footprint, floor=None)
    assert building.ground_height == pytest.approx(202, abs=0.2)
    assert "guess" in building.reason


def test_a_long_terrace_is_one_solid(roof_scan, build):
    xyz = np.vstack(
        [roof_scan(density=5, eaves=5 + 2 * (k % 2), position=(14 * k, 0, 0)).xyz for k in range(12)]
    )
    building = build(xyz, shapely.box(-7, -4.5, 161, 4.5), given=False)
    solids = building.solids["2.2"]
    assert len(solids) == 1
    assert len(building.faces) == 24
    assert building.volume == pytest.approx(12 * 126 * (6 + 4.5 * np.tan(np.radians(35)) / 2), rel=0.04)
