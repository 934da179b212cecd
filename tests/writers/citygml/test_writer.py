from dataclasses import replace

import numpy as np
import pyogrio
import pyogrio.raw
import pytest
import shapely
from lxml import etree
from pyproj import CRS

import pcroof
from pcroof.core.frame import Frame
from pcroof.writers.citygml.gml import srs_of

ID, HREF = "{http://www.opengis.net/gml}id", "{http://www.w3.org/1999/xlink}href"


@pytest.fixture
def document(street, here):
    pcroof.write(street.buildings, "town.gml")
    return etree.parse("town.gml")


def attributes(element):
    return {own.get("name"): own[0].text or "" for own in element if own.tag.endswith("Attribute")}


def volume(solid, polygons):
    total, origin = 0.0, None
    for member in solid.iterfind(".//{*}surfaceMember"):
        for text in (polygons[member.get(HREF)[1:]] if member.get(HREF) else member).iterfind(
            ".//{*}posList"
        ):
            ring = np.array(text.text.split(), float).reshape(-1, 3)
            assert (ring[0] == ring[-1]).all()
            ring = ring - (origin := ring[0] if origin is None else origin)
            total += ring[0] @ np.cross(ring[:-1], ring[1:]).sum(axis=0) / 6
    return total


def test_it_passes_the_schemas_even_when_empty(document, schemas):
    schema = etree.XMLSchema(etree.parse(schemas / "citygml-schemas/CityGML.xsd"))
    schema.assertValid(document)
    pcroof.write([], "empty.gml")
    schema.assertValid(etree.parse("empty.gml"))


def test_solids_surfaces_and_parts(document, street):
    gable, halves, none = document.findall(".//{*}Building")
    polygons = {polygon.get(ID): polygon for polygon in document.iterfind(".//{*}Polygon")}
    for element, building in zip((gable, halves), street.buildings):
        for tag, lod in (("lod1Solid", "1.2"), ("lod2Solid", "2.2")):
            found = [volume(solid, polygons) for solid in element.iterfind(f".//{{*}}{tag}")]
            assert found == pytest.approx([solid.volume for solid in building.solids[lod]], rel=1e-4)
        assert element.find("{*}lod0FootPrint") is not None
    roofs = [attributes(roof) for roof in gable.iterfind(".//{*}RoofSurface")]
    assert [round(float(roof["slope"])) for roof in roofs] == [35, 35]
    assert len(halves.findall(".//{*}BuildingPart")) == 2
    assert none.find(".//{*}Polygon") is None and attributes(none)["status"] == "failed"


def test_ids_and_attributes_stay_text(document, street):
    gable, halves, none = document.findall(".//{*}Building")
    assert attributes(gable)["id"] == gable.find("{*}name").text == street.buildings[0].id
    assert (gable.get(ID), halves.get(ID)) == (
        "_007.20..3c.b.3e..26..22..e9..d..a..5d..5d..3e.",
        "NL.two-halves",
    )
    assert [attributes(own).get("note") for own in (gable, halves, none)] == ["\ufffd", "", None]
    assert (attributes(gable)["2 floors"], attributes(gable)["listed"]) == (str(2**60 + 1), "true")


def test_gdal_reads_it_in_place(document, street, site):
    meta, _, shapes, columns = pyogrio.raw.read("town.gml")
    table, polygons = dict(zip(meta["fields"], columns)), shapely.from_wkb(shapes[0])
    assert CRS(meta["crs"]).to_epsg() == 25832
    assert table["id"].tolist() == [building.id for building in street.buildings]
    assert table["volume"][0] == pytest.approx(street.buildings[0].volume)
    assert polygons.has_z and len(polygons.geoms) == len(street.buildings[0].solids["2.2"][0].surfaces)
    assert polygons.envelope.centroid.coords[0] == pytest.approx(site[:2], abs=0.01)


def test_of_two_levels_that_share_an_element_the_finer_is_kept(street, here):
    gable = street.buildings[0]
    context = replace(gable._source.context, lods=("1.2", "1.3"))
    solids = {"1.2": gable.solids["1.2"], "1.3": gable.solids["2.2"]}
    with pytest.warns(pcroof.PcroofWarning, match=r"1\.2 is left out"):
        pcroof.write(replace(gable, solids=solids, _source=replace(gable._source, context=context)), "a.gml")
    (solid,) = etree.parse("a.gml").findall(".//{*}lod1Solid")
    assert len(solid.findall(".//{*}Polygon")) == len(gable.solids["2.2"][0].surfaces)


@pytest.mark.parametrize(
    ("crs", "name"),
    [
        ("EPSG:7415", "urn:ogc:def:crs:EPSG::7415"),
        ("EPSG:25832+7837", "urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::7837"),
        ("EPSG:3006", "EPSG:3006"),  # northing first
        ("EPSG:31467+5783", "EPSG:31467"),
        ("+proj=tmerc +lon_0=7.3 +ellps=GRS80", None),
    ],
)
def test_the_name_of_the_crs(crs, name):
    assert srs_of(Frame(CRS(crs))).get("srsName") == name


def test_a_building_has_the_same_ids_wherever_it_stands_in_a_file(street, here):
    def ids(*buildings):
        pcroof.write(buildings, "a.gml")
        return [own.get(ID) for own in etree.parse("a.gml").iter() if own.get(ID)]

    gable, halves, _ = street.buildings
    both = ids(gable, halves)
    assert ids(gable) + ids(halves) == both and len(set(both)) == len(both)


def test_roof_types_long_integers_and_names_for_other_programs(street, here):
    added = {"name": "Town hall", "roofType": "3100", "gml_id": "DE1", "osm": 2**31, "small": -(2**31)}
    gable, halves = (replace(own, attributes={**own.attributes, **added}) for own in street.buildings[:2])
    pcroof.write([gable, halves], "a.gml")
    document = etree.parse("a.gml")
    assert [own.text for own in document.iterfind(".//{*}roofType")] == ["1030", "1000"]
    kinds = {own.get("name"): etree.QName(own).localname for own in document.iterfind(".//*[@name]")}
    assert (kinds["osm"], kinds["small"]) == ("stringAttribute", "intAttribute")
    meta, _, _, columns = pyogrio.raw.read("a.gml")
    found = {name.removeprefix("source_"): column[1] for name, column in zip(meta["fields"], columns)}
    assert {name: found[name] for name in added} == added
