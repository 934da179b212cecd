"""What builders make regular: level ridges and eaves, and equal pitches."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.complex_xy import as_complex, as_xy
from pcroof.geometry.directions import (
    off_square,
)
from pcroof.roof.heights import RoofPlanes, height

ASPECT_WEIGHT = 0.5  # m of side that one m² of a 45° plane is worth
LEEWAY = 0.025  # m, RMS: how far regularity may move a plane


class _Pitch(NamedTuple):
    weight: float
    pitch: float
    slack: float
    uphill: complex
    plane: int


def aspect_hints(planes: RoofPlanes) -> tuple[Floats, Floats]:
    """The angles at which the planes rise, and the metres of side that each is worth as a direction."""
    falls = planes.coefficients[:, :2] @ np.array([1, 1j])
    return np.angle(falls), ASPECT_WEIGHT * planes.areas * np.clip(np.abs(falls) - 0.1, 0, 1)


def regularise(planes: RoofPlanes, directions: Floats) -> RoofPlanes:
    """Make planes level, or face along a main direction with a shared pitch, where their points allow."""
    # A roof has few planes, on which plain numbers are quicker than arrays.
    fitted, spreads = as_complex(planes.coefficients).tolist(), planes.spreads.tolist()
    gradients, aligned = list(fitted), []
    for plane, (own, spread) in enumerate(zip(fitted, spreads)):
        turn = min((off_square(cmath.phase(own) - angle) for angle in directions.tolist()), key=abs)
        uphill = cmath.exp(1j * (cmath.phase(own) - turn))
        firmness = _product(uphill, spread, uphill)
        pitch = _product(uphill, spread, own) / firmness
        # Within this much of `pitch`, a plane that faces that way stays within the leeway.
        leeway, change = LEEWAY**2 * (1 + pitch**2), pitch * uphill - own
        if _product(own, spread, own) <= leeway:
            gradients[plane] = 0
        elif (spare := leeway - _product(change, spread, change)) >= 0:
            aligned.append(
                _Pitch(firmness * planes.areas[plane], pitch, math.sqrt(spare / firmness), uphill, plane)
            )
    aligned.sort(key=lambda own: -own.weight)
    while aligned:
        leader = aligned[0].pitch
        group = [own for own in aligned if abs(own.pitch - leader) <= own.slack]
        mean = sum(own.weight * own.pitch for own in group) / sum(own.weight for own in group)
        shared = mean if all(abs(own.pitch - mean) <= own.slack for own in group) else leader
        for own in group:
            gradients[own.plane] = shared * own.uphill
        aligned = [own for own in aligned if not abs(own.pitch - leader) <= own.slack]
    coefficients = planes.coefficients.copy()
    coefficients[:, :2] = as_xy(np.array(gradients))
    coefficients[:, 2] += height(planes.coefficients - coefficients, planes.centres)
    return replace(planes, coefficients=coefficients)


def _product(first: complex, spread: list[list[float]], second: complex) -> float:
    (xx, xy), (_, yy) = spread
    return first.real * (xx * second.real + xy * second.imag) + first.imag * (
        xy * second.real + yy * second.imag
    )
