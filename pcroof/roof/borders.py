"""What lies beyond each plane's border: a crease, a drop, or a higher plane."""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy
from pcroof.roof.heights import height
from pcroof.roof.image import OUTSIDE, LabelImage

LOOK = np.array(
    [3.0, 2.0, 1.0]
)  # spacings beyond the border at which to look for a neighbour, the nearest last
CREASE_REACH = 1.5  # spacings between a border and two planes' intersection, for it to be their crease
CREASE_SLACK = 0.05  # m of height, which counts for much where the planes are nearly parallel
LEAST_FOLD = 0.012  # difference of gradients below which two planes have no usable intersection
LEAST_SAMPLES = 3
BESIDE_OUTLINE = 1.0  # spacings: a border that faces a given outline this closely is that outline


@dataclass(frozen=True)
class Borders:
    """`drops` are samples of the stretches where a plane ends above whatever is next, one stretch after another.

    Those have these `sizes`, and may be `closed` rings. At each of the `creases`, one of the (c, 2) `pairs` of
    planes meets.
    """

    drops: ComplexXY
    sizes: Ints
    closed: Bools
    creases: ComplexXY
    pairs: Ints


def trace(
    image: LabelImage, coefficients: Floats, spacing: float, outline: shapely.Geometry | None
) -> Borders:
    """Sort the planes' borders. A step is taken from its upper side, as scan shadows hide the lower."""
    if not image.rings:
        none = np.empty(0, np.int64)
        return Borders(none.astype(complex), none, none > 0, none.astype(complex), none.reshape(0, 2))
    samples, outward, ring, holes = _samples(image)
    plane, xy = np.array([plane for plane, _ in image.rings])[ring], as_xy(samples)
    probes = samples + LOOK[:, None] * max(spacing, 2 * image.grid.pixel) * outward
    beyond, views = (
        np.full(len(ring), -1),
        image.labels[image.grid.cells(as_xy(probes.ravel()))].reshape(probes.shape),
    )
    for seen in views:
        np.copyto(beyond, seen, where=(seen >= 0) & (seen != plane))
    difference = coefficients[plane] - coefficients[beyond]
    rise, fold = height(difference, xy), np.hypot(difference[:, 0], difference[:, 1])
    crease = (
        (beyond >= 0) & (fold > LEAST_FOLD) & (np.abs(rise) < CREASE_REACH * spacing * fold + CREASE_SLACK)
    )
    # An empty hole is a dropout or a chimney, unless it is open to the sky.
    rim = ~holes | ((np.bincount(ring, (views == OUTSIDE).any(axis=0)) > 0) & (outline is None))
    drop = ~crease & np.where(beyond < 0, rim[ring], rise > 0)
    if outline is not None:
        ahead = (samples + outward * BESIDE_OUTLINE * spacing)[drop]
        drop[drop] = shapely.contains_xy(outline, ahead.real, ahead.imag)
    pairs = np.array([np.minimum(plane, beyond), np.maximum(plane, beyond)]).T
    return Borders(*_stretches(samples, ring, drop), samples[crease], pairs[crease])


def _samples(image: LabelImage) -> tuple[ComplexXY, ComplexXY, Ints, Bools]:
    """Every other point of every ring, the outward unit normal there and its ring; and which rings are holes."""
    points = as_complex(image.grid.to_plan(np.concatenate([ring for _, ring in image.rings])))
    sizes = np.array([len(ring) for _, ring in image.rings])
    ring = np.repeat(np.arange(len(sizes)), sizes // 2)
    first, size = (np.cumsum(sizes) - sizes)[ring], sizes[ring]
    place = 2 * np.arange(len(ring)) - first
    tangents = points[first + (place + 3) % size] - points[first + (place - 3) % size]
    holes = np.bincount(ring, (points[::2].conj() * tangents).imag) < 0
    return points[::2], -1j * tangents / (np.abs(tangents) + 1e-12), ring, holes


def _stretches(samples: ComplexXY, ring: Ints, chosen: Bools) -> tuple[ComplexXY, Ints, Bools]:
    """The unbroken stretches of chosen samples: their samples, their sizes, and which are whole rings."""
    sizes = np.bincount(ring)
    first = np.cumsum(sizes) - sizes
    # Start each ring at a sample that is not chosen, or else at a corner: the farthest from its middle.
    apart = np.abs(samples - (np.add.reduceat(samples, first) / sizes)[ring])
    start = np.lexsort((-apart, chosen, ring))[first]
    order = first[ring] + (np.arange(len(ring)) + (start - 2 * first)[ring]) % sizes[ring]
    samples, chosen = samples[order], chosen[order]
    parts = ~chosen
    parts[first] = True
    stretch = np.cumsum(parts) - 1
    counts = np.bincount(stretch[chosen], minlength=stretch[-1] + 1)
    long = counts >= LEAST_SAMPLES
    return samples[chosen & long[stretch]], counts[long], chosen[parts][long]
