"""Completeness, correctness and quality, for each point, area and object."""

from typing import Any

import numpy as np
import shapely
from scipy import sparse

from pcroof.core.arrays import Bools, Floats, Ints

Figures = dict[str, float | None]
NEAR = 0.2  # m


def indices(reference_found: float, reference: float, found_real: float, found: float) -> Figures:
    """From how much of the reference was found, and how much of what was found is real. None for 0 of 0."""
    completeness = float(reference_found / reference) if reference else None
    correctness = float(found_real / found) if found else None
    quality = 1 / (1 / completeness + 1 / correctness - 1) if completeness and correctness else 0.0
    return {
        "completeness": completeness,
        "correctness": correctness,
        "quality": quality if reference or found else None,
    }


def of_masks(found: Bools, reference: Bools, weights: Floats) -> Figures:
    """For two masks over the same weighted points."""
    shared = weights[found & reference].sum()
    return indices(shared, weights[reference].sum(), shared, weights[found].sum())


def of_labels(found: Ints, reference: Ints, weights: Floats) -> tuple[Figures, Figures]:
    """For two labellings, with -1 for none: by weight, and by object.

    Two objects match if they share more than half of their union; a point is right if its two objects match.
    """
    first, second = (
        np.unique(np.append(-1, labels), return_inverse=True)[1][1:] for labels in (found, reference)
    )
    shared = sparse.coo_matrix((weights, (first, second))).tocsr().tocoo()
    sizes = np.bincount(first, weights), np.bincount(second, weights)
    matched = (
        (shared.row > 0) & (shared.col > 0) & (3 * shared.data > sizes[0][shared.row] + sizes[1][shared.col])
    )
    right, count = shared.data[matched].sum(), matched.sum()
    return indices(right, sizes[1][1:].sum(), right, sizes[0][1:].sum()), indices(
        count, second.max(), count, first.max()
    )


def of_planes(found: Ints, reference: Ints) -> Figures:
    """For two labellings: the mean of each true plane's best intersection over union, and the shares that reach half."""
    shared = sparse.coo_matrix((np.ones(len(found)), (found + 1, reference + 1))).toarray()
    sizes, true_sizes = shared.sum(axis=1), shared.sum(axis=0)
    overlaps = (shared / np.maximum(sizes[:, None] + true_sizes - shared, 1))[1:, 1:][
        np.ix_(sizes[1:] > 0, true_sizes[1:] > 0)
    ]
    best = overlaps.max(axis=0, initial=0)
    precision = float(np.mean(overlaps.max(axis=1) >= 0.5)) if len(overlaps) else None
    return {"coverage": float(best.mean()), "precision": precision, "recall": float(np.mean(best >= 0.5))}


def of_polygons(found: np.ndarray, reference: np.ndarray) -> tuple[Figures, Figures]:
    """By area, and by object. An object counts if the other side covers half of it."""
    first, second = (shapely.get_parts(shapely.union_all(shapes)) for shapes in (found, reference))
    shared = _covered(first, second).sum()
    hits = [
        (_covered(own, other) >= shapely.area(own) / 2).sum()
        for own, other in ((reference, first), (found, second))
    ]
    by_area = indices(shared, shapely.area(second).sum(), shared, shapely.area(first).sum())
    return by_area, indices(hits[0], len(reference), hits[1], len(found))


def of_distances(distances: Floats) -> Figures:
    """Metres from points to a model. Infinite ones are those of points far from any building."""
    near = distances[np.isfinite(distances)]
    figures: dict[str, Any] = (
        {"rmse": np.sqrt(np.mean(near**2)), "median": np.median(near), "p95": np.quantile(near, 0.95)}
        if len(near)
        else {}
    )
    shares: dict[str, Any] = {
        "within_0.2_m": np.mean(distances <= NEAR),
        "unmodelled": 1 - len(near) / len(distances),
    }
    return {name: float(value) for name, value in {**figures, **shares}.items()}


def _covered(shapes: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """The area of each shape that the disjoint pieces cover."""
    own, other = shapely.STRtree(pieces).query(shapes, "intersects")
    return np.bincount(own, shapely.area(shapely.intersection(shapes[own], pieces[other])), len(shapes))
