"""Accuracy metrics of finished models: point-to-model distance, and F1 scores of outlines and wireframes.

docs/accuracy.md defines each metric.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pcroof.building.doubts import SUPPORT, roof_places
from pcroof.building.result import OK, Building
from pcroof.core.arrays import Floats, Ints
from pcroof.evaluation.metrics import NEAR, Figures
from pcroof.solid.distance import nearest_distances
from pcroof.surface.neighbours import Search

Wireframe = tuple[Floats, Ints]
# The limits of a bad and of a good model: the share of its points near it, and of its roof with no points.
BAD, GOOD = (0.75, 0.15), (0.9, 0.03)
SMALLEST_HOUSE = 20.0  # m²


def model_metrics(buildings: Sequence[Building], xyz: Floats) -> Figures:
    """Measure how well buildings fit the (n, 3) reference building points, and how many faces they use."""
    made = [own for own in buildings if own.solids]
    if not made:
        return {"modelled": 0.0}
    apart = nearest_distances([solid for own in made for solid in own.finest_solids], xyz)
    search = Search(xyz)
    errors, _, invented, areas = np.array([_fit(own, xyz, search) for own in made]).T
    return {
        "modelled": len(made) / len(buildings),
        "near": float(np.mean(apart <= NEAR)),
        "rmse": float(np.nanmedian(errors)),
        "faces": float(np.mean([len(own.faces) for own in made])),
        "invented": float(np.average(invented, weights=areas)),
    }


def doubt_metrics(buildings: Sequence[Building], xyz: Floats) -> Figures:
    """Return the shares of the bad buildings (caught) and of the good ones (false alarms) that are flagged."""
    made, search = [own for own in buildings if own.solids], Search(xyz)
    _, near, invented, _ = np.reshape([_fit(own, xyz, search) for own in made], (-1, 4)).T
    flagged = np.array([bool(own.doubts) or own.status != OK for own in made])
    groups = {
        "caught": (near < BAD[0]) | (invented > BAD[1]),
        "false_alarms": (near > GOOD[0]) & (invented < GOOD[1]),
    }
    return {name: float(flagged[own].mean()) if own.any() else None for name, own in groups.items()}


def house_metrics(found: np.ndarray, reference: np.ndarray) -> Figures:
    """Return the F1 score of outlines, which match if their intersection over union exceeds a half.

    Found outlines that lie mostly off the reference are left out, as are outlines under SMALLEST_HOUSE.
    """
    covered = shapely.area(shapely.intersection(found, shapely.union_all(reference))) / shapely.area(found)
    found, reference = (
        own[shapely.area(own) >= SMALLEST_HOUSE] for own in (found[covered >= 0.5], reference)
    )
    first, second = shapely.STRtree(reference).query(found, "intersects")
    shared = shapely.area(shapely.intersection(found[first], reference[second]))
    matches = np.sum(3 * shared > shapely.area(found[first]) + shapely.area(reference[second]))
    return {"f1": float(2 * matches / max(len(found) + len(reference), 1))}


def wireframe_metrics(pairs: Sequence[tuple[Wireframe, Wireframe]], reach: float) -> Figures:
    """Return the F1 scores of corners and of edges, pooled over (found, reference) pairs of wireframes.

    Corners are matched one to one within `reach` metres by the Hungarian method. An edge matches if both its ends
    do.
    """
    matches, totals = np.zeros(2), np.zeros(2)
    for (corners, edges), (true_corners, true_edges) in pairs:
        apart, twin = cdist(corners, true_corners), np.full(len(corners), -1)
        own, other = linear_sum_assignment(np.where(apart <= reach, apart, 1e6))
        twin[own] = np.where(apart[own, other] <= reach, other, -1)
        shared = set(map(frozenset, twin[edges].tolist())) & set(map(frozenset, true_edges.tolist()))
        matches += np.array([np.count_nonzero(twin >= 0), len(shared)])
        totals += len(corners) + len(true_corners), len(edges) + len(true_edges)
    return dict(zip(("corner_f1", "edge_f1"), (2 * matches / totals).tolist()))


def _fit(building: Building, xyz: Floats, search: Search) -> tuple[float, float, float, float]:
    """Return a building's RMSE, the share of its points near it, the share of its roof with no points, and its m²."""
    assert building.footprint is not None
    own = xyz[shapely.contains_xy(building.footprint, xyz[:, 0], xyz[:, 1])]
    apart, unsupported = (
        nearest_distances(building.finest_solids, own),
        search.query(roof_places(building), 1, SUPPORT)[0],
    )
    rmse, near = (np.sqrt(np.mean(apart**2)), np.mean(apart <= NEAR)) if len(own) else (np.nan, 0.0)
    return float(rmse), float(near), float(np.isinf(unsupported).mean()), building.footprint.area
