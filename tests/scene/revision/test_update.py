"""`--previous` from end to end, on two simulated flights over a street that spans several tiles."""

import json
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely

import pcroof
from pcroof import simulate
from pcroof.readers.city.reader import open_city_model

pytestmark = pytest.mark.slow
SHIFT = np.array([0.3, -0.2, 0.1])
STEP = 70  # m between the plots


@pytest.fixture(scope="module")
def street(tmp_path_factory, site, save_las, save_footprints):
    """The plots hold, in order: a pair that stays, and a raised, an extended, a demolished, a new and an unscanned house."""

    def on(plot, east=0, kind="gable", **shape):
        return simulate.house(kind, position=(site[0] + STEP * plot + east, *site[1:]), **shape)

    def fly(name, plots, shift, seed):
        scans = [simulate.scan(houses, density=5, margin=7, seed=seed) for houses in plots]
        xyz, classes = (
            np.concatenate([getattr(own, field) for own in scans]) for field in ("xyz", "classes")
        )
        return save_las(folder / name, xyz + shift, classification=classes)

    folder, pair = (
        tmp_path_factory.mktemp("street"),
        [on(0, kind="hip", length=12), on(0, 12, length=12, eaves=8)],
    )
    wing, gone = on(2, 9.5, "flat", length=5, width=7, eaves=3), on(3, kind="flat", eaves=0.01)
    old = fly("old.las", [pair, on(1), on(2), on(3), on(6)], 0, 0)
    new = fly("new.las", [pair, on(1, eaves=8), [on(2), wing], on(4)], SHIFT, 1)
    bare = simulate.scan(gone, density=5, margin=7).xyz + SHIFT
    save_las(folder / "plot.las", bare, classification=np.full(len(bare), 2))
    shapes = [own.footprint for own in (*pair, on(1), on(2), on(3), on(6))]
    footprints = save_footprints(folder / "old.gpkg", shapes, id=list("abcdef"), year=range(1900, 1906))
    before = sorted(
        pcroof.reconstruct(old, footprints=footprints, lod=["1.2", "2.2"]), key=lambda own: own.id
    )
    for name in ("old.city.jsonl", "old.gml"):
        pcroof.write(before, folder / name)
    return folder, [new, folder / "plot.las"], before


def layer(path, name):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=name)
    rows = [dict(zip([*meta["fields"], "shape"], row)) for row in zip(*columns, shapely.from_wkb(shapes))]
    return sorted(rows, key=lambda row: row["shape"].centroid.x)


@pytest.mark.parametrize("model", ["old.city.jsonl", "old.gml"])
def test_each_kind_of_change_is_told_and_what_stays_is_kept_exactly(cli, street, model):
    folder, scans, before = street
    output = cli(
        "model", *scans, "--previous", folder / model, "-o", "new.gpkg", "-o", "new.city.json"
    ).output
    assert "changes: 1 new, 1 demolished, 2 changed, 2 unchanged, 1 unscanned" in output
    shift = [float(own.split()[1]) for own in output.split("earlier model: ")[1].splitlines()[0].split(", ")]
    assert shift == pytest.approx(SHIFT, abs=0.03)
    rows = layer("new.gpkg", "changes")
    assert [row["change"] for row in rows] == [
        *["unchanged"] * 2,
        *["changed"] * 2,
        "demolished",
        "new",
        "unscanned",
    ]
    assert [row["id"] for row in rows if row["change"] != "new"] == [own.id for own in before]
    assert rows[2]["height_change"] == pytest.approx(3, abs=0.1) and rows[2]["area_change"] == 0
    assert rows[3]["area_change"] == pytest.approx(35, abs=6)
    old, new = (
        {own.id: own for own in open_city_model(Path(path)).buildings()}
        for path in (folder / "old.city.jsonl", "new.city.json")
    )
    assert rows[4]["id"] not in new and new[rows[3]["id"]].attributes["year"] == 1903
    assert [solid.lod for solid in new[rows[5]["id"]].solids] == ["1.2", "2.2"]
    assert old[rows[0]["id"]].attributes["party_wall_area"] > 20
    for name in (row["id"] for row in rows if row["change"].startswith("un")):
        kept = {key: value for key, value in new[name].attributes.items() if "change" not in key}
        assert kept | {"building_id": 0} == old[name].attributes | {"building_id": 0}
        for ours, theirs in zip(new[name].solids, old[name].solids, strict=True):
            assert (ours.surfaces, ours.kinds) == (theirs.surfaces, theirs.kinds)
            assert np.abs(ours.vertices - theirs.vertices).max() < 1e-6


