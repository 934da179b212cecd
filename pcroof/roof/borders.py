"""Tracing each plane's border through the samples (marching triangles), and telling creases from drops.

A border crosses every side of the triangulation that leaves the plane, midway between its last point
and the first beyond it.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy
from pcroof.geometry.rings import cycles
from pcroof.roof.heights import LEAST_FOLD, ON_PLANE, RoofPlanes, height
from pcroof.roof.samples import FOREIGN, GAP, HIDDEN, OPEN, ROUGH, VOID, Samples

OVERHANG = 0.42  # spacings by which a roof reaches past its last point, along a side that leads into a gap
# In m²: a smaller hole in one plane, through which nothing was seen, is dark roofing or a chimney.
DROPOUT = 12.0
LEAST_CROSSINGS = 3  # fewer give no line


@dataclass(frozen=True)
class Chains:
    """Stretches of borders, one after another, with the plane on their left.

    Each of the `points` has its `plane`, and the row at which its stretch has its `first` point.
    """

    points: ComplexXY
    plane: Ints
    first: Ints


@dataclass(frozen=True)
class Borders:
    """`drops` are where a plane ends above whatever is next, and `obscured` where it is lost from sight.

    The `rim` runs round all planes together. At each of the `creases`, one of the (c, 2) `pairs` of planes meets.
    """

    drops: Chains
    obscured: Chains
    rim: Chains
    creases: ComplexXY
    pairs: Ints


def trace_borders(
    samples: Samples, planes: RoofPlanes, spacing: float, outline: shapely.Geometry | None
) -> Borders:
    """The borders of all planes. A step is taken from its upper side, as scan shadows hide the lower."""
    if outline is not None and len(planes.areas) == 1:  # its border is that outline
        none = Chains(np.empty(0, complex), *np.empty((2, 0), np.int64))
        return Borders(none, none, none, none.points, none.plane.reshape(0, 2))
    points, plane, ring, drops, obscured = _borders(samples, samples.labels, planes, spacing, outline)
    chains = [_chains(points, plane, ring, chosen) for chosen in (drops, obscured, drops[:0])]
    if outline is None and len(planes.areas) > 1:
        chains[2] = _chains(*_borders(samples, np.minimum(samples.labels, 0), planes, spacing, None)[:4])
    creases, pairs = _creases(samples, planes.coefficients, spacing, outline is not None)
    return Borders(chains[0], chains[1], chains[2], creases, pairs)


def _borders(
    samples: Samples, regions: Ints, planes: RoofPlanes, spacing: float, outline: shapely.Geometry | None
) -> tuple[ComplexXY, Ints, Ints, Bools, Bools]:
    """The points round each of the samples' `regions`, their planes and rings, and which are drops or obscured."""
    xy, (inner, outer, ring) = as_complex(samples.xy), _crossings(regions, samples.triangles)
    plane, beyond, across = samples.labels[inner], samples.labels[outer], xy[outer] - xy[inner]
    lengths, own_spacing = np.abs(across), planes.spacings[plane]
    seen = (beyond != VOID) & (beyond != HIDDEN) & (lengths < 2 * GAP * own_spacing)
    points = xy[inner] + across * np.where(seen, 0.5, np.minimum(OVERHANG * own_spacing / lengths, 0.5))
    rise, meet = _compare(planes.coefficients, plane, beyond, points, (lengths + spacing / 2) / 2)
    areas = np.bincount(ring, (points.conj() * points[_next_in_ring(ring)]).imag) / 2
    shown = np.bincount(ring, (beyond >= 0) | (beyond == OPEN)) > 0
    counts = (shown | (areas > 0) | ((areas < -DROPOUT) & (outline is None)))[ring]
    if outline is not None:  # a border that faces a given outline this closely is that outline
        ahead = points + across / lengths * spacing
        counts &= shapely.contains_xy(outline, ahead.real, ahead.imag)
    obscured = counts & ((beyond == HIDDEN) | (beyond == ROUGH))
    return points, plane, ring, counts & ~obscured & ((beyond < 0) | (~meet & (rise > 0))), obscured


