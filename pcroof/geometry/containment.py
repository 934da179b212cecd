"""Point-in-polygon tests for many points and a few simple polygons, by counting crossings of a ray."""

import numpy as np

from pcroof.core.arrays import Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY


def regions_at(points: ComplexXY, sides: ComplexXY, regions: Ints) -> Ints:
    """The last polygon that holds each point, or -1. Each of the (s, 2) `sides` belongs to one of the ascending `regions`.

    This spares a `shapely.contains_xy` for each polygon, but is not exact on their outlines.
    """
    found, limits = np.full(len(points), -1), np.searchsorted(regions, np.arange(regions[-1] + 2))
    order = np.argsort(points.real)
    spans = np.sort(np.searchsorted(points.real[order], sides.real), axis=1)
    _cross(points[order], np.ascontiguousarray(sides), spans, limits, np.zeros(len(points), bool), found)
    found[order] = found.copy()
    return found


@kernel
def _cross(
    points: ComplexXY, sides: ComplexXY, spans: Ints, limits: Ints, odd: np.ndarray, found: Ints
) -> None:
    """The points are sorted by x, and each side flips those in its span that lie south of it."""
    for region in range(len(limits) - 1):
        first, end = len(points), 0
        for side in range(limits[region], limits[region + 1]):
            start, span = sides[side, 0], sides[side, 1] - sides[side, 0]
            slope, first, end = span.imag / span.real, min(first, spans[side, 0]), max(end, spans[side, 1])
            for k in range(spans[side, 0], spans[side, 1]):
                odd[k] ^= points[k].imag < start.imag + (points[k].real - start.real) * slope
        for k in range(first, end):
            found[k], odd[k] = region if odd[k] else found[k], False