def test_an_update_can_be_updated_and_a_box_takes_a_part_of_it(here, street, site):
    folder, scans, _ = street
    pcroof.write(pcroof.reconstruct(scans, previous=folder / "old.city.jsonl"), "new.city.jsonl")
    box = site[0] + STEP / 2, site[1] - 20, site[0] + 4.5 * STEP, site[1] + 20
    again = list(pcroof.reconstruct(scans, previous="new.city.jsonl", box=box))
    assert [own.change for own in again] == ["unchanged"] * 3
    assert set(again[0].attributes) == {"year", "id"}


def test_an_agencys_parts_surfaces_and_attributes_survive_in_every_format(cli, street):
    folder, scans, before = street
    head, *features = map(json.loads, (folder / "old.city.jsonl").read_text().splitlines())
    head["transform"]["translate"][2] -= 47  # as if on the geoid, and the scan on the ellipsoid
    for feature in features:
        name, (solid,) = feature["id"], feature["CityObjects"][feature["id"]]["geometry"][1:]
        solid["semantics"]["surfaces"][1]["type"] = "ClosureSurface"
        solid["semantics"]["values"] = solid["semantics"]["values"][0]
        surfaces = solid | {"type": "MultiSurface", "lod": "2", "boundaries": solid["boundaries"][0]}
        part = {
            "type": "BuildingPart",
            "parents": [name],
            "attributes": {"floors": 2},
            "geometry": [surfaces],
        }
        own = {
            "type": "Building",
            "children": [f"{name}.0"],
            "attributes": {"status": "in use", "name": "Mill"},
        }
        feature["CityObjects"] = {name: own, f"{name}.0": part}
    Path("agency.jsonl").write_text("\n".join(map(json.dumps, [head, *features])))
    formats = "city.jsonl", "gml", "gpkg", "geojson", "csv", "obj", "glb", "dxf", "html"
    result = cli("model", *scans, "--previous", "agency.jsonl", *(f"--output=new.{own}" for own in formats))
    assert "another datum" in result.stderr and "2 changed, 2 unchanged" in result.output
    for path in ("new.city.jsonl", "new.gml"):
        (kept,) = (own for own in open_city_model(Path(path)).buildings() if own.id == before[0].id)
        ((solid,), attributes) = kept.solids, kept.attributes
        assert (solid.lod, solid.closed, solid.part, solid.part_attributes) == (
            "2",
            False,
            f"{kept.id}.0",
            {"floors": 2},
        )
        assert "ClosureSurface" in solid.kinds and (attributes["source_status"], attributes["name"]) == (
            "in use",
            "Mill",
        )
        assert attributes["volume"] == pytest.approx(before[0].volume, abs=0.01) and attributes["rmse"] < 0.2
    floors = [row["ground_height"] for row in layer("new.gpkg", "buildings")]
    assert floors == pytest.approx([253] * 6, abs=0.15)


def test_a_model_of_other_land_is_refused(cli, street, site, save_las):
    save_las("far.las", simulate.scan(simulate.house(position=(site[0], site[1] + 5000, 0)), density=2).xyz)
    result = cli("model", "far.las", "--previous", street[0] / "old.gml", status=1)
    assert "old.gml: its buildings" in result.stderr and not Path("far.city.json").exists()


def test_changes_within_a_terrace_spare_the_neighbours(here, site, save_las):
    def fly(name, *houses):
        row = [
            simulate.house(
                kind, length=8, width=width, eaves=eaves, position=(site[0] + x, site[1] + y, site[2])
            )
            for kind, x, y, width, eaves in [("gable", -8, 0, 9, 4), ("gable", 8, 0, 9, 5), *houses]
        ]
        scan = simulate.scan(row, density=8, margin=10, seed=len(houses))
        return save_las(name, scan.xyz, classification=scan.classes)

    def update(cloud, previous, output):
        buildings = sorted(
            pcroof.reconstruct(cloud, previous=previous), key=lambda own: own.footprint.centroid.x
        )
        pcroof.write(buildings, output)
        return buildings

    update(gap := fly("gap.las"), None, "1.city.json")
    west, middle, east = update(fly("infill.las", ("gable", 0, 0, 9, 7)), "1.city.json", "2.city.json")
    assert [own.change for own in (west, middle, east)] == ["unchanged", "new", "unchanged"]
    assert middle.footprint.area == pytest.approx(72, abs=6)
    assert middle.footprint.intersection(west.footprint | east.footprint).area < 0.01
    extended = fly("wing.las", ("gable", 0, 0, 9, 7), ("flat", 0, 6.5, 4, 3))
    buildings = update(extended, "2.city.json", "3.city.json")
    assert [own.change for own in buildings] == ["unchanged", "changed", "unchanged"]
    assert buildings[1].area_change == pytest.approx(32, abs=3) and buildings[1].party_wall_area > 60
    assert buildings[1].footprint.intersection(west.footprint | east.footprint).area < 0.01
    assert [own.party_wall_area for own in update(gap, "3.city.json", "4.city.json")] == [0, 0]
