"""What builders make regular: a few main directions, level ridges and eaves, and equal pitches."""

from dataclasses import replace

import numpy as np

from pcroof.arrays import Floats
from pcroof.roof.heights import RoofPlanes, height

SAME_DIRECTION = np.radians(6)
LEAST_SUPPORT = 0.3  # of the first direction's, for a further one
LEAST_SIDES = 10.0  # m of sides, for a further one
MOST_DIRECTIONS = 4
ASPECT_WEIGHT = 0.5  # m of side that one m² of a 45° plane is worth
LEEWAY = 0.025  # m, RMS: how far regularity may move a plane


def off_square(angles: Floats) -> Floats:
    """Angles reduced to within 45° of zero, as quarter turns count for nothing."""
    return (angles + np.pi / 4) % (np.pi / 2) - np.pi / 4


def main_directions(sides: Floats, planes: RoofPlanes | None = None) -> Floats:
    """The directions, modulo 90°, that (s, 2, 2) sides and sloping planes share. Strongest first."""
    vectors = (sides[:, 1] - sides[:, 0]) @ np.array([1, 1j])
    # Short sides point anywhere, so they count for less than their length.
    angles, weights = np.angle(vectors), np.abs(vectors) ** 2 / (np.abs(vectors) + 2)
    if planes is not None:
        falls = planes.coefficients[:, :2] @ np.array([1, 1j])
        pitched = np.clip(np.abs(falls) - 0.1, 0, 1)
        angles = np.append(angles, np.angle(falls))
        weights = np.append(weights, ASPECT_WEIGHT * planes.areas * pitched)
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


def regularise(planes: RoofPlanes, directions: Floats) -> RoofPlanes:
    """Make planes level, or face along a main direction with a shared pitch, where their points allow."""
    fitted = planes.coefficients[:, :2]
    turns = off_square(np.arctan2(fitted[:, 1], fitted[:, 0])[:, None] - directions)
    aspects = (
        np.arctan2(fitted[:, 1], fitted[:, 0]) - turns[np.arange(len(turns)), np.abs(turns).argmin(axis=1)]
    )
    uphill = np.column_stack([np.cos(aspects), np.sin(aspects)])
    firmness = np.einsum("pi,pij,pj->p", uphill, planes.spreads, uphill)
    pitches = np.einsum("pi,pij,pj->p", uphill, planes.spreads, fitted) / firmness

    def allowed(gradients: Floats) -> np.ndarray:
        change = gradients - fitted
        return np.einsum("pi,pij,pj->p", change, planes.spreads, change) <= LEEWAY**2 * (1 + pitches**2)

    level = allowed(np.zeros_like(fitted))
    aligned = allowed(pitches[:, None] * uphill) & ~level
    shared, waiting, weights = pitches.copy(), aligned.copy(), firmness * planes.areas
    for leader in np.argsort(-weights, kind="stable"):
        if waiting[leader]:
            group = waiting & allowed(pitches[leader] * uphill)
            mean = np.average(pitches[group], weights=weights[group])
            shared[group] = mean if allowed(mean * uphill)[group].all() else pitches[leader]
            waiting &= ~group
    gradients = np.where(level[:, None], 0, np.where(aligned[:, None], shared[:, None] * uphill, fitted))
    offsets = height(planes.coefficients, planes.centres) - (gradients * planes.centres).sum(axis=1)
    return replace(planes, coefficients=np.column_stack([gradients, offsets]))
