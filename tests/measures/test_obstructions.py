from types import SimpleNamespace

import numpy as np
import pyogrio.raw
import pytest
import shapely
from shapely import box

from pcroof import simulate
from pcroof.core.cloud import Cloud
from pcroof.measures.obstructions import find_obstructions
from pcroof.roof.boundaries import Boundary
from pcroof.roof.result import Face


def gable(x, y):
    return 8 - 0.6 * np.abs(y)


def level(z):
    return lambda x, y: z + 0 * x


HOUSE = box(-7, -5, 7, 5), gable
CHIMNEY = box(2, -2.9, 2.8, -2.1), level(7.7)  # 1.2 m above the roof at its middle


@pytest.fixture(scope="module")
def found(modelled, surface):
    """What is found on the bare gable's model in a scan with more parts and points."""
    roofs = modelled([HOUSE]).roofs

    def find(parts=(), extra=(), passed=False, colour=None, density=20, roofs=roofs):
        roof = surface([HOUSE, *parts], density)
        xyz = np.vstack([roof, np.reshape(extra, (-1, 3))])
        is_extra, count = np.arange(len(xyz)) >= len(roof), len(xyz)
        raised = xyz[:, 2] > gable(*xyz[:, :2].T) + 0.3
        colours = None if colour is None else np.where(raised[:, None], colour, (130, 110, 100)).astype("u1")
        scan = Cloud(
            xyz, np.ones(count, "u1"), np.ones(count, bool), is_extra & passed, "scan", colours=colours
        )
        return find_obstructions(roofs, scan)

    return find


def crown(x, y, z, radius, count=400):
    offsets = np.random.default_rng(0).uniform(-1, 1, (count, 3))
    return [x, y, z] + radius * offsets[np.linalg.norm(offsets, axis=1) < 1] * [1, 1, 0.4]


@pytest.mark.parametrize("density", [8, 20, 200])
def test_a_chimney_has_its_place_size_and_height(found, density):
    (chimney,) = found([CHIMNEY], density=density)
    assert chimney.outline.centroid.distance(CHIMNEY[0].centroid) < 0.2
    assert (chimney.area, chimney.height) == pytest.approx((0.64, 1.2), abs=0.35)


def test_a_chimney_astride_the_ridge_is_one_and_folds_over_it(found):
    (chimney,) = found([(box(2, -0.8, 2.8, 0.8), level(9))])
    x, y, z = shapely.get_coordinates(chimney.outline, include_z=True).T
    assert z == pytest.approx(gable(x, y), abs=0.02) and z.max() > 7.9
    assert chimney.height == pytest.approx(1, abs=0.1)


def test_panels_that_are_already_there(found):
    array = box(-5, -4, 1, -1)
    (panels,) = found([(array, lambda x, y: gable(x, y) + 0.12)])
    assert panels.outline.symmetric_difference(array).area < 0.15 * array.area
    assert panels.height == pytest.approx(0.12, abs=0.03)


@pytest.mark.parametrize(
    "scan",
    [
        {},
        {"extra": crown(-7, -4, 8, 3)},
        {"extra": crown(-3, -2.5, 8.5, 1.5)},
        {"extra": crown(-3, -2.5, 8, 0.5, 30), "passed": True},
        {"parts": [(box(-3, -3, -2, -2), level(8))], "colour": (60, 110, 40)},
        {"extra": [[x, -2, 9] for x in np.arange(-11, 11, 0.2)]},
        {"extra": [[0, 0, 20], [0.1, 0, 20], [0, 0.1, 20]]},
        {"parts": [(box(6.8, -5, 12, 5), level(10))]},
        {"parts": [(HOUSE[0], lambda x, y: gable(x, y) + 0.04 * np.sin(x / 2) + 0.01 * x)]},
    ],
    ids=["bare", "tree", "bough", "twig", "green", "wire", "bird", "neighbour", "sag"],
)
def test_what_is_no_obstruction(found, scan):
    assert found(**scan) == ()


def test_a_tree_over_one_end_does_not_hide_the_chimney(found):
    (chimney,) = found([CHIMNEY], crown(-7, -4, 8, 3))
    assert chimney.outline.intersects(CHIMNEY[0])


def test_a_dormer_that_is_modelled_is_none_nor_are_its_walls(found, modelled):
    dormer = box(-2, -4, 2, -1), level(7.6)
    wall = [[x, -4.05, z] for x in np.arange(-2, 2, 0.2) for z in (6, 6.5, 7)]
    roofs = modelled([HOUSE, dormer]).roofs
    assert len(roofs[0].faces) == 3
    assert found([dormer], wall, roofs=roofs) == ()


def test_a_stack_that_the_model_has_as_a_face_is_still_one(found):
    stack = box(2, -3, 3.2, -1.8)
    faces = [
        Face(
            (np.array([(*xy, height(*xy)) for xy in shape.exterior.coords[:-1]]),),
            0,
            normal,
            shape.area,
            0,
            None,
            (sides,),
        )
        for shape, height, normal, sides in [
            (box(-7, -5, 7, 0), gable, np.array([0, -0.6, 1]) / 1.36**0.5, ()),
            (stack, level(8), np.array([0, 0, 1.0]), (0, 1, 2, 3)),
        ]
    ]
    steps = [Boundary("detail", "step", faces[1].rings[0][[k - 1, k]], (0, 1)) for k in range(4)]
    roof = SimpleNamespace(faces=faces, boundaries=steps, outline=box(-7, -5, 7, 0))
    (one,) = found([(stack, level(8))], roofs=[roof])
    assert (one.face, one.area, one.height) == pytest.approx((0, 1.44, 1.44), abs=0.25)


@pytest.mark.parametrize("given_class", [1, 5, 6])
def test_the_layer_has_a_chimney_of_any_class(cli, surface, save_las, save_footprints, site, given_class):
    xyz = surface([HOUSE, CHIMNEY], 16)
    classes = np.select([xyz[:, 2] < 1, xyz[:, 2] > gable(*xyz[:, :2].T) + 0.3], [2, given_class], 6)
    save_footprints("a.fgb", [shapely.transform(HOUSE[0], lambda xy: xy + site[:2])], id=["a"])
    cli(
        "model",
        save_las("a.las", xyz + site, classification=classes),
        "--footprints",
        "a.fgb",
        "-o",
        "a.gpkg",
    )
    meta, _, _, columns = pyogrio.raw.read("a.gpkg", layer="obstructions")
    row = {name: column.item() for name, column in zip(meta["fields"], columns)}
    assert (row["building"], row["height"]) == ("a", pytest.approx(1.2, abs=0.15))
    faces = pyogrio.raw.read("a.gpkg", layer="faces", columns=["face", "azimuth"])[3]
    assert dict(zip(*faces))[row["face"]] == pytest.approx(180, abs=1)


def test_none_is_sought_unless_an_output_shows_it(cli, save_las, site, monkeypatch):
    asked = []
    monkeypatch.setattr("pcroof.measures.obstructions.find_obstructions", lambda *_: asked.append(1) or ())
    save_las("a.las", simulate.scan(simulate.house(position=site), density=4).xyz)
    cli("model", "a.las", "-o", "a.city.json", "-o", "a.csv")
    assert not asked
    cli("model", "a.las", "-o", "a.geojson")
    assert asked
