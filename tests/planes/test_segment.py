import numpy as np
import pytest

import pcroof
from pcroof import simulate
from pcroof.planes.ransac import extended_ransac
from pcroof.surface.neighbours import nearest


def coverage(truth, found):
    def best(own):
        return max(
            ((found == label) & own).sum() / ((found == label) | own).sum()
            for label in range(found.max() + 1)
        )

    return np.mean([best(truth == label) for label in np.unique(truth)])


@pytest.mark.parametrize("options", [{}, {"method": "ransac"}, {"recover": False}, {"smoothing": False}])
@pytest.mark.parametrize("kind", simulate.KINDS)
def test_every_kind_of_roof_gives_its_planes(roof_scan, kind, options):
    scan = roof_scan(kind, turn=25, density=15)
    found = pcroof.segment(scan.xyz, **options)
    assert len(found.planes) == len(scan.planes)
    assert coverage(scan.plane, found.labels) > 0.93


@pytest.mark.parametrize(("density", "noise", "least"), [(2, 0.03, 0.9), (10, 0.15, 0.88), (10, 0.4, 0.7)])
def test_sparse_and_noisy_roofs(roof_scan, density, noise, least):
    scan = roof_scan("hip", density, noise)
    assert coverage(scan.plane, pcroof.segment(scan.xyz).labels) > least


def test_a_planes_figures(roof_scan):
    scan = roof_scan("shed", noise=0.04, pitch=60, turn=-30, position=(5e5, 6e6, 100))
    (plane,) = pcroof.segment(scan.xyz).planes
    slope = np.arctan(np.tan(np.radians(60)) / 2)
    assert plane.slope == pytest.approx(np.degrees(slope), abs=0.2)
    assert plane.azimuth == pytest.approx(210, abs=0.3)
    assert plane.area == pytest.approx(14 * 9 / np.cos(slope), rel=0.1)
    assert plane.rms == pytest.approx(0.04, rel=0.1)
    assert plane.count == pytest.approx(len(scan.xyz), rel=0.01)
    assert pcroof.segment(roof_scan("flat").xyz).planes[0].azimuth is None


def test_order_and_duplicates_change_nothing(roof_scan):
    xyz = roof_scan("T").xyz
    rows = np.random.default_rng(0).permutation(np.r_[: len(xyz), :200])
    first, second = pcroof.segment(xyz), pcroof.segment(xyz[rows])
    assert np.array_equal(first.labels[rows], second.labels)
    assert np.array_equal(first.crease[rows], second.crease)


def test_a_step_raises_edge_and_crease(roof_scan):
    xyz = roof_scan("stepped").xyz
    found, apart = pcroof.segment(xyz), np.abs(xyz[:, 0])
    assert min(np.median(found.edge[apart < 0.15]), np.median(found.crease[apart < 0.15])) > 0.7
    assert max(found.edge[apart > 1.5].mean(), found.crease[apart > 1.5].mean()) < 0.1


def test_a_direction_finds_upright_planes(roof_scan):
    wall = roof_scan("flat").xyz[:, [0, 2, 1]]
    assert not pcroof.segment(wall + np.outer(wall[:, 2], [0, 0.05, 0])).planes
    (plane,) = pcroof.segment(wall, direction=(0, -1, 0)).planes
    assert (plane.slope, plane.azimuth) == pytest.approx((90, 180), abs=0.2)


def test_ransac_finds_the_same_small_planes_in_whatever_order_the_points_come():
    random = np.random.default_rng(0)
    xy = random.uniform(0, 8, (640, 2))
    tile = (xy // 2).astype(int) @ [4, 1]
    gradients = random.uniform(-0.5, 0.5, (16, 2))[tile]
    xyz = np.column_stack([xy, ((xy % 2 - 1) * gradients).sum(axis=1) + random.normal(0, 0.03, 640)])
    found = []
    for order in (np.arange(640), random.permutation(640)):
        labels = extended_ransac(xyz[order], nearest(xyz[order]), np.ones(640, bool), 0.075, 15)
        found.append({frozenset(order[labels == label].tolist()) for label in range(labels.max() + 1)})
    assert len(found[0] & found[1]) >= 0.5 * len(found[0]) >= 6


def test_ransac_takes_only_the_connected_piece(roof_scan):
    piece = roof_scan("flat").xyz
    xyz = np.vstack([piece, piece + np.array([30, 0, 0])])
    labels = extended_ransac(xyz, nearest(xyz), np.ones(len(xyz), bool), 0.1, 20)
    assert labels.max() == 1
    assert not set(labels[: len(piece)]) & set(labels[len(piece) :]) - {-1}


@pytest.mark.parametrize("function", [pcroof.segment, pcroof.filter_roof, pcroof.model_roof])
@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.zeros((0, 3)), "too few"),
        (np.ones((50, 3)), "too few"),
        (np.outer(range(50), [1, 1, 0]), "one line"),
        (np.ones((50, 2)), "shape"),
    ],
)
def test_points_that_hold_no_surface_are_refused(function, points, cause):
    with pytest.raises(pcroof.InputError, match=cause):
        function(points)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "hough"},
        {"noise": -1},
        {"bz": {"gamma": 1}},
        {"direction": (0, 0, 0)},
        {"bz": {"alpha": 1, "beta": 2}},
    ],
)
def test_senseless_settings_are_refused(roof_scan, options):
    with pytest.raises(pcroof.PcroofError):
        pcroof.segment(roof_scan().xyz, **options)
