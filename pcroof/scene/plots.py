"""Which tile each building belongs to. One that crosses a border is joined up and given to one tile."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely

from pcroof.building import Plot
from pcroof.scene.tiles import Key, Tiling, grown

NEIGHBOURLY = 8.0  # m: outlines of areas farther apart than this cannot meet
PATCH = 64.0  # m: plots are ordered by squares of this size, so that a batch lies close together


def by_tile(areas: Iterable[shapely.Geometry | None], tiling: Tiling) -> dict[Key, list[int]]:
    """The places in `areas` of those whose middle lies in each tile."""
    groups = defaultdict(list)
    for place, area in enumerate(areas):
        groups[tiling.keys[0] if area is None else tiling.key_at(*_middle(area))].append(place)
    return groups


def joined(pieces: Sequence[shapely.Geometry], tiling: Tiling) -> dict[Key, list[shapely.Geometry]]:
    """The whole areas that border-crossing pieces make, for each tile that they touch."""
    touching = defaultdict(list)
    for area in shapely.get_parts(shapely.disjoint_subset_union_all(pieces)) if pieces else ():
        for key in {*tiling.keys_over(np.array(area.bounds)), tiling.key_at(*_middle(area))}:
            touching[key].append(area)
    return touching


def found_plots(key: Key, areas_in: Callable[[Key], list[shapely.Geometry]], tiling: Tiling) -> list[Plot]:
    """The plots of a tile. `areas_in` gives the areas that touch any tile."""
    own = [area for area in areas_in(key) if tiling.key_at(*_middle(area)) == key]
    if not own:
        return []
    around = tiling.keys_over(grown(shapely.total_bounds(own), NEIGHBOURLY))
    others = np.array(list({area.wkb: area for other in around for area in areas_in(other)}.values()), object)
    tree, plots = shapely.STRtree(others), list[Plot]()
    for area in own:
        near = others[np.sort(tree.query(area, "dwithin", NEIGHBOURLY))]
        near = near[~shapely.equals_exact(near, area)]
        inner = area.point_on_surface() if not area.contains(area.centroid) else area.centroid
        name = f"x{inner.x:.0f}y{inner.y:.0f}"
        name += "b" * sum(plot.id.rstrip("b") == name for plot in plots)
        plots.append(
            Plot(name, area, False, neighbours=shapely.MultiPolygon(list(near)) if len(near) else None)
        )
    return plots


def in_order(plots: list[Plot]) -> list[Plot]:
    """Neighbours together, in an order that depends on their places alone."""

    def place(plot: Plot) -> tuple[float, ...]:
        x, y = (0.0, 0.0) if plot.area is None else _middle(plot.area)
        return x // PATCH, y // PATCH, x, y

    return sorted(plots, key=place)


def _middle(area: shapely.Geometry) -> tuple[float, float]:
    x0, y0, x1, y1 = area.bounds
    return (x0 + x1) / 2, (y0 + y1) / 2
