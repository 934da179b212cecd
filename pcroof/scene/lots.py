"""Assigning lots to tiles by the centres of their bounding boxes, after merging those that tile borders cut."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely

from pcroof.footprints.lots import NEIGHBOURLY, Lot, found_lots, rejoined
from pcroof.geometry.boxes import grown
from pcroof.scene.loading.tiles import Key, Tiling

PATCH = 64.0  # m: lots are ordered by squares of this size, so that a batch lies close together


def by_tile(areas: Iterable[shapely.Geometry | None], tiling: Tiling) -> dict[Key, list[int]]:
    """Return, for each tile, the indices of the `areas` whose centre lies in it."""
    groups = defaultdict(list)
    for place, area in enumerate(areas):
        groups[tiling.keys[0] if area is None else tiling.key_at(*_middle(area))].append(place)
    return groups


def joined(pieces: Sequence[shapely.Geometry], tiling: Tiling) -> dict[Key, list[shapely.Geometry]]:
    """Merge the pieces that tile borders cut apart, and list each whole area under every tile that it touches."""
    touching = defaultdict(list)
    for area in rejoined(pieces):
        for key in {*tiling.keys_over(np.array(area.bounds)), tiling.key_at(*_middle(area))}:
            touching[key].append(area)
    return touching


def lots_in(key: Key, areas_in: Callable[[Key], list[shapely.Geometry]], tiling: Tiling) -> list[Lot]:
    """Return the lots whose centre lies in a tile. `areas_in(key)` gives the areas that touch any tile."""
    own = [area for area in areas_in(key) if tiling.key_at(*_middle(area)) == key]
    if not own:
        return []
    around = tiling.keys_over(grown(shapely.total_bounds(own), NEIGHBOURLY))
    return found_lots(own, (area for other in around for area in areas_in(other)))


def in_order(lots: list[Lot]) -> list[Lot]:
    """Sort lots so that neighbours come together, in an order that depends only on their positions."""

    def place(lot: Lot) -> tuple[float, ...]:
        x, y = (0.0, 0.0) if lot.area is None else _middle(lot.area)
        return x // PATCH, y // PATCH, x, y

    return sorted(lots, key=place)


def _middle(area: shapely.Geometry) -> tuple[float, float]:
    x0, y0, x1, y1 = area.bounds
    return (x0 + x1) / 2, (y0 + y1) / 2
