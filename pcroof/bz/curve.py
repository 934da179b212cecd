"""The Blake-Zisserman energy on a closed curve, which finds its corners (Benciolini and others, section 2.5).

F = µ Σ|u − g|² + Σ z²|u″|² + β Σ (ε z′² + (z − 1)²/4ε), in steps of the curve's samples. Both
coordinates share one z, so that the corners do not depend on how the curve is turned.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pcroof.core.arrays import Floats, Ints

REACH = 3.0  # samples over which u smooths; more than the stairs of a pixel outline
TURN = 0.12  # radians in one step, at which z falls to a half
EPSILON = 0.05
SCHEDULE = (10.0, 3.0, 1.0, 1.0, 1.0, 1.0)


def minimise_curve(ring: Floats) -> tuple[Floats, Floats]:
    """u (k, 2) and z (k,) for an unclosed ring of evenly spaced samples."""
    size, step = len(ring), np.hypot(*np.diff(ring, axis=0).T).mean()
    one, g = sparse.identity(size, format="csc"), (ring - ring.mean(axis=0)) / step
    first = sparse.eye(size, k=1) + sparse.eye(size, k=1 - size) - one
    second, mu, z = (first.T @ first).tocsc(), REACH**-4, np.ones(size)
    for factor in SCHEDULE:
        u = spsolve((mu * one + second @ sparse.diags(z * z) @ second).tocsc(), mu * g)
        beta, pull = 4 * EPSILON * factor * TURN**2, 1 / (4 * EPSILON)
        load = ((second @ u) ** 2).sum(axis=1) / beta
        z = spsolve((sparse.diags(pull + load) + EPSILON * second).tocsc(), np.full(size, pull))
    return u * step + ring.mean(axis=0), z


def corners(z: Floats) -> Ints:
    """The samples at which z has a minimum below a half."""
    return np.flatnonzero((z < 0.5) & (z <= np.roll(z, 1)) & (z < np.roll(z, -1)))
