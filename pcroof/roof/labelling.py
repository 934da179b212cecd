"""Giving each cell of the lines' arrangement to a plane, or to the outside."""

import numpy as np
import shapely
from scipy import sparse

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.graph import Graph, graph_of
from pcroof.geometry.graphcut import alpha_expansion
from pcroof.roof.heights import RoofPlanes, height
from pcroof.roof.image import GAP, OUTSIDE, ROUGH, LabelImage

# Costs are in m² of wrong area.
BORDER = 0.35  # for each metre of step or outline
BORDER_WITHIN = 0.05  # the same within a given outline, where no ragged rim invites slivers
CREASE = 0.6  # a crease's cost, as a share of that
STEP = 0.3  # m: heights this far apart are wholly different
OTHER_PLANE = 0.4  # cost of the wrong plane at the right height
FAR_OFF = 0.15  # further cost for each metre of wrong height, up to three
OPEN_GAP = 0.1  # cost of leaving a gap in the scan unroofed
OPEN_ROUGH = 0.7  # ... and points that lie on no plane
STRAY_COST = 0.2  # for each metre by which a face passes the heights of its points
STRAY = 0.5  # m by which a face may pass the heights of its points for free
HEADROOM = 0.2  # m: the least height of a roof above its floor
FORBIDDEN = 1e4


def label_cells(
    cells: np.ndarray,
    image: LabelImage,
    planes: RoofPlanes,
    bounded: bool,
    floor: float,
    border_factor: float,
) -> Graph:
    """The borders between planes after the best labelling. If `bounded`, every cell is roof."""
    graph = graph_of(cells)
    count = len(planes.coefficients)
    costs = _disagreement(
        image.grid.paint(graph.xy, graph.edges, graph.left, graph.right), len(cells), image, planes, bounded
    )
    costs[:, :count] += _straying(cells, planes, floor)
    inner = (graph.left >= 0) & (graph.right >= 0)
    prices = border_factor * (BORDER_WITHIN if bounded else BORDER) * graph.lengths()
    if bounded:
        costs = costs[:, :count]
    else:
        rim = np.maximum(graph.left, graph.right)[~inner]
        costs[:, :count] += np.bincount(rim, prices[~inner], len(cells))[:, None]
    # The outside is a plane far below, so that a border with it costs as much as a step.
    coefficients = np.vstack([planes.coefficients, [0, 0, -1e6]])
    ends, prices = graph.xy[graph.edges[inner].T], prices[inner]

    def pair_cost(rows: Ints, a: Ints, b: Ints) -> Floats:
        gaps = np.abs(height(coefficients[a] - coefficients[b], ends[:, rows]))
        return (
            prices[rows]
            * (a != b)
            * (CREASE + (1 - CREASE) * np.minimum((gaps[0] + gaps[1]) / (2 * STEP), 1))
        )

    labels = alpha_expansion(costs, np.column_stack([graph.left, graph.right])[inner], pair_cost)
    return graph.relabelled(np.where(labels == count, -1, labels)).snapped()


def _disagreement(painted: Ints, cells: int, image: LabelImage, planes: RoofPlanes, bounded: bool) -> Floats:
    """(cells, planes + 1) costs from the label image. The last column is the outside's."""
    count, pixel_area = len(planes.coefficients), image.grid.pixel**2
    i, j = np.nonzero(painted >= 0)
    keys, group = np.unique(painted[i, j] * (count + 3) + image.labels[i, j] + 3, return_inverse=True)
    cell, seen, pixels = keys // (count + 3), keys % (count + 3) - 3, np.bincount(group)
    centres = image.grid.to_plan(
        np.column_stack([np.bincount(group, i), np.bincount(group, j)]) / pixels[:, None]
    )
    heights = height(planes.coefficients, centres[:, None])
    gaps = np.abs(heights - heights[np.arange(len(seen)), np.maximum(seen, 0), None])
    wrong = OTHER_PLANE + (1 - OTHER_PLANE) * np.minimum(gaps / STEP, 1) + FAR_OFF * np.minimum(gaps, 3)
    wrong[np.arange(count) == seen[:, None]] = 0
    wrong[seen < 0] = ((seen == OUTSIDE) & (not bounded))[seen < 0, None]
    unroofed = np.select([seen == OUTSIDE, seen == GAP, seen == ROUGH], [0, OPEN_GAP, OPEN_ROUGH], 1.0)
    areas = sparse.csr_matrix((pixels * pixel_area, (cell, np.arange(len(cell)))), (cells, len(cell)))
    return areas @ np.column_stack([wrong, unroofed])


def _straying(cells: np.ndarray, planes: RoofPlanes, floor: float) -> Floats:
    """(cells, planes) costs for running far above or below a plane's own points."""
    corners, cell = shapely.get_coordinates(cells, return_index=True)
    heights, firsts = (
        height(planes.coefficients, corners[:, None]),
        np.searchsorted(cell, np.arange(len(cells))),
    )
    low, high = np.minimum.reduceat(heights, firsts), np.maximum.reduceat(heights, firsts)
    excess = np.maximum(planes.ranges[:, 0] - low, high - planes.ranges[:, 1]) - STRAY
    return STRAY_COST * shapely.area(cells)[:, None] * np.clip(excess, 0, 4) + FORBIDDEN * (
        low < floor + HEADROOM
    )
