"""The Blake-Zisserman energy on a closed curve, which finds its corners (Benciolini and others, section 2.5).

F = µ Σ|u − g|² + Σ z²|u″|² + β Σ (ε z′² + (z − 1)²/4ε), in steps of the curve's samples. Both
coordinates share one z, so that the corners do not depend on how the curve is turned.
"""

import numpy as np

from pcroof.bz.systems import NO_BENDING, solve
from pcroof.core.arrays import Floats, Ints

REACH = 3.0  # samples over which u smooths; more than the stairs of a pixel outline
TURN = 0.12  # radians in one step, at which z falls to a half
EPSILON = 0.05
TOLERANCE = 1e-4  # fall of the residual in each solve
SCHEDULE = (10.0, 3.0, 1.0, 1.0, 1.0, 1.0)


def minimise_curve(ring: Floats) -> tuple[Floats, Floats]:
    """u (k, 2) and z (k,) for an unclosed ring of evenly spaced samples."""
    size, step = len(ring), np.hypot(*np.diff(ring, axis=0).T).mean()
    g, mu, pull = (
        (ring - ring.mean(axis=0)).T / step,
        np.full(size, REACH**-4),
        np.full(size, 1 / (4 * EPSILON)),
    )
    # A sample and the next are a side's ends, and the one before completes its second difference.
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
    """The samples at which z has a minimum below a half."""
    return np.flatnonzero((z < 0.5) & (z <= np.roll(z, 1)) & (z < np.roll(z, -1)))
