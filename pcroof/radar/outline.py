"""The polygon that weighted points vote for: a minimum cut on a line arrangement, then greedy simplification.

The energy is a negative log-likelihood: a price for each m² inside and for each metre of border, less the weights of
the votes inside. The cut minimises it over the cells. The simplification adds a price for each corner, which no cut
can express, and without which every corner with few points near it would be a staircase.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.geometry.graphcut import minimum_cut

CORNER_PRICE = 2.5  # a notch has two corners, so it must be a gap in which five points were expected
STRAIGHT = 1e-3  # m from the line through its neighbours, within which a vertex is no corner
MOST_CORNERS = 200  # a polygon with more is left as the cut gave it, which bounds the work


@dataclass(frozen=True, eq=False)
class Votes:
    """The (n, 2) positions `xy` with `weights`, positive for inside, and the prices of a m² and a metre of border."""

    xy: Floats
    weights: Floats
    area_price: float
    border_price: float

    def energy(self, polygon: shapely.Polygon) -> float:
        """Return the energy of a polygon, with its corners. A side that follows no axis costs as much as two."""
        inside = self.weights[shapely.contains_xy(polygon, self.xy[:, 0], self.xy[:, 1])].sum()
        steps = np.diff(shapely.get_coordinates(polygon.exterior), axis=0)
        oblique = np.count_nonzero(np.abs(steps).min(axis=1) > STRAIGHT)
        corners = shapely.get_num_coordinates(polygon) + 2 * oblique
        return float(
            self.area_price * polygon.area
            + self.border_price * polygon.length
            + CORNER_PRICE * corners
            - inside
        )


def voted_polygons(lines: Floats, votes: Votes) -> list[shapely.Polygon]:
    """Return the polygons of least energy whose sides lie on the (m, 2, 2) segments, which include a frame."""
    cells = shapely.get_parts(
        shapely.polygonize(shapely.get_parts(shapely.node(shapely.multilinestrings(lines))))
    )
    vote, cell = shapely.STRtree(cells).query(shapely.points(votes.xy), "intersects")
    costs = votes.area_price * shapely.area(cells) - np.bincount(cell, votes.weights[vote], len(cells))
    corners, owner = shapely.get_coordinates(shapely.get_exterior_ring(cells), return_index=True)
    sides = np.flatnonzero(owner[1:] == owner[:-1])
    middles, owner = (corners[sides] + corners[sides + 1]) @ [1, 1j], owner[sides]
    # Length counts along the axes, so a diagonal has only a little advantage over the corner that it would cut off.
    steps = np.abs(corners[sides + 1] - corners[sides])
    prices = votes.border_price * (0.8 * steps.sum(axis=1) + 0.2 * np.hypot(*steps.T))
    order = np.argsort(middles, kind="stable")
    shared = np.flatnonzero(middles[order][1:] == middles[order][:-1])
    first, second = order[shared], order[shared + 1]
    on_frame = np.ones(len(sides), bool)
    on_frame[first] = on_frame[second] = False
    costs += np.bincount(owner[on_frame], prices[on_frame], len(cells))
    both = np.append(first, second)
    inside = minimum_cut(costs, owner[both], owner[np.append(second, first)], prices[both])
    parts = shapely.get_parts(shapely.union_all(cells[inside]).simplify(STRAIGHT))
    polygons = _bridged([_simplified(part, votes) for part in parts if part.area > 0], votes)
    return [polygon for polygon in polygons if votes.energy(polygon) < 10 * CORNER_PRICE]


def _bridged(polygons: list[shapely.Polygon], votes: Votes) -> list[shapely.Polygon]:
    """Join polygons by a morphological closing where the corners saved are worth more than the gap between them."""
    kept: list[shapely.Polygon] = []
    for polygon in sorted(polygons, key=lambda polygon: -polygon.area):
        for place, other in enumerate(kept):
            if (reach := polygon.distance(other) / 2 + 0.1) ** 2 * votes.area_price > CORNER_PRICE:
                continue
            closed = (polygon | other).buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
            if closed.geom_type == "Polygon" and not closed.is_empty:
                closed = _simplified(closed.simplify(STRAIGHT), votes)
                if votes.energy(closed) < votes.energy(polygon) + votes.energy(other):
                    kept[place] = closed
                    break
        else:
            kept.append(polygon)
    return kept


def _simplified(polygon: shapely.Polygon, votes: Votes) -> shapely.Polygon:
    """Remove one hole or side after another, the shortest first, for as long as that lowers the energy."""
    if shapely.get_num_coordinates(polygon) > MOST_CORNERS:
        return polygon
    while True:
        energy = votes.energy(polygon)
        better = (other for other in _simpler(polygon) if votes.energy(other) < energy and other.is_valid)
        if (other := next(better, None)) is None:
            return polygon
        polygon = other


def _simpler(polygon: shapely.Polygon) -> Iterator[shapely.Polygon]:
    """Yield the polygon without each of its holes, and without each of its shortest sides."""
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygon)]
    for number, ring in enumerate(rings):
        if number:
            yield shapely.Polygon(rings[0], rings[1:number] + rings[number + 1 :])
        lengths = np.linalg.norm(np.roll(ring, -1, axis=0) - ring, axis=1)
        for side in np.argsort(lengths, kind="stable")[: max(len(ring) - 4, 0)].tolist():
            for other in _without_side(np.roll(ring, 1 - side, axis=0)):
                changed = [*rings[:number], other, *rings[number + 1 :]]
                yield shapely.Polygon(changed[0], changed[1:])


def _without_side(ring: Floats) -> Iterator[Floats]:
    """Yield rings without the side from corner 1 to corner 2, in which no remaining side changes its direction."""
    a, b, c, d = ring[:4]
    if (crossing := _crossing(a, b, c, d)) is not None:
        yield _corners(np.vstack([a, crossing, ring[3:]]))
        return
    # The two neighbours are parallel, so one of them moves onto the line of the other.
    if (crossing := _crossing(a, b, d, ring[4])) is not None:
        yield _corners(np.vstack([a, crossing, ring[4:]]))
    if (crossing := _crossing(ring[-1], a, c, d)) is not None:
        yield _corners(np.vstack([crossing, ring[3:]]))


def _crossing(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats | None:
    """Return where the line through a and b crosses that through c and d, or None if they are within 6° of parallel."""
    (ux, uy), (vx, vy), (wx, wy) = (b - a).tolist(), (d - c).tolist(), (c - a).tolist()
    cross = ux * vy - uy * vx
    return (
        None
        if cross**2 <= 0.01 * (ux**2 + uy**2) * (vx**2 + vy**2)
        else a + (b - a) * (wx * vy - wy * vx) / cross
    )


def _corners(ring: Floats) -> Floats:
    """Return a ring without its repeated vertices and those on a straight line, unless fewer than three would remain."""
    kept = ring[np.abs(ring - ring[np.arange(len(ring)) - 1]).sum(axis=1) > STRAIGHT]
    index = np.arange(len(kept))
    before, after = kept - kept[index - 1], kept[index + 1 - len(kept)] - kept
    kept = kept[np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) > STRAIGHT]
    return kept if len(kept) >= 3 else ring
