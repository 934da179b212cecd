"""Fitting planes to drawn faces, and making them meet."""

import numpy as np
import pytest
import shapely
from shapely import Polygon, box

from pcroof import simulate
from pcroof.drawing.closing import Closing
from pcroof.drawing.coverage import coverage_of
from pcroof.drawing.drawing import drawing_of
from pcroof.drawing.fitting import fit_faces
from pcroof.solid.extrusion import extrude
from pcroof.solid.validation import flaw


def closed(xyz, *polygons):
    drawing = drawing_of(polygons, [{}] * len(polygons))
    planes, _ = fit_faces(drawing, xyz, 0.02)
    exact = (planes == drawing.planes).all(axis=1)
    partition = Closing(coverage_of(drawing.polygons), drawing.polygons, planes, exact).partition()
    solids = extrude(partition, 0.0, np.zeros(3), np.ones(3))
    assert flaw(solids) is None
    return solids[0]


@pytest.mark.parametrize("off", [0, 0.15, 0.4])
def test_a_ridge_moves_to_where_the_planes_meet_whatever_stands_on_them(roof_scan, off):
    solid = closed(roof_scan(dormers=2, chimneys=1).xyz, box(-7, -4.5, 7, off), box(-7, off, 7, 4.5))
    assert len(solid.surfaces) == 7 and solid.volume == pytest.approx(simulate.house().volume, rel=0.003)
    assert solid.vertices[solid.vertices[:, 2].argmax(), 1] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_a_roughly_drawn_hip_roof_has_no_step(roof_scan, seed):
    corners = np.array([(-7, -4.5), (7, -4.5), (7, 4.5), (-7, 4.5), (-2.5, 0), (2.5, 0)])
    random, faces = np.random.default_rng(seed), ([0, 1, 5, 4], [2, 3, 4, 5], [1, 2, 5], [3, 0, 4])
    corners[4:] += random.uniform(-0.2, 0.2, (2, 2))
    solid = closed(
        roof_scan("hip").xyz,
        *(Polygon(corners[own] + random.uniform(-0.08, 0.08, (len(own), 2))) for own in faces),
    )
    assert len(solid.surfaces) == 9 and solid.volume == pytest.approx(simulate.house("hip").volume, rel=0.02)


def test_a_low_step_stays_where_it_is_drawn(roof_scan):
    xyz = roof_scan("flat").xyz
    xyz[:, 2] += 0.1 * (xyz[:, 0] > 0)
    solid = closed(xyz, box(-7, -4.5, 0.2, 4.5), box(0.2, -4.5, 7, 4.5))
    step = solid.vertices[np.abs(solid.vertices[:, 0] - 0.2) < 1e-3]
    assert np.sort(step[:, 2]) == pytest.approx([5, 5, 5.1, 5.1], abs=0.015)


@pytest.mark.parametrize("drawn, expected", [(5.004, 5.004), (5.5, 5), (0, 5)])
def test_a_drawn_height_is_kept_only_if_it_fits(roof_scan, drawn, expected):
    solid = closed(roof_scan("flat").xyz, shapely.force_3d(box(-7, -4.5, 7, 4.5), drawn))
    assert solid.vertices[:, 2].max() == pytest.approx(expected, abs=0.002)
