"""The LoD2.3 solid, whose roof overhangs its walls as a slab with a soffit, built as one column for each cell in plan."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.solid.joining import Corner, Surface, solid_of
from pcroof.solid.shell import GROUND, ROOF, SOFFIT, WALL, Solid
from pcroof.solid.wall_plan import XY, WallPlan, overlay_walls

SAME_LEVEL = 0.004  # m between heights at one place that are one corner


def undercut(solid: Solid, walls: shapely.Geometry, thickness: float, unit: Floats) -> Solid:
    """What is left of an extruded solid within `walls`, and within `thickness` of its roof elsewhere.

    It is rounded as outputs in these (3,) units are. It may not be valid, as where walls all but touch an edge.
    """
    origin, kinds = solid.vertices[0], np.array(solid.kinds)
    surfaces = shapely.transform(solid.polygons(), lambda xyz: xyz - origin, include_z=True)
    floor = shapely.get_coordinates(surfaces[kinds == GROUND], include_z=True)[0, 2]
    faces = surfaces[kinds == ROOF]
    cells = overlay_walls(faces, shapely.transform(walls, lambda xy: xy - origin[:2]), thickness)
    columns = _Columns(cells, faces, float(floor), thickness)
    return solid_of([*columns.roofs(), *columns.undersides(), *columns.walls()], origin, unit)


class _Columns:
    """Each cell is filled from its bottom, which is the floor or a soffit, up to the roof."""

    def __init__(self, cells: WallPlan, faces: np.ndarray, floor: float, thickness: float) -> None:
        self._cells, self._floor = cells, floor
        self._levels: dict[XY, list[float]] = defaultdict(list)
        self._tops: dict[tuple[XY, int], float] = {}
        planes = []
        for face, polygon in enumerate(faces):
            corners = shapely.get_coordinates(polygon, include_z=True)
            self._tops |= {((x, y), face): self._level((x, y), z) for x, y, z in corners.tolist()}
            design = np.column_stack([corners[:, :2], np.ones(len(corners))])
            planes.append(np.linalg.lstsq(design, corners[:, 2])[0].tolist())
        self._sides = {
            side: cell
            for cell, polygon in enumerate(cells.polygons)
            for ring in _rings(polygon)
            for side in pairwise(ring + ring[:1])
        }
        self._spans: dict[tuple[XY, int], tuple[float, float]] = {}
        for (place, _), cell in self._sides.items():
            a, b, c = planes[face := int(cells.face[cell])]
            if (place, face) not in self._tops:
                self._tops[place, face] = self._level(place, a * place[0] + b * place[1] + c)
            top = self._tops[place, face]
            self._spans[place, cell] = (
                self._level(place, floor if cells.walled[cell] else top - thickness),
                top,
            )

    def roofs(self) -> Iterator[Surface]:
        for face in np.unique(self._cells.face).tolist():
            for rings in _joined(self._cells.polygons[self._cells.face == face]):
                yield ROOF, [[(place, self._tops[place, face]) for place in ring] for ring in rings]

    def undersides(self) -> Iterator[Surface]:
        for rings in _joined(self._cells.polygons[self._cells.walled]):
            yield GROUND, [[(place, self._floor) for place in ring[::-1]] for ring in rings]
        for cell in np.flatnonzero(~self._cells.walled).tolist():
            rings = _rings(self._cells.polygons[cell])
            yield SOFFIT, [[(place, self._spans[place, cell][0]) for place in ring[::-1]] for ring in rings]

    def walls(self) -> Iterator[Surface]:
        """On each side of a column: what the next column leaves bare, below it and above it."""
        for (a, b), cell in self._sides.items():
            own = np.array([self._spans[a, cell], self._spans[b, cell]]).T
            bare = [own]
            if (beside := self._sides.get((b, a))) is not None:
                other = np.array([self._spans[a, beside], self._spans[b, beside]]).T
                bottom, top = np.clip(other, *own)
                bare = [np.array([own[0], bottom]), np.array([top, own[1]])]
            for low, high in bare:
                if (high > low).any():
                    up, down = self._upright(b, low[1], high[1]), self._upright(a, low[0], high[0])[::-1]
                    yield WALL, [up + down]

    def _level(self, place: XY, z: float) -> float:
        levels = self._levels[place]
        if not (same := [level for level in levels if abs(level - z) < SAME_LEVEL]):
            levels.append(z)
        return same[0] if same else z

    def _upright(self, place: XY, low: float, high: float) -> list[Corner]:
        """Every corner passed on the way up, as other surfaces end there."""
        return [(place, z) for z in sorted(self._levels[place]) if low <= z <= high]


def _rings(polygon: shapely.Polygon) -> list[list[XY]]:
    return [
        [(x, y) for x, y in shapely.get_coordinates(ring)[:-1].tolist()]
        for ring in shapely.get_rings(polygon)
    ]


def _joined(polygons: np.ndarray) -> Iterator[list[list[XY]]]:
    return map(_rings, shapely.orient_polygons(shapely.get_parts(shapely.coverage_union_all(polygons))))
