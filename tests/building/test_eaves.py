"""LoD2.3: walls where they stand, under a roof that overhangs them."""

import numpy as np
import pytest
import shapely

from pcroof import reconstruct, simulate
from pcroof.building import eaves
from pcroof.building.pipeline import model_block
from pcroof.building.site import Modelling
from pcroof.core.frame import Frame
from pcroof.core.settings import Settings
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground
from pcroof.solid.shell import SOFFIT
from pcroof.solid.validation import Flaw, fault


def modelled(scan, given, around=None, nearby=()):
    house, roof = scan.houses[0], scan.xyz[scan.roof & (scan.building == 0)]
    lot = Lot("a", house.footprint if given else house.outline, given, nearby=nearby)
    roof = roof[shapely.contains_xy(lot.area, *roof[:, :2].T)]
    modelling = Modelling(Settings(), ["2.2", "2.3"], Frame(), scan=scan.xyz if around is None else around)
    return model_block(lot, roof, Ground(0.0), modelling)[0]


def scanned(kind="gable", overhang=0.6, **options):
    return simulate.scan(simulate.house(kind, overhang=overhang, turn=20), density=12, noise=0.02, **options)


def roofed(building):
    return building.roofs[0].outline.area


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("kind", ["gable", "hip", "T", "stepped"])
@pytest.mark.slow
def test_the_roof_overhangs_the_walls(kind, given):
    scan = scanned(kind)
    building, house = modelled(scan, given), scan.houses[0]
    (solid,) = building.solids["2.3"]
    assert (building.status, building.reason, fault(solid)) == ("ok", None, None)
    assert building.floor_area == pytest.approx(house.footprint.area, rel=0.02)
    assert building.footprint.area == pytest.approx(building.floor_area, rel=1e-3)
    assert roofed(building) == pytest.approx(house.outline.area, rel=0.04)
    soffit = -solid.area_vectors()[np.array(solid.kinds) == SOFFIT, 2].sum()
    assert soffit == pytest.approx(roofed(building) - building.floor_area, rel=1e-3)
    assert building.volume == pytest.approx(house.volume + eaves.THICKNESS * soffit, rel=0.02)


def test_a_gable_has_no_more_surfaces_than_it_needs():
    kinds = modelled(scanned(), False).solids["2.3"][0].kinds
    assert (kinds.count("RoofSurface"), kinds.count(SOFFIT), kinds.count("WallSurface")) == (2, 2, 8)


@pytest.mark.parametrize(
    ("given", "overhang", "walls"), [(True, 0, True), (False, 0, True), (False, 0.6, False)]
)
def test_no_evidence_gives_no_overhang(given, overhang, walls):
    building = modelled(scanned(overhang=overhang, walls=walls), given)
    assert np.array_equal(building.solids["2.3"][0].vertices, building.solids["2.2"][0].vertices)


def test_a_roof_with_no_plane_keeps_its_model():
    xyz = np.random.default_rng(0).uniform([0, 0, 2.5], [3, 3, 4.5], (120, 3))
    modelling = Modelling(Settings(), ["2.3"], Frame(), scan=xyz)
    building = model_block(Lot("a", shapely.box(0, 0, 3, 3), True), xyz, Ground(0.0), modelling)[0]
    assert building.floor_area == pytest.approx(9) and SOFFIT not in building.solids["2.3"][0].kinds


def test_ground_seen_under_the_eaves_sets_one_wall_back():
    scan = simulate.scan(simulate.house(overhang=0.8), density=12, noise=0.02, walls=False)
    under = np.random.default_rng(0).uniform([-7, -5.3, 0], [7, -4.5, 0], (60, 3))
    building = modelled(scan, False, np.vstack([scan.xyz, under]))
    assert building.footprint.bounds == pytest.approx((-7.8, -4.5, 7.8, 5.3), abs=0.17)


@pytest.mark.parametrize("mapped", [True, False])
def test_a_neighbour_under_the_same_roof_is_no_overhang(mapped):
    pair = [simulate.house(overhang=0.5, position=(x, 0, 0)) for x in (0, 14)]
    building = modelled(simulate.scan(pair, density=12), True, nearby=(pair[1].footprint,) * mapped)
    assert building.roofs[0].outline.bounds == pytest.approx((-7.5, -5, 7, 5), abs=0.08)
    assert fault(building.solids["2.3"][0]) is None


def test_eaves_that_spoil_the_solid_are_left_off_and_told(monkeypatch):
    def flaw(solids):
        return (
            Flaw("made up", np.array([[0, -5.0]]))
            if np.any(floors(solids)[:, 1] > -4.8, where=floors(solids)[:, 1] < 0)
            else None
        )

    def floors(solids):
        return solids[0].vertices[solids[0].vertices[:, 2] < 1]

    monkeypatch.setattr(eaves, "flaw", flaw)
    building = modelled(simulate.scan(simulate.house(overhang=0.6), density=12), False)
    assert building.reason == eaves.NO_EAVES
    assert building.footprint.bounds == pytest.approx((-7, -5.1, 7, 4.5), abs=0.15)


@pytest.mark.slow
def test_every_output_carries_the_eaves(cli, city, rows, save_footprints, site):
    cli("simulate", "--kind", "gable", "--dormers", 0, "--chimneys", 0, "--trees", 0, "--overhang", 0.6)
    true = simulate.house(position=site, turn=20, overhang=0.6)
    given = save_footprints("given.gpkg", [true.footprint], id=["a"])
    outputs = [
        word for kind in ("city.json", "gml", "csv", "obj", "glb", "gpkg") for word in ("-o", f"a.{kind}")
    ]
    cli("model", "simulated.laz", "--footprints", given, "--lod", "2.3", *outputs)
    (geometry,) = city("a.city.json")["a"]["geometry"]
    semantics = geometry["semantics"]
    assert geometry["lod"] == "2.3"
    assert [semantics["surfaces"][k]["type"] for k in semantics["values"][0]].count(SOFFIT) == 2
    assert given.with_name("a.gml").read_text().count(f"<bldg:{SOFFIT}") == 2
    sloped = true.outline.area / np.cos(np.radians(35))
    assert sum(float(row["area"]) for row in rows("a.csv")) == pytest.approx(sloped, rel=0.03)
    (plain,) = reconstruct("simulated.laz", footprints=given)
    assert list(plain.solids) == ["2.2"] and plain.roof_area < 0.85 * sloped


def test_a_speck_of_wall_that_only_touches_the_outline_is_ignored(monkeypatch):
    def with_a_speck(area, width):
        corner = np.array(max(plain.roofs[0].outline.exterior.coords))
        return evened(area, width).union(shapely.Polygon(corner + np.array([[0, 0], [1, -0.1], [1, 0.1]])))

    plain, evened = modelled(scanned(), False), eaves._evened
    monkeypatch.setattr(eaves, "_evened", with_a_speck)
    assert modelled(scanned(), False).volume == pytest.approx(plain.volume)
