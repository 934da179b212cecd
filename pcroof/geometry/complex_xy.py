"""Points and vectors in plan as complex numbers x + iy, so that a rotation is one product."""

import numpy as np
from numpy.typing import NDArray

from pcroof.core.arrays import Floats

ComplexXY = NDArray[np.complex128]


def as_complex(xy: np.ndarray) -> ComplexXY:
    """The first two columns of (..., 2 or more) coordinates."""
    positions = np.empty(xy.shape[:-1], complex)
    positions.real, positions.imag = xy[..., 0], xy[..., 1]  # numpy is slow along an axis of two
    return positions


def as_xy(positions: ComplexXY) -> Floats:
    """(..., 2) coordinates."""
    return np.array(positions, complex, order="C")[..., None].view(float)


def dot(first: ComplexXY, second: ComplexXY) -> Floats:
    """The scalar products of vectors."""
    return (first * second.conj()).real
