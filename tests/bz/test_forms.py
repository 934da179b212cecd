import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pcroof.bz.elements import assemble
from pcroof.bz.forms import weak_forms
from pcroof.bz.systems import solve
from pcroof.surface.delaunay import delaunay

XY = np.random.default_rng(0).random((60, 2)) * 5
TRIANGLES = np.random.default_rng(1).permuted(delaunay(XY), axis=1)  # either way round


def gram(nodes, values, weights):
    rows = sparse.csr_matrix((values.ravel(), nodes.ravel(), np.arange(len(nodes) + 1) * nodes.shape[1]))
    return (rows.T @ sparse.diags(weights) @ rows).toarray()


def test_the_assembly_is_that_of_the_weak_forms():
    e, (mass, stretching, bending) = assemble(XY, TRIANGLES), weak_forms(XY, TRIANGLES)
    assert e.mass == pytest.approx(mass)
    differences = np.tile([1.0, -1.0], (len(e.sides), 1))
    assert gram(e.sides, differences, e.conductances) == pytest.approx(stretching.toarray())
    assert gram(e.hinges, e.jumps, e.jump_weights) == pytest.approx(bending.toarray())


def test_conjugate_gradients_reach_the_direct_solution():
    e, (mass, stretching, bending) = assemble(XY, TRIANGLES), weak_forms(XY, TRIANGLES)
    right = np.random.default_rng(2).normal(size=len(XY))
    x = solve(
        e.hinges,
        e.jumps,
        9 * e.mass,
        2 * e.conductances,
        0.1 * e.jump_weights,
        right,
        np.zeros(len(XY)),
        1e-12,
    )
    assert x == pytest.approx(spsolve(sparse.diags(9 * mass) + 2 * stretching + 0.1 * bending, right))
