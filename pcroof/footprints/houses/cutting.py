"""Cutting a piece of a block along walls, so that what is left on both sides is a house."""

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.footprints.houses.relief import Relief

LEAST_AREA = 20.0  # m²
LEAST_WIDTH = 2.8  # m
ANNEX, ANNEX_HEIGHT = (
    0.6,
    6.0,
)  # a part below this share of its neighbour's height, and these metres, is its annex
WING, WING_HEIGHT = 0.45, 0.93  # one below these shares of its neighbour's area and height is its wing
APART = 2.0  # m: a chord nearer than this to a wall is the same wall
SAME_CHORD = 0.6  # m between the ends of chords of which one try will do
REACH = 1.0  # m by which a chord may stop short of the outline
CORNER = 0.3  # m: a wall that ends this near to a corner of the outline ends in it
OVERSHOOT = 1e-7  # m, so that a wall crosses the outline whatever the rounding
SLIVER = 1e-3  # m²


def cut(
    piece: shapely.Polygon, chords: Floats, relief: Relief, most: float = np.inf
) -> list[shapely.Polygon]:
    """The piece cut along those of the (c, 2, 2) chords that leave houses, taken in order, into at `most` so many."""
    pieces, slits, open_ = [piece], list[shapely.LineString](), np.ones(len(chords), bool)
    middles = shapely.points(chords.mean(axis=1))
    for place, ends in enumerate(chords):
        if not open_[place] or len(pieces) >= most:
            continue
        open_ &= np.abs(chords - ends).max(axis=(1, 2)) > SAME_CHORD
        holders = np.flatnonzero(shapely.contains(pieces, middles[place]))
        if not len(holders) or shapely.linestrings(ends).difference(own := pieces[holders[0]]).length > REACH:
            continue
        wall = _wall(own, ends)
        parts = shapely.get_parts(shapely.polygonize([shapely.union_all([own.boundary, wall, *slits])]))
        parts = parts[(shapely.area(parts) > SLIVER) & shapely.contains(own, shapely.point_on_surface(parts))]
        if len(parts) == 1 and own.interiors and not shapely.intersects(slits, wall).any():
            slits.append(wall)  # round a courtyard, it takes a second wall to part anything
        elif len(parts) == 2 and _are_houses(parts, relief):
            pieces[holders[0] : holders[0] + 1] = parts
        else:
            continue
        open_ &= ~shapely.dwithin(middles, wall, APART)
    return pieces


def with_wings(pieces: list[shapely.Polygon], relief: Relief) -> list[shapely.Polygon]:
    """Join each piece that is a wing or an annex to all of its neighbours to the one it shares most wall with."""
    shapes, tops = np.array(pieces), np.array([relief.top(piece) for piece in pieces])
    for own in np.argsort(shapely.area(shapes), kind="stable"):
        others = np.flatnonzero(
            shapely.dwithin(shapes, shapes[own], SLIVER) & (np.arange(len(shapes)) != own)
        )
        shared = shapely.length(shapely.intersection(shapely.boundary(shapes[others]), _rim(shapes[own])))
        others, shared = others[shared > REACH], shared[shared > REACH]
        wing = (tops[own] < WING_HEIGHT * tops[others]) & (
            shapes[own].area < WING * shapely.area(shapes[others])
        )
        if len(others) and (wing | _is_annex(tops[own], tops[others])).all():
            house = others[shared.argmax()]
            if (whole := _joined(shapes[house], shapes[own])).geom_type == "Polygon":
                shapes[house], shapes[own] = whole, None
    return [shape for shape in shapes if shape is not None]


def is_house(piece: shapely.Geometry) -> bool:
    """Whether a piece is large and wide enough to live in."""
    return piece.area >= LEAST_AREA and piece.buffer(-LEAST_WIDTH / 2, quad_segs=1).area >= 1


def _are_houses(parts: np.ndarray, relief: Relief) -> bool:
    return all(map(is_house, sorted(parts, key=shapely.area))) and not _is_annex(
        *sorted(map(relief.top, parts))
    )


def _is_annex(top: float, others: Floats | float) -> np.ndarray:
    return top < np.minimum(ANNEX * others, ANNEX_HEIGHT)


def _wall(piece: shapely.Polygon, ends: Floats) -> shapely.LineString:
    """A chord, with its ends moved on to the outline."""
    outline, corners = piece.boundary, shapely.get_coordinates(piece)
    along, moved = (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0])), []
    for end, outward in zip(ends, (-along, along)):
        ray = shapely.linestrings(end + np.array([[-CORNER], [REACH]]) * outward)
        hits = shapely.get_coordinates(ray.intersection(outline))
        if not len(hits):  # it runs on beside a jog
            hits = shapely.get_coordinates(shapely.shortest_line(outline, shapely.Point(end)))[:1]
        hit = hits[np.hypot(*(hits - end).T).argmin()]
        apart = np.hypot(*(corners - hit).T)
        moved.append(corners[apart.argmin()] if apart.min() < CORNER else hit + OVERSHOOT * outward)
    return shapely.linestrings(np.array(moved))


def _rim(piece: shapely.Polygon) -> shapely.Geometry:
    return piece.buffer(SLIVER, quad_segs=1)


def _joined(house: shapely.Polygon, wing: shapely.Polygon) -> shapely.Geometry:
    """One may have a corner on the other's side, which rounding leaves a hair off it."""
    house, wing = shapely.snap(house, wing, 1e-6), shapely.snap(wing, house, 1e-6)
    return shapely.union(*shapely.make_valid([house, wing])).simplify(1e-6)
