"""A block's outline to the outlines of its houses."""

from collections.abc import Callable

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.footprints.houses.chords import Chords, chords_of
from pcroof.footprints.houses.cutting import LEAST_AREA, SLIVER, cut, is_house, with_wings
from pcroof.footprints.houses.party_walls import NARROWEST, WIDEST, Width, row_walls, through_walls
from pcroof.footprints.houses.relief import Relief

# Two houses that stand by themselves are built alike. A small block in two heights is one house.
ONE_HOUSE = 250.0  # m²
STOREY = 2.0  # m
HALL = 1000.0  # m²: where larger pieces are most of the block, the rest are their wings and towers

Rule = Callable[[shapely.Polygon], Floats]  # the (w, 2, 2) walls in a piece, the likeliest first


def has_walls(area: shapely.Geometry, relief: Relief) -> bool:
    """Whether a block has a first wall to be cut along. Its ragged area will do."""
    return any(_Block(part, relief).has_walls() for part in shapely.get_parts(area))


def houses_of(outline: shapely.Geometry, relief: Relief) -> list[shapely.Geometry]:
    """Outlines that fill the block's, with no gap or overlap. A shed that stands free goes to the nearest."""
    parts = shapely.get_parts(outline)
    houses = [house for part in parts if is_house(part) for house in _Block(part, relief).houses()]
    if len(houses) < 2:
        return [outline]
    for shed in (part for part in parts if not is_house(part)):
        nearest = int(shapely.distance(houses, shed).argmin())
        houses[nearest] = shapely.MultiPolygon([*shapely.get_parts(houses[nearest]), shed])
    return houses


class _Block:
    """One connected outline, with the chords of the pieces that it has been cut into."""

    def __init__(self, block: shapely.Polygon, relief: Relief) -> None:
        self._block, self._relief = block, relief
        self._inner = block.buffer(-SLIVER, quad_segs=1)
        self._seen: dict[shapely.Polygon, list[Chords]] = {}

    def has_walls(self) -> bool:
        rules: list[Rule] = [self._through, lambda piece: self._row(piece, [])]
        return any(len(cut(self._block, rule(self._block), self._relief, 2)) > 1 for rule in rules)

    def houses(self) -> list[shapely.Polygon]:
        pieces = with_wings(self._cut_up(self._block, self._through), self._relief)
        known = _widths(pieces)
        rows = (self._cut_up(piece, lambda own: self._row(own, known)) for piece in pieces)
        houses = with_wings([house for row in rows for house in row], self._relief)
        if sum(house.area for house in houses if house.area > HALL) > self._block.area / 2:
            return [self._block]
        small_pair = len(houses) == 2 and self._block.area < ONE_HOUSE
        return [self._block] if small_pair and np.ptp([*map(self._relief.top, houses)]) > STOREY else houses

    def _cut_up(self, piece: shapely.Polygon, rule: Rule) -> list[shapely.Polygon]:
        """A chord ends at the walls found before it, so each piece is searched anew."""
        waiting, done = [piece], list[shapely.Polygon]()
        while waiting:
            pieces = cut(own := waiting.pop(), rule(own), self._relief)
            (waiting if len(pieces) > 1 else done).extend(pieces)
            if len(pieces) > 1:
                self._seen.pop(own, None)
        return done

    def _may_be_several(self, piece: shapely.Polygon) -> bool:
        """Not if it is small, or is as narrow as one house between two party walls."""
        if piece.area < 2 * LEAST_AREA or piece is self._block:
            return piece.area >= 2 * LEAST_AREA
        narrow = abs(_width(piece)) < 2 * NARROWEST
        return not (narrow and piece.boundary.intersection(self._inner).length > piece.length / 2)

    def _through(self, piece: shapely.Polygon) -> Floats:
        return through_walls(self._chords(piece))

    def _row(self, piece: shapely.Polygon, known: list[Width]) -> Floats:
        return row_walls(self._chords(piece), self._relief.top(piece), known)

    def _chords(self, piece: shapely.Polygon) -> list[Chords]:
        if piece not in self._seen:
            angles = self._relief.directions(piece).tolist() if self._may_be_several(piece) else []
            found = (chords_of(piece, self._block, self._relief, angle) for angle in angles)
            self._seen[piece] = [own for own in found if own is not None]
        return self._seen[piece]


def _widths(pieces: list[shapely.Polygon]) -> list[Width]:
    """Those of the pieces that are as narrow as a row's houses, if there are enough to make a row."""
    widths = [_width(piece) for piece in pieces if len(pieces) > 2]
    return [(float(np.angle(width)), abs(width)) for width in widths if abs(width) < WIDEST]


def _width(piece: shapely.Polygon) -> complex:
    """Across its narrow way, as x + iy: between the least rectangle's and the mean."""
    box = shapely.oriented_envelope(piece)
    side = min(np.diff(shapely.get_coordinates(box)[:3] @ np.array([1, 1j])), key=abs)
    return complex(side * (1 + piece.area / box.area) / 2)
