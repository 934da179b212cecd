"""Places in plan as complex numbers x + iy, in which turning is one product and kernels stay short."""

import numpy as np
from numpy.typing import NDArray

from pcroof.core.arrays import Floats

Places = NDArray[np.complex128]


def as_places(xy: np.ndarray) -> Places:
    """The first two columns of (..., 2 or more) coordinates."""
    places = np.empty(xy.shape[:-1], complex)
    places.real, places.imag = xy[..., 0], xy[..., 1]  # numpy is slow along an axis of two
    return places


def as_xy(places: Places) -> Floats:
    """(..., 2) coordinates."""
    return np.array(places, complex, order="C")[..., None].view(float)


def dot(first: Places, second: Places) -> Floats:
    """The scalar products of vectors."""
    return (first * second.conj()).real
