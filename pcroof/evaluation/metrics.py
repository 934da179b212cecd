"""Completeness (recall), correctness (precision) and quality (Jaccard index), by point, area and object."""

from typing import Any

import numpy as np
import shapely
from scipy import sparse

from pcroof.core.arrays import Bools, Floats, Ints

Figures = dict[str, float | None]
NEAR = 0.2  # m: a point within this distance of the model counts as fitted


def detection_metrics(reference_found: float, reference: float, found_real: float, found: float) -> Figures:
    """Return completeness, correctness and quality from four counts or areas. A ratio of 0 to 0 is None.

    Completeness is reference_found / reference, correctness is found_real / found, and quality is 1 / (1 /
    completeness + 1 / correctness - 1).
    """
    completeness = float(reference_found / reference) if reference else None
    correctness = float(found_real / found) if found else None
    quality = 1 / (1 / completeness + 1 / correctness - 1) if completeness and correctness else 0.0
    return {
        "completeness": completeness,
        "correctness": correctness,
        "quality": quality if reference or found else None,
    }


def mask_metrics(found: Bools, reference: Bools, weights: Floats) -> Figures:
    """Compare two (n,) masks over the same points, each of which counts by its weight."""
    shared = weights[found & reference].sum()
    return detection_metrics(shared, weights[reference].sum(), shared, weights[found].sum())


def label_metrics(found: Ints, reference: Ints, weights: Floats) -> tuple[Figures, Figures]:
    """Compare two (n,) labellings in which -1 means no object. Returns the metrics by weight and by object.

    Two objects match if their intersection over union (IoU) exceeds a half. A point is right if its two objects
    match.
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
    return detection_metrics(right, sizes[1][1:].sum(), right, sizes[0][1:].sum()), detection_metrics(
        count, second.max(), count, first.max()
    )


def plane_metrics(found: Ints, reference: Ints) -> Figures:
    """Compare two (n,) plane labellings by intersection over union (IoU).

    Coverage is the mean of each true plane's best IoU. Precision and recall are the shares of the found and of
    the true planes whose best IoU is at least a half.
    """
    shared = sparse.coo_matrix((np.ones(len(found)), (found + 1, reference + 1))).toarray()
    sizes, true_sizes = shared.sum(axis=1), shared.sum(axis=0)
    overlaps = (shared / np.maximum(sizes[:, None] + true_sizes - shared, 1))[1:, 1:][
        np.ix_(sizes[1:] > 0, true_sizes[1:] > 0)
    ]
    best = overlaps.max(axis=0, initial=0)
    precision = float(np.mean(overlaps.max(axis=1) >= 0.5)) if len(overlaps) else None
    return {"coverage": float(best.mean()), "precision": precision, "recall": float(np.mean(best >= 0.5))}


def polygon_metrics(found: np.ndarray, reference: np.ndarray) -> tuple[Figures, Figures]:
    """Compare two arrays of polygons by area, and by object. An object counts if the other set covers half of it."""
    first, second = (shapely.get_parts(shapely.union_all(shapes)) for shapes in (found, reference))
    shared = _covered(first, second).sum()
    hits = [
        (_covered(own, other) >= shapely.area(own) / 2).sum()
        for own, other in ((reference, first), (found, second))
    ]
    by_area = detection_metrics(shared, shapely.area(second).sum(), shared, shapely.area(first).sum())
    return by_area, detection_metrics(hits[0], len(reference), hits[1], len(found))


def distance_metrics(distances: Floats) -> Figures:
    """Summarise distances in metres from points to a model. A point far from every building has infinity."""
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
    """Return the area of each shape that is covered by `pieces`, which must not overlap each other."""
    own, other = shapely.STRtree(pieces).query(shapes, "intersects")
    return np.bincount(own, shapely.area(shapely.intersection(shapes[own], pieces[other])), len(shapes))
