"""The few directions along which a building's sides run."""

from typing import TypeVar

import numpy as np

from pcroof.core.arrays import Floats

SAME_DIRECTION = np.radians(6)
LEAST_SUPPORT = 0.3  # of the first direction's, for a further one
LEAST_SIDES = 10.0  # m of sides, for a further one
MOST_DIRECTIONS = 4

_Angles = TypeVar("_Angles", float, Floats)


def off_square(angles: _Angles) -> _Angles:
    """Angles reduced to within 45° of zero, as quarter turns count for nothing."""
    return (angles + np.pi / 4) % (np.pi / 2) - np.pi / 4


def main_directions(sides: Floats, hints: tuple[Floats, Floats] | None = None) -> Floats:
    """The directions, modulo 90°, that (s, 2, 2) sides share. Strongest first.

    `hints` are further angles, and the metres of side that each is worth.
    """
    vectors = (sides[:, 1] - sides[:, 0]) @ np.array([1, 1j])
    # Short sides point anywhere, so they count for less than their length.
    angles, weights = np.angle(vectors), np.abs(vectors) ** 2 / (np.abs(vectors) + 2)
    if hints is not None:
        angles, weights = np.append(angles, hints[0]), np.append(weights, hints[1])
    directions: list[float] = []
    least = 0.0
    while len(directions) < MOST_DIRECTIONS and len(angles):
        apart = off_square(angles - angles[np.argsort(-weights, kind="stable")[:200], None])
        support = np.maximum(1 - (apart / SAME_DIRECTION) ** 2, 0) * weights
        best = support.sum(axis=1).argmax()
        if support[best].sum() <= least:
            break
        least = least or max(LEAST_SUPPORT * min(support[best].sum(), 4 * LEAST_SIDES), LEAST_SIDES)
        directions.append(float(np.angle(support[best] @ np.exp(4j * angles)) / 4))
        others = np.abs(off_square(angles - directions[-1])) > SAME_DIRECTION
        angles, weights = angles[others], weights[others]
    return np.array(directions or [0.0])
