"""Corner detection on a closed curve, by the one-dimensional Blake-Zisserman energy in finite differences.

The energy is that of Benciolini and others (2018), section 2.5, with lengths counted in samples:

F = µ Σ|u − g|² + Σ z²|u″|² + β Σ (ε z′² + (z − 1)²/4ε)

Here g is the curve, u its smoothed copy and z the corner field. Both coordinates share one z, so that the
corners do not depend on how the curve is rotated.
"""

import numpy as np

from pcroof.bz.systems import NO_BENDING, solve
from pcroof.core.arrays import Floats, Ints

REACH = 3.0  # samples over which u is smoothed; more than the stairs of a pixel outline
TURN = 0.12  # radians of turn between two samples at which z falls to a half
EPSILON = 0.05  # samples: ε, the width of a corner in z
TOLERANCE = 1e-4  # relative residual at which each linear solve stops
SCHEDULE = (10.0, 3.0, 1.0, 1.0, 1.0, 1.0)  # the factor on β in each sweep, as on a mesh


def minimise_curve(ring: Floats) -> tuple[Floats, Floats]:
    """Return the smoothed curve u (k, 2) and the corner field z (k,).

    `ring` is (k, 2) evenly spaced samples of a closed curve, without the first repeated at the end.
    """
    size, step = len(ring), np.hypot(*np.diff(ring, axis=0).T).mean()
    g, mu, pull = (
        (ring - ring.mean(axis=0)).T / step,
        np.full(size, REACH**-4),
        np.full(size, 1 / (4 * EPSILON)),
    )
    # The curve is given to the mesh's solver: a sample and the next are the ends of a side, and the sample
    # before them completes the second difference.
    hinges = ((np.arange(size)[:, None] + [0, 1, -1, 0]) % size).astype(np.uint32)
    jumps, slack, taut = np.tile([-2.0, 1, 1, 0], (size, 1)), np.zeros(size), np.full(size, EPSILON)
    u, z = g, np.ones(size)
    for factor in SCHEDULE:
        u = np.array(
            [solve(hinges, jumps, mu, slack, z * z, mu * own, start, TOLERANCE) for own, start in zip(g, u)]
        )
        load = ((u[:, hinges[:, 1]] + u[:, hinges[:, 2]] - 2 * u) ** 2).sum(axis=0) / (
            4 * EPSILON * factor * TURN**2
        )
        z = solve(hinges, jumps, pull + load, taut, NO_BENDING, pull, z, TOLERANCE)
    return u.T * step + ring.mean(axis=0), z


def corners(z: Floats) -> Ints:
    """Return the indices of the corners: the samples at which z has a local minimum below a half."""
    return np.flatnonzero((z < 0.5) & (z <= np.roll(z, 1)) & (z < np.roll(z, -1)))
