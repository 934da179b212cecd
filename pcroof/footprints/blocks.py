"""Grouping lots that stand wall to wall into blocks, as the connected components of their adjacency."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from pcroof.core.arrays import Ints
from pcroof.footprints.lots import Lot
from pcroof.geometry.components import components

WALL_TO_WALL = 0.2  # m: footprints drawn one by one leave gaps and overlaps up to this
LEAST_WALL = 1.0  # m of it: less is a corner
NEARBY = 3.0  # m: the eaves of buildings this near may meet


def in_blocks(lots: Sequence[Lot]) -> list[Lot]:
    """Lots with exact areas, each told of its neighbours. A block has the first of its lots' ids, in their order as text."""
    areas = np.array([lot.area for lot in lots], object)
    own, other = shapely.STRtree(areas).query(areas, "dwithin", NEARBY)
    order = np.lexsort((other, own))
    own, other = (rows[order][own[order] != other[order]] for rows in (own, other))
    attached = _attached(areas[np.minimum(own, other)], areas[np.maximum(own, other)])
    block_of, names = components(len(lots), own[attached], other[attached])[1].tolist(), dict[int, str]()
    for lot, block in zip(lots, block_of):
        names[block] = min(names.get(block, lot.id), lot.id)
    lots = _with_overlaps_noted(lots, areas, own[own < other], other[own < other])
    limits = np.searchsorted(own, np.arange(len(lots) + 1)).tolist()
    return [
        replace(
            lot,
            block=names[block],
            attached=tuple(lots[row].id for row in other[start:end][attached[start:end]].tolist()),
            nearby=tuple(areas[other[start:end]]),
        )
        for lot, block, start, end in zip(lots, block_of, limits, limits[1:])
    ]


def _with_overlaps_noted(lots: Sequence[Lot], areas: np.ndarray, some: Ints, others: Ints) -> list[Lot]:
    """Add a note to both lots of each pair that overlaps by more than walls that are drawn one by one do."""
    noted, common = list(lots), shapely.intersection(areas[some], areas[others])
    deep = shapely.area(common) > 0
    deep[deep] = ~shapely.is_empty(shapely.buffer(common[deep], -WALL_TO_WALL / 2, quad_segs=1))
    partners = defaultdict(list)
    for one, other in zip(some[deep].tolist(), others[deep].tolist()):
        partners[one].append(lots[other].id)
        partners[other].append(lots[one].id)
    for row, names in partners.items():
        whose = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
        noted[row] = lots[row].noted(
            f"its footprint overlaps that of {whose}, so the two count that part twice and share no wall there"
        )
    return noted


def _attached(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    close = shapely.dwithin(some, others, WALL_TO_WALL)
    reach = shapely.buffer(others[close], WALL_TO_WALL, quad_segs=1)
    close[close] = shapely.length(shapely.intersection(shapely.boundary(some[close]), reach)) >= LEAST_WALL
    return close
