"""What builders make regular: level ridges and eaves, and equal pitches."""

from dataclasses import replace

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.directions import (
    off_square,
)
from pcroof.roof.heights import RoofPlanes, height

ASPECT_WEIGHT = 0.5  # m of side that one m² of a 45° plane is worth
LEEWAY = 0.025  # m, RMS: how far regularity may move a plane


def aspect_hints(planes: RoofPlanes) -> tuple[Floats, Floats]:
    """The angles at which the planes rise, and the metres of side that each is worth as a direction."""
    falls = planes.coefficients[:, :2] @ np.array([1, 1j])
    return np.angle(falls), ASPECT_WEIGHT * planes.areas * np.clip(np.abs(falls) - 0.1, 0, 1)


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
