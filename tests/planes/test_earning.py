"""Clutter earns no plane, and a dense cloud gives the planes of a sparse one."""

import numpy as np
import pytest

import pcroof
from pcroof.surface.density import sample_of
from pcroof.surface.sampling import Sampling


def shed(rise, density=16, noise=0.02):
    """A 14 x 9 m roof, with `rise(x, y)` on top."""
    random, step = np.random.default_rng(0), density**-0.5
    x, y = (own.ravel() + random.uniform(-0.3, 0.3, own.size) * step for own in np.mgrid[0:14:step, 0:9:step])
    return np.column_stack([x, y, 0.4 * y + rise(x, y) + random.normal(0, noise, len(x))])


@pytest.mark.parametrize(
    ("rise", "count"),
    [
        pytest.param(lambda x, y: -0.4 * (y < 0.12), 1, id="a gutter of one row"),
        pytest.param(lambda x, y: 0.15 * ((abs(x - 7) < 0.5) & (abs(y - 4) < 0.5)), 1, id="a skylight"),
        pytest.param(lambda x, y: 0.18 * ((abs(x - 7) < 2) & (abs(y - 4) < 2)), 2, id="a low, wide step"),
        pytest.param(lambda x, y: 0.4 * (5 - y) * ((abs(x - 7) < 1) & (abs(y - 4) < 1)), 2, id="a dormer"),
    ],
)
def test_a_plane_must_earn_its_place(rise, count):
    assert len(pcroof.segment(shed(rise)).planes) == count


def test_a_dense_cloud_is_labelled_and_fitted_whole():
    xyz = shed(lambda x, y: -0.8 * np.maximum(y - 4.5, 0), density=400)
    xyz[::500, 2] += 0.5
    found, on_roof = pcroof.segment(xyz), np.arange(len(xyz)) % 500 > 0
    assert (found.labels[~on_roof] == -1).all()
    assert sum(plane.count for plane in found.planes) == on_roof.sum()
    north = next(number for number, plane in enumerate(found.planes) if plane.normal[1] > 0)
    assert np.mean((found.labels == north) == (xyz[:, 1] > 4.5)) > 0.99
    assert [plane.area for plane in found.planes] == pytest.approx([63 * np.hypot(1, 0.4)] * 2, rel=0.05)
    assert found.spacing == pytest.approx(0.05, rel=0.15)


def test_a_sample_keeps_the_level_the_noise_and_a_roof_under_a_crown():
    roof = shed(lambda x, y: -0.4 * y, density=400, noise=0.05)
    xyz = np.vstack([roof, roof[roof[:, 0] < 3] + [0, 0, 4]])
    sample = sample_of(xyz, Sampling(0.05, 0.05))
    heights = xyz[sample.rows[sample.rows < len(roof)], 2]
    assert len(heights) == pytest.approx(25 * 14 * 9, rel=0.05)
    assert (heights.mean(), heights.std()) == pytest.approx((0, 0.05), abs=0.003)
    assert np.abs(xyz[sample.rows[sample.owner]] - xyz).max() < 0.4
    assert sample_of(xyz, Sampling(0.2, 0.05)) is None


def test_the_adaptive_mesh_finds_the_planes_and_creases_of_the_uniform_one(roof_scan, monkeypatch):
    xyz = roof_scan("T", length=30, width=16).xyz
    uniform = pcroof.segment(xyz)
    monkeypatch.setattr("pcroof.planes.view.ADAPTIVE", 0)
    adaptive = pcroof.segment(xyz)
    assert np.mean(adaptive.labels == uniform.labels) > 0.99
    assert not np.array_equal(adaptive.crease, uniform.crease)
    assert np.mean((adaptive.crease > 0.5) == (uniform.crease > 0.5)) > 0.98
    assert adaptive.planes[0].area == pytest.approx(uniform.planes[0].area, rel=0.05)
