"""What lies beyond each plane's border: a crease, a drop, or a higher plane."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.masks import signed_area
from pcroof.roof.heights import height
from pcroof.roof.image import GAP, OUTSIDE, LabelImage

LOOK = (1.0, 2.0, 3.0)  # spacings beyond the border at which to look for a neighbour
CREASE_REACH = 1.5  # spacings between a border and two planes' intersection, for it to be their crease
CREASE_SLACK = 0.05  # m of height, which counts for much where the planes are nearly parallel
LEAST_FOLD = 0.04  # difference of gradients below which two planes have no usable intersection
LEAST_SAMPLES = 3
BESIDE_OUTLINE = 1.0  # spacings: a border that faces a given outline this closely is that outline


@dataclass(frozen=True)
class Borders:
    """`drops` are (k, 2) stretches where a plane ends above whatever is next, and `closed` says which are
    whole rings. `creases` maps each pair of planes that meet to (k, 2) places along their meeting.
    """

    drops: list[Floats]
    closed: list[bool]
    creases: dict[tuple[int, int], Floats]


def trace(
    image: LabelImage, coefficients: Floats, spacing: float, outline: shapely.Geometry | None
) -> Borders:
    """Sort the planes' borders. A step is taken from its upper side, as scan shadows hide the lower."""
    drops, closed, creases = [], [], defaultdict(list)
    shapely.prepare(outline)
    for plane, ring in image.rings:
        if len(ring) < 8 or _is_dropout(image, ring):
            continue
        samples, outward = _samples(ring)
        beyond = _beyond(image, plane, samples, outward * max(spacing, 2 * image.grid.pixel))
        difference = coefficients[plane] - coefficients[beyond]
        rise, fold = height(difference, samples), np.hypot(difference[:, 0], difference[:, 1])
        crease = (beyond >= 0) & (fold > LEAST_FOLD)
        crease &= np.abs(rise) < CREASE_REACH * spacing * fold + CREASE_SLACK
        for other in np.unique(beyond[crease]).tolist():
            creases[min(plane, other), max(plane, other)].append(samples[crease & (beyond == other)])
        drop = ~crease & ((beyond < 0) | (rise > 0))
        if outline is not None:
            drop &= shapely.contains_xy(outline, *(samples + outward * BESIDE_OUTLINE * spacing).T)
        for stretch in _stretches(samples, drop):
            drops.append(stretch)
            closed.append(bool(drop.all()))
    places = {pair: np.vstack(parts) for pair, parts in sorted(creases.items())}
    return Borders(drops, closed, {pair: xy for pair, xy in places.items() if len(xy) >= LEAST_SAMPLES})


def _is_dropout(image: LabelImage, ring: Floats) -> bool:
    """Whether this is a hole in a plane that holds neither another plane nor a courtyard."""
    if signed_area(ring) > 0:
        return False
    i, j = image.grid.cells(ring)
    window = image.labels[i.min() : i.max() + 1, j.min() : j.max() + 1]
    return not (window == OUTSIDE).any()


def _samples(ring: Floats) -> tuple[Floats, Floats]:
    """Every other point of a ring, from a corner on, and the outward unit normals there."""
    first = np.argmax(((ring - ring.mean(axis=0)) ** 2).sum(axis=1))
    rows = first + np.arange(0, len(ring), 2)
    tangents = ring[(rows + 3) % len(ring)] - ring[(rows - 3) % len(ring)]
    normals = tangents[:, ::-1] * [1, -1] / (np.hypot(tangents[:, 0], tangents[:, 1])[:, None] + 1e-12)
    return ring[rows % len(ring)], normals


def _beyond(image: LabelImage, plane: int, samples: Floats, step: Floats) -> Ints:
    """The first other plane met on the way out from each sample, or a negative number."""
    beyond = np.full(len(samples), GAP)
    places = samples + np.multiply.outer(LOOK[::-1], step)
    for seen in image.labels[image.grid.cells(places.reshape(-1, 2))].reshape(len(LOOK), -1):
        beyond = np.where((seen >= 0) & (seen != plane), seen, beyond)
    return np.maximum(beyond, -1)


def _stretches(samples: Floats, chosen: Bools) -> list[Floats]:
    """The unbroken stretches of chosen samples round a ring."""
    order = np.roll(np.arange(len(samples)), -np.argmin(chosen))
    limits = np.flatnonzero(np.diff(chosen[order], prepend=False, append=False)).reshape(-1, 2)
    return [samples[order[start:end]] for start, end in limits if end - start >= LEAST_SAMPLES]
