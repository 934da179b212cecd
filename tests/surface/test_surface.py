import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from pcroof.surface.moments import fit_labels
from pcroof.surface.points import distinct
from pcroof.surface.projection import projection_axes
from pcroof.surface.sampling import measure
from pcroof.surface.thinning import thin


@pytest.mark.parametrize(("density", "noise"), [(2, 0.05), (10, 0.05), (10, 0.15), (20, 0.5)])
def test_spacing_and_noise_are_measured_even_when_noise_exceeds_spacing(roof_scan, density, noise):
    sampling = measure(distinct(roof_scan(density=density, noise=noise, length=30, width=16).xyz).xyz)
    assert sampling.spacing == pytest.approx(density**-0.5, rel=0.12)
    assert sampling.noise == pytest.approx(noise, rel=0.2)


def test_branches_over_a_roof_are_not_taken_for_noise(roof_scan):
    roof = roof_scan().xyz
    branches = roof[::3] + np.random.default_rng(0).uniform([-0.3, -0.3, 2], [0.3, 0.3, 8], roof[::3].shape)
    assert measure(np.vstack([roof, branches])).noise < 0.05


def test_thinning_keeps_the_highest_and_leaves_no_two_close():
    xyz = np.random.default_rng(0).random((2000, 3)) * 10
    kept, owner = thin(xyz, 0.5)
    assert xyz[:, 2].argmax() in kept
    assert not cKDTree(xyz[kept, :2]).query_pairs(0.4999)
    assert np.hypot(*(xyz[kept[owner]] - xyz)[:, :2].T).max() < 0.5


@given(st.integers(0, 999))
def test_total_least_squares_agrees_with_the_svd(seed):
    random = np.random.default_rng(seed)
    xyz = random.normal(size=(30, 3)) * [3, 2, 0.1] @ np.linalg.qr(random.normal(size=(3, 3)))[0]
    equations, errors, _ = fit_labels(xyz, np.zeros(30, np.int64))
    _, sizes, axes = np.linalg.svd(xyz - xyz.mean(axis=0))
    assert abs(equations[0, :3] @ axes[2]) == pytest.approx(1)
    assert errors[0] == pytest.approx(sizes[2] ** 2)


@pytest.mark.parametrize("direction", [(0, 0, 1), (0, 0, -2), (1, 0, 0), (1, -2, 3)])
def test_projection_is_a_rotation_that_looks_along_the_direction(direction):
    axes = projection_axes(direction)
    assert axes @ axes.T == pytest.approx(np.eye(3))
    assert np.linalg.det(axes) == pytest.approx(1)
    assert axes @ direction == pytest.approx([0, 0, np.linalg.norm(direction)])


def test_distinct_drops_repeats_and_non_numbers():
    points = distinct([[1, 1, 2], [0, 5, 0], [1, 1, 1], [np.nan, 0, 0], [1, 1, 2]])
    assert points.index.tolist() == [2, 0, 1, -1, 2]