def _crossings(labels: Ints, triangles: Ints) -> tuple[Ints, Ints, Ints]:
    """The sides that leave a region, in order round it: their inner and outer sample, and their ring."""
    count, corners = len(labels), labels[triangles]
    mixed = triangles.compress((corners[:, 0] != corners[:, 1]) | (corners[:, 0] != corners[:, 2]), axis=0)
    inner, outer, apex = mixed.ravel(), mixed[:, [1, 2, 0]].ravel(), mixed[:, [2, 0, 1]].ravel()
    leaving = np.flatnonzero((labels[inner] >= 0) & (labels[inner] != labels[outer]))
    leaving = leaving[np.argsort(inner[leaving] * count + outer[leaving])]
    inner, outer, apex = inner[leaving], outer[leaving], apex[leaving]
    onward = np.where(labels[apex] == labels[inner], apex * count + outer, inner * count + apex)
    order, limits = cycles(np.searchsorted(inner * count + outer, onward), np.arange(len(leaving)))
    return inner[order], outer[order], np.repeat(np.arange(len(limits) - 1), np.diff(limits))


def _next_in_ring(ring: Ints) -> Ints:
    following, ends = np.arange(1, len(ring) + 1), np.cumsum(np.bincount(ring))
    following[ends - 1] = np.append(0, ends[:-1])
    return following


def _compare(
    coefficients: Floats, first: Ints, second: Ints, points: ComplexXY, reach: Floats
) -> tuple[Floats, Bools]:
    """How far each first plane lies above the second at a point, and whether they intersect within reach of it."""
    difference = coefficients[first] - coefficients[np.maximum(second, 0)]
    rise, fold = height(difference, as_xy(points)), np.hypot(difference[:, 0], difference[:, 1])
    return rise, (fold > LEAST_FOLD) & (np.abs(rise) < reach * fold + ON_PLANE / 3)


def _creases(samples: Samples, coefficients: Floats, spacing: float, bounded: bool) -> tuple[ComplexXY, Ints]:
    """Where two planes meet. Across a crown, or any gap within a given outline, the nearest planes do."""
    labels, triangles = samples.labels, samples.triangles
    roofed = (labels != OPEN) & (labels != FOREIGN) & ((labels != VOID) | bounded)
    plane, a, b = np.where(roofed, samples.nearest, -1), triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    between = np.flatnonzero(plane[a] < plane[b])
    between = between[plane[a[between]] >= 0]
    a, b, xy = a[between], b[between], as_complex(samples.xy)
    reach = np.maximum(np.abs(xy[a] - xy[b]), spacing) + (samples.distances[a] + samples.distances[b]) / 2
    middles = (xy[a] + xy[b]) / 2
    meet = _compare(coefficients, plane[a], plane[b], middles, reach)[1]
    return middles[meet], np.column_stack([plane[a], plane[b]])[meet]


def _chains(points: ComplexXY, plane: Ints, ring: Ints, chosen: Bools) -> Chains:
    """The stretches of chosen crossings. A single crossing of another kind is chance, and parts none."""
    if np.count_nonzero(chosen) < LEAST_CROSSINGS:
        return Chains(points[:0], plane[:0], plane[:0])
    sizes, following = np.bincount(ring), _next_in_ring(ring)
    first, parts = np.cumsum(sizes) - sizes, ~chosen & ~chosen[following]
    # Start each ring where it is parted, or else at a corner: the farthest point from its middle.
    apart = np.abs(points - (np.add.reduceat(points, first) / sizes)[ring])
    start = np.lexsort((-apart, ~parts, ring))[first]
    order = first[ring] + (np.arange(len(ring)) + (start - 2 * first)[ring]) % sizes[ring]
    chosen, parts = chosen[order], parts[order]
    parts[first] = True
    stretch = np.cumsum(parts) - 1
    kept = chosen & (np.bincount(stretch, chosen) >= LEAST_CROSSINGS)[stretch]
    return Chains(points[order[kept]], plane[order[kept]], np.searchsorted(stretch[kept], stretch[kept]))
