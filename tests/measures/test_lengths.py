import math

import ezdxf
import numpy as np
import pytest
from shapely import box

import pcroof
from pcroof import simulate
from pcroof.measures.lengths import FORMS, straight_edges
from pcroof.roof.boundaries import crease_form

GABLE = box(-6, -4, 6, 4), lambda x, y: 8 - 0.75 * np.abs(y)  # its rakes are 5 m long
ROOFS = {
    "gable": ([GABLE], {"ridge": 12, "eave": 24, "rake": 20}),
    "hip": (
        [(GABLE[0], lambda x, y: 5 + 0.75 * np.minimum(4 - np.abs(y), 6 - np.abs(x)))],
        {"ridge": 4, "hip": 4 * math.hypot(4, 5), "eave": 40},
    ),
    "wing": (
        [GABLE, (box(-2, 0, 2, 9), lambda x, y: 6.5 - 0.75 * np.abs(x))],
        {"ridge": 19, "valley": 2 * math.hypot(2, 2.5), "eave": 30, "rake": 25},
    ),
    "lean-to": (
        [GABLE, (box(-6, -8, 6, -4), lambda x, y: 5 + 0.2 * (y + 4))],
        {"ridge": 12, "transition": 12, "eave": 24, "rake": 20 + 2 * math.hypot(4, 0.8)},
    ),
    "garage": (
        [GABLE, (box(6, -2, 11, 2), lambda x, y: 3 + 0 * x)],
        {"ridge": 12, "eave": 38, "rake": 20, "flashing": 4},
    ),
}


@pytest.mark.parametrize("name", ROOFS)
def test_lengths_are_what_geometry_says(modelled, name):
    parts, wanted = ROOFS[name]
    building = modelled(parts)
    found = {form: getattr(building, f"{form}_length") for form in FORMS}
    assert found == pytest.approx(dict.fromkeys(FORMS, 0) | wanted, abs=0.4)


@pytest.mark.parametrize(
    ("rise", "left", "right", "form"),
    [
        (0, -0.5, 0.5, "ridge"),
        (0, 0.5, -0.5, "transition"),  # a gutter between two roofs
        (0, 0.3, 1.5, "transition"),  # the knee of a mansard
        (0, 0.0, 0.8, "transition"),
        (1, -0.5, 0.5, "hip"),
        (1, 0.5, -0.5, "valley"),
    ],
)
def test_a_crease_has_one_form_from_either_end(rise, left, right, form):
    line, left, right = np.array([[0, 0, 0], [2, 0, rise]]), (rise / 2, left), (rise / 2, right)
    assert crease_form(line, left, right) == crease_form(line[::-1], right, left) == form


def test_a_rake_that_passes_over_a_garage_is_measured_whole(modelled):
    edges = straight_edges(modelled(ROOFS["garage"][0]).roofs)
    assert [edge.length for edge in edges if edge.form == "rake"] == pytest.approx([5] * 4, abs=0.1)


def test_a_building_with_no_model_has_no_lengths(street):
    assert street.buildings[2].ridge_length is None


def test_a_cloud_in_feet_has_a_plan_in_feet_and_tables_that_name_their_units(here, save_las, rows):
    foot = 1200 / 3937
    house = simulate.house("gable", length=14, width=8, pitch=45, position=(6e5, 2e5, 100), turn=100)
    (building,) = pcroof.reconstruct(save_las("a.las", simulate.scan(house).xyz / foot, "EPSG:2264+6360"))
    for name in ("a.dxf", "a.csv"):
        pcroof.write(building, name)
    row, space = rows("a.csv")[0], ezdxf.readfile("a.dxf").modelspace()
    assert float(row["ridge_length"]) == pytest.approx(14, abs=0.4)
    assert row["figure_units"] == "heights: US survey foot; lengths, areas and volumes: metre"
    assert [len(space.query(f'LINE[layer=="{name}"]')) for name in ("PLAN_EAVE", "PLAN_RAKE", "OUTER")] == [
        2,
        4,
        6,
    ]
    (ridge,) = space.query('LINE[layer=="PLAN_RIDGE"]')
    assert (ridge.dxf.start.z, ridge.dxf.start.distance(ridge.dxf.end)) == pytest.approx(
        (0, 14 / foot), abs=1.3
    )
    figures = sorted(float(text.dxf.text) * foot for text in space.query('TEXT[layer=="PLAN_DIMENSIONS"]'))
    assert figures == pytest.approx([4 * 2**0.5] * 4 + [14] * 3, abs=0.4)
