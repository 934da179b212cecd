"""City models as agencies write them: parts, links, missing semantics, and the many names of a CRS."""

import json

import numpy as np
import pytest

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.readers.city.reader import is_city_model, open_city_model

CORNERS = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]) * [10, 6, 5]
SIDES = [[3, 2, 1, 0], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
KINDS = ("GroundSurface", "RoofSurface", *["WallSurface"] * 4)
SHELL = [[side] for side in SIDES]
SITE = np.array([500_000, 5_400_000, 300])


def city_json(objects, **more):
    transform = {"scale": [0.001] * 3, "translate": SITE.tolist()}
    vertices = (CORNERS * 1000).tolist()
    return {"type": "CityJSON", "transform": transform, "CityObjects": objects, "vertices": vertices} | more


def polygon(side, corners, name=""):
    numbers = " ".join(map(str, corners[[*side, side[0]]].ravel().tolist()))
    ring = (
        f"<gml:exterior><gml:LinearRing><gml:posList>{numbers}</gml:posList></gml:LinearRing></gml:exterior>"
    )
    return f"<gml:surfaceMember><gml:Polygon {name}>{ring}</gml:Polygon></gml:surfaceMember>"


def solid(lod, members):
    shell = f"<gml:exterior><gml:CompositeSurface>{''.join(members)}</gml:CompositeSurface></gml:exterior>"
    return f"<lod{lod}Solid><gml:Solid>{shell}</gml:Solid></lod{lod}Solid>"


def city_gml(folder, body, crs="EPSG:25832"):
    (path := folder / "model.gml").write_text(
        '<CityModel xmlns="http://www.opengis.net/citygml/2.0" xmlns:gml="http://www.opengis.net/gml" '
        f'xmlns:xlink="http://www.w3.org/1999/xlink"><gml:boundedBy><gml:Envelope srsName="{crs}"/>'
        f'</gml:boundedBy><cityObjectMember><Building gml:id="b">{body}</Building></cityObjectMember></CityModel>'
    )
    return path


@pytest.mark.parametrize("indent", [None, 2])
def test_parts_belong_to_their_building_and_other_objects_are_named(tmp_path, indent):
    block = {"type": "Solid", "lod": "1.2", "boundaries": [SHELL]}
    semantics = {"surfaces": [{"type": kind} for kind in KINDS], "values": [0, 1, 2, 3, 4, None]}
    surfaces = {"type": "MultiSurface", "lod": 2, "boundaries": SHELL, "semantics": semantics}
    objects = {
        "p": {
            "type": "BuildingPart",
            "parents": ["b"],
            "attributes": {"n": 2},
            "geometry": [block, surfaces],
        },
        "b": {"type": "Building", "children": ["p"], "attributes": {"year": 1931}},
        "t": {"type": "Bridge"},
    }
    document = city_json(objects, metadata={"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/7415"})
    (path := tmp_path / "model.json").write_text(json.dumps(document, indent=indent))
    model = open_city_model(path, warn_of_others=True)
    with pytest.warns(PcroofWarning, match=r"not Bridge \(1\)"):
        (building,) = model.buildings()
    assert is_city_model(path) and model.crs.to_epsg() == 7415
    assert (building.id, building.attributes) == ("b", {"year": 1931})
    assert building.footprint.bounds == (500_000, 5_400_000, 500_010, 5_400_006)
    assert [(own.lod, own.closed, own.part, own.part_attributes, own.kinds) for own in building.solids] == [
        ("1.2", True, "p", {"n": 2}, KINDS),
        ("2", False, "p", {"n": 2}, KINDS),
    ]
    assert [own.volume for own in building.finest_solids] == [pytest.approx(300)]


def test_each_line_of_a_sequence_has_its_own_vertices(tmp_path):
    item = {"type": "Building", "geometry": [{"type": "CompositeSolid", "lod": "1", "boundaries": [[SHELL]]}]}
    lines = [city_json({}, vertices=[])] + [
        {"type": "CityJSONFeature", "CityObjects": {name: item}, "vertices": (CORNERS * size).tolist()}
        for name, size in (("a", 1000), ("b", 2000))
    ]
    (path := tmp_path / "model.city.jsonl").write_text("\n".join(map(json.dumps, lines)))
    assert {own.id: own.footprint.area for own in open_city_model(path).buildings()} == {"a": 60, "b": 240}


def test_a_citygml_solid_takes_its_semantics_from_the_surfaces_that_it_links_to(tmp_path):
    kinds = (*KINDS[:5], "ClosureSurface")
    surfaces = "".join(
        f"<boundedBy><{kind}><lod2MultiSurface>{polygon(side, CORNERS + SITE, name)}</lod2MultiSurface></{kind}></boundedBy>"
        for number, (side, kind) in enumerate(zip(SIDES, kinds))
        for name in [f'gml:id="s{number}"']
    )
    links = solid(2, (f'<gml:surfaceMember xlink:href="#s{number}"/>' for number in range(6)))
    body = (
        '<stringAttribute name="key"><value>007</value></stringAttribute><function>31001_1000</function>'
        "<genericAttribute><IntAttribute><name>flats</name><value>4</value></IntAttribute></genericAttribute>"
        f'<consistsOfBuildingPart><BuildingPart gml:id="p"><measuredHeight uom="m">5.0</measuredHeight>{links}'
        f"{surfaces}</BuildingPart></consistsOfBuildingPart>"
    )
    (building,) = open_city_model(city_gml(tmp_path, body)).buildings()
    (own,) = building.solids
    assert building.attributes == {"function": "31001_1000", "key": "007", "flats": 4}
    assert (own.kinds, own.closed, own.part, own.part_attributes) == (kinds, True, "p", {"measuredHeight": 5})
    assert own.volume == pytest.approx(300) and len(own.vertices) == 8


@pytest.mark.parametrize(
    "name, codes",
    [
        ("urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH*GCG2016", [25832, 7837]),
        ("urn:ogc:def:crs,crs:EPSG:6.12:25833,crs:EPSG:6.12:5783", [25833, 5783]),
        ("EPSG:25832+5783", [25832, 5783]),
        ("urn:ogc:def:crs:EPSG::2056", [2056]),
        ("http://www.opengis.net/gml/srs/epsg.xml#28992", [28992]),
    ],
)
def test_the_names_of_a_crs(tmp_path, name, codes):
    crs = open_city_model(city_gml(tmp_path, "", name)).crs
    assert [own.to_epsg() for own in crs.sub_crs_list or [crs]] == codes


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
@pytest.mark.parametrize(
    "code, corners",
    [(31467, CORNERS + np.array([3.5e6, 5.4e6, 0])), (6697, CORNERS * [1e-5, 1e-5, 1] + [139, 35, 0])],
)
def test_the_easting_comes_first_whichever_way_the_file_has_it(tmp_path, code, corners, order):
    body = solid(1, (polygon(side, corners[:, order]) for side in SIDES))
    (building,) = open_city_model(city_gml(tmp_path, body, f"urn:ogc:def:crs:EPSG::{code}")).buildings()
    assert building.footprint.bounds[:2] == tuple(corners[0, :2]) and building.solids[0].kinds == KINDS


@pytest.mark.parametrize(
    "text, cause",
    [
        ("<CityModel><cityObjectMember>", "not valid CityGML"),
        ("<kml/>", "root element is kml"),
        ('{"type": "FeatureCollection"}', "not valid CityJSON"),
        (json.dumps(city_json({})) + '\n{"type": "CityJSONFea', "not valid CityJSON"),
        (json.dumps(city_json({"b": {"type": "Building", "children": ["p"]}})), "child p, which is missing"),
        ("PK\x03\x04", "not compressed"),
    ],
)
def test_a_damaged_model_is_refused_by_name(tmp_path, text, cause):
    (path := tmp_path / "damaged").write_text(text)
    with pytest.raises(InputError, match=f"damaged: .*{cause}"):
        list(open_city_model(path).buildings())
