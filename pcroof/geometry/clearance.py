"""Sweep-line searches for points and segments that nearly touch, which would make a polygon invalid.

With whole numbers for coordinates, a crossing is found exactly."""

import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY

ASLANT = np.array([0.48, 0.6, 0.64])  # a unit vector along which nothing is built


def close_pairs(points: Floats, reach: float) -> Ints:
    """(k, 2) rows of (n, 2) or (n, 3) points within `reach`. Those are close along any one direction, as few are."""
    along, found, apart = points @ ASLANT[: points.shape[1]], [np.empty((2, 0), np.int64)], 1
    order = np.argsort(along, kind="stable")
    while len(near := np.flatnonzero(along[order[apart:]] - along[order[:-apart]] <= reach)):
        pairs = order[[near, near + apart]]
        found.append(pairs[:, ((points[pairs[0]] - points[pairs[1]]) ** 2).sum(axis=1) <= reach**2])
        apart += 1
    return np.hstack(found).T


def clearances(starts: ComplexXY, ends: ComplexXY, reach: float) -> tuple[Floats, ComplexXY]:
    """Each segment's distance from the nearest other, up to `reach`, and the place where it is least.

    It is 0 where two cross. An end that two segments share does not count.
    """
    order = np.argsort(np.minimum(starts.real, ends.real), kind="stable")
    least, where = np.full(len(starts), float(reach)), starts.copy()
    _sweep(np.ascontiguousarray(starts), np.ascontiguousarray(ends), order, float(reach), least, where)
    return least, where


@kernel
def _sweep(
    starts: ComplexXY, ends: ComplexXY, order: Ints, reach: float, least: Floats, where: ComplexXY
) -> None:
    """Compare each segment with those that begin, from west to east, before it ends."""
    for rank in range(len(order)):
        own = order[rank]
        a, b = starts[own], ends[own]
        east, south, north = max(a.real, b.real) + reach, min(a.imag, b.imag), max(a.imag, b.imag)
        for later in range(rank + 1, len(order)):
            other = order[later]
            c, d = starts[other], ends[other]
            if min(c.real, d.real) > east:
                break
            if min(c.imag, d.imag) > north + reach or max(c.imag, d.imag) < south - reach:
                continue
            apart, place, crossing, before = reach, a, 0, 0.0
            for k, (tip, start, end) in enumerate(((a, c, d), (b, c, d), (c, a, b), (d, a, b))):
                along, arm = end - start, tip - start
                across = along.real * arm.imag - along.imag * arm.real
                share = (along.real * arm.real + along.imag * arm.imag) / (along.real**2 + along.imag**2)
                share = min(max(share, 0.0), 1.0)
                gap = math.hypot(arm.real - share * along.real, arm.imag - share * along.imag)
                if gap < apart and tip != start and tip != end:
                    apart, place = gap, tip
                crossing += k % 2 == 1 and across * before < 0
                if crossing == 2:
                    apart, place = 0.0, c + (d - c) * (before / (before - across))
                before = across
            for segment in (own, other):
                if apart < least[segment]:
                    least[segment], where[segment] = apart, place
