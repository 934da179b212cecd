"""Which lots stand wall to wall, and so make one block."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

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


def _attached(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    close = shapely.dwithin(some, others, WALL_TO_WALL)
    reach = shapely.buffer(others[close], WALL_TO_WALL, quad_segs=1)
    close[close] = shapely.length(shapely.intersection(shapely.boundary(some[close]), reach)) >= LEAST_WALL
    return close
