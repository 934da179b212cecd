from itertools import pairwise

import numpy as np
import pytest

from pcroof.bz.elements import assemble
from pcroof.bz.mesh import Energy, minimise
from pcroof.bz.parameters import Parameters, derive
from pcroof.surface.delaunay import delaunay
from pcroof.surface.sampling import Sampling

H = 0.3
PARAMETERS = derive(Sampling(H, 0.03), True, {})


@pytest.fixture(scope="module")
def mesh():
    xy = np.reshape(np.meshgrid(np.arange(-15, 16), np.arange(20)), (2, -1)).T * H
    inner = (np.abs(xy[:, 0]) < 14.5 * H) & (xy[:, 0] != 0) & (xy[:, 1] > 0) & (xy[:, 1] < 18.5 * H)
    xy = xy + np.random.default_rng(0).uniform(-0.2 * H, 0.2 * H, xy.shape) * inner[:, None]
    return xy[:, 0], xy[:, 1], assemble(xy, delaunay(xy))


def test_a_plane_has_no_edge_or_crease_and_is_not_flattened(mesh):
    x, y, elements = mesh
    fields = minimise(elements, 1.2 * x - 0.5 * y, PARAMETERS)
    assert min(fields.s.min(), fields.z.min()) > 0.999
    assert fields.u == pytest.approx(1.2 * x - 0.5 * y, abs=1e-6)


@pytest.mark.parametrize("smoothing", [True, False])
def test_both_fields_fall_at_a_step(mesh, smoothing):
    x, _, elements = mesh
    fields = minimise(elements, 4.0 * (x > 0.1), derive(Sampling(H, 0.03), smoothing, {}), smoothing)
    assert max(fields.s[x == 0].max(), fields.z[x == 0].max()) < 0.15
    assert min(fields.s[np.abs(x) > 1.5].min(), fields.z[np.abs(x) > 1.5].min()) > 0.95


def test_z_alone_falls_at_a_ridge(mesh):
    x, _, elements = mesh
    fields = minimise(elements, -0.7 * np.abs(x), PARAMETERS)
    assert fields.z[x == 0].max() < 0.1
    assert min(fields.s.min(), fields.z[np.abs(x) > 1].min()) > 0.95


def test_u_is_nearer_the_truth_than_the_data_and_is_the_data_without_smoothing(mesh):
    x, _, elements = mesh
    truth = -0.7 * np.abs(x)
    g = truth + np.random.default_rng(1).normal(0, 0.03, len(x))
    assert np.std(minimise(elements, g, PARAMETERS).u - truth) < 0.6 * np.std(g - truth)
    assert np.array_equal(minimise(elements, g, PARAMETERS, smoothing=False).u, g)


def test_no_sweep_raises_the_energy(mesh):
    x, y, elements = mesh
    u = g = -0.7 * np.abs(x) + 2 * (y > 3) + np.random.default_rng(2).normal(0, 0.08, len(x))
    energy, values = Energy(elements, g, PARAMETERS.free_gradient), []
    for _ in range(10):
        fields = energy.sweep(u, PARAMETERS)
        u = fields.u
        values.append(energy.value(fields, PARAMETERS))
    assert all(later <= earlier * (1 + 1e-9) for earlier, later in pairwise(values))
    assert values[-1] < 0.99 * values[0]


def test_the_profile_beside_a_crease_converges_to_the_analytic_one():
    """Where u is flat, equation 10 leaves z − 1 = 4ε²z″, so z = 1 − exp(−|x| / 2ε)."""
    parameters, errors = Parameters(alpha=2, beta=1, delta=1e6, epsilon=0.25, mu=1, xi=1), []
    for step in (0.4, 0.2, 0.1):
        xy = (
            np.reshape(np.meshgrid(np.arange(-round(6 / step), round(6 / step) + 1), np.arange(5)), (2, -1)).T
            * step
        )
        z = minimise(assemble(xy, delaunay(xy)), np.abs(xy[:, 0]), parameters, smoothing=False).z
        errors.append(np.abs(z - (1 - np.exp(-np.abs(xy[:, 0]) / 0.5))).max())
    assert errors[2] < errors[1] / 1.8 < errors[0] / 1.8**2
    assert errors[2] < 0.01


def test_given_parameters_stand_and_the_rest_follow():
    parameters = derive(Sampling(H, 0.03), True, {"beta": 7.0, "mu": 3.0})
    assert (parameters.beta, parameters.mu, parameters.epsilon) == (7, 3, PARAMETERS.epsilon)
    assert parameters.alpha > 7
