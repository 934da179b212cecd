"""Lots: the pieces of land on which buildings are modelled, and how detected ones are joined across tile borders."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.boxes import grown, rows_within

NEIGHBOURLY = 16.0  # m: outlines of areas farther apart than this do not meet, even in a sparse cloud
OVERLAP = 0.01  # m by which areas reach into the next tile, so that the pieces of a building join
SMALLEST_PIECE = 2.0  # m²: half of the smallest building that is ever found


@dataclass(frozen=True)
class Lot:
    """Where a building is to be modelled: a `given` footprint, or the rough `area` of detected roof points."""

    id: str
    area: shapely.Geometry | None
    given: bool
    attributes: Mapping[str, Any] = field(default_factory=dict)
    note: str | None = None  # what was mended, or why there is no area
    neighbours: shapely.Geometry | None = None  # their areas; then, for the jobs, the land nearer to them
    block: str | None = None
    attached: tuple[str, ...] = ()  # the ids of the lots that stand wall to wall with it
    nearby: tuple[shapely.Geometry, ...] = ()  # their areas, and those of others that its eaves could reach

    def noted(self, *notes: str | None) -> "Lot":
        """Return the lot with these notes added, each once."""
        return replace(self, note="; ".join(dict.fromkeys(filter(None, [self.note, *notes]))) or None)


def found_lots(own: list[shapely.Geometry], around: Iterable[shapely.Geometry]) -> list[Lot]:
    """Return lots for detected areas, named by their coordinates, with their neighbours from the areas `around`."""
    others = np.array(list({area.wkb: area for area in around}.values()), object)
    tree, lots = shapely.STRtree(others), list[Lot]()
    for area in own:
        near = others[np.sort(tree.query(area, "dwithin", NEIGHBOURLY))]
        near = near[~shapely.equals_exact(near, area)]
        inner = area.point_on_surface() if not area.contains(area.centroid) else area.centroid
        name = f"x{inner.x:.0f}y{inner.y:.0f}"
        name += "b" * sum(lot.id.rstrip("b") == name for lot in lots)
        lots.append(
            Lot(name, area, False, neighbours=shapely.MultiPolygon(list(near)) if len(near) else None)
        )
    return lots


def cut_to_tile(
    areas: list[shapely.Geometry], bounds: Floats
) -> tuple[list[shapely.Geometry], list[shapely.Geometry]]:
    """Return the areas well within the box (x0, y0, x1, y1), and the pieces in it of those that cross its border."""
    inside, reach = shapely.box(*grown(bounds, -OVERLAP)), shapely.box(*grown(bounds, OVERLAP))
    pieces = (shapely.get_parts(area.intersection(reach)) for area in areas if not inside.contains(area))
    crossing = [part for parts in pieces for part in parts if part.area > 0]
    return [area for area in areas if inside.contains(area)], crossing


def rejoined(pieces: Sequence[shapely.Geometry]) -> list[shapely.Geometry]:
    """Return the whole areas that the pieces from `cut_to_tile` make, less crumbs that only one of two tiles saw."""
    areas = shapely.get_parts(shapely.disjoint_subset_union_all(pieces)) if pieces else []
    return [area for area in areas if area.area >= SMALLEST_PIECE]


def on_lot(lot: Lot, xyz: Floats) -> Ints:
    """Return the rows of the (n, 3) points that lie on a lot."""
    assert lot.area is not None
    rows = rows_within(xyz, grown(lot.area.bounds, 0.2))
    reach = lot.area if lot.given else lot.area.buffer(0.1, quad_segs=1)
    return rows[shapely.intersects_xy(reach, xyz[:, 0][rows], xyz[:, 1][rows])]
