from collections import Counter

import numpy as np
import pytest
import shapely

import pcroof
from pcroof import simulate
from pcroof.geometry.runs import moment_rectangle
from pcroof.roof.roof_type import roof_type

WIREFRAMES = {
    "flat": (4, 4),
    "shed": (4, 4),
    "gable": (6, 7),
    "hip": (6, 9),
    "pyramid": (5, 8),
    "mansard": (10, 17),
    "T": (12, 15),
    "stepped": (8, 8),
}


def plans(roof):
    return [
        shapely.Polygon(face.rings[0][:, :2], [ring[:, :2] for ring in face.rings[1:]]) for face in roof.faces
    ]


@pytest.mark.parametrize("kind", WIREFRAMES)
def test_known_roofs_have_their_corners_edges_and_type(roof_scan, kind):
    roof = pcroof.model_roof(roof_scan(kind, density=15, turn=37, position=(5e5, 6e6, 50)).xyz)
    assert (len(roof.vertices), len(roof.edges)) == WIREFRAMES[kind]
    assert roof_type(roof.faces) == ("complex" if kind == "T" else kind)


@pytest.mark.parametrize("kind", simulate.KINDS)
def test_faces_are_flat_and_fill_the_outline_once(roof_scan, kind):
    scan = roof_scan(kind, dormers=1, turn=70)
    roof = pcroof.model_roof(scan.xyz)
    assert sum(plan.area for plan in plans(roof)) == pytest.approx(roof.outline.area, rel=1e-4)
    assert shapely.union_all(plans(roof)).area == pytest.approx(roof.outline.area, rel=1e-4)
    assert roof.outline.hausdorff_distance(scan.houses[0].footprint) < 0.35
    for face in roof.faces:
        assert np.ptp(np.vstack(face.rings) @ face.normal) < 0.005


def test_a_hip_roof_is_regular_and_its_boundaries_are_classed(roof_scan):
    roof = pcroof.model_roof(roof_scan("hip", noise=0.05, turn=11).xyz)
    assert Counter((own.kind, own.form) for own in roof.boundaries) == {
        ("outer", "eave"): 4,
        ("inner", "hip"): 4,
        ("inner", "ridge"): 1,
    }
    assert np.ptp([face.slope for face in roof.faces]) < 0.1
    heights = np.sort(roof.vertices[:, 2])
    assert max(np.ptp(heights[:4]), np.ptp(heights[4:])) < 0.02
    assert roof.outline.area == pytest.approx(shapely.oriented_envelope(roof.outline).area, rel=1e-3)
    assert roof.adjacency.sum() == np.triu(roof.adjacency, 1).sum() == 5
    assert set(roof.vertex_types) == {"M"}
    assert set(np.unique(roof.label_image.values)) == {-1, 0, 1, 2, 3}


@pytest.mark.parametrize(("kind", "form", "count"), [("T", "valley", 2), ("stepped", "step", 1)])
def test_valleys_and_steps(roof_scan, kind, form, count):
    assert [own.form for own in pcroof.model_roof(roof_scan(kind).xyz).boundaries].count(form) == count


def test_junctions_list_each_faces_boundaries_in_order(roof_scan):
    roof = pcroof.model_roof(roof_scan("T", dormers=1).xyz)
    for number, face in enumerate(roof.faces):
        for ring, order in zip(face.rings, face.junctions, strict=True):
            for start, end, place in zip(ring, np.roll(ring, -1, axis=0), order, strict=True):
                assert number in roof.boundaries[place].faces
                assert {*map(tuple, roof.boundaries[place].line[:, :2])} == {tuple(start[:2]), tuple(end[:2])}


def test_a_dormer_is_a_detail_of_type_s_and_a_chimney_a_missing_plane(roof_scan):
    roof = pcroof.model_roof(roof_scan(dormers=1, chimneys=1, density=15).xyz)
    kinds = Counter(own.kind for own in roof.boundaries)
    assert (len(roof.faces), kinds["detail"], kinds["missing"], roof.vertex_types.count("S")) == (3, 4, 4, 6)
    (chimney,) = roof.details
    assert chimney.height > 1
    assert roof.vertices[:, 2].max() < chimney.corners[0, 2]
    errors = roof.error_map.values
    assert 0 < roof.saq == pytest.approx(np.sum(np.abs(errors) > 0.25) / np.isfinite(errors).sum())


@pytest.mark.parametrize(("half", "holes"), [(3.0, 1), (0.8, 0)])
def test_a_courtyard_stays_open_and_a_dropout_is_filled(roof_scan, half, holes):
    xyz = roof_scan("flat", length=20, width=16, turn=0).xyz
    roof = pcroof.model_roof(xyz[np.abs(xyz[:, :2]).max(axis=1) > half])
    assert len(roof.outline.interiors) == holes
    assert len(roof.vertices) == 4 + 4 * holes


def test_a_ready_segmentation_and_outline_are_used(roof_scan):
    xyz, outline = roof_scan().xyz, shapely.box(-6, -4, 6, 5)
    roof = pcroof.model_roof(xyz, pcroof.segment(xyz, method="ransac"), outline)
    assert roof.outline.hausdorff_distance(outline) < 1e-4
    with pytest.raises(pcroof.InputError, match="segmentation is of"):
        pcroof.model_roof(xyz[:500], pcroof.segment(xyz))
    with pytest.raises(pcroof.InputError, match="none of the points"):
        pcroof.model_roof(xyz, outline=shapely.box(100, 100, 110, 110))


def test_the_moment_rectangle_of_a_block_of_cells_is_that_block():
    cells = np.argwhere(np.ones((6, 3))) * 0.5
    box = shapely.Polygon(moment_rectangle(cells, 1j, 0.5))
    assert box.hausdorff_distance(shapely.box(-0.25, -0.25, 2.75, 1.25)) < 1e-9
