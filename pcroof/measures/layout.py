"""Panel layout by strip packing: a face is cut into level rows, and each free stretch of a row is filled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.measures.faces import FLAT, height_on, plan_axes
from pcroof.measures.result import Obstruction
from pcroof.roof.result import Face

CLAMP = 0.02  # m between two panels
STANDOFF = 0.1  # m from the roof up to a panel's lower side
STEEPEST = 65.0  # degrees of slope above which a face gets no panels
OFFSETS = 7  # positions of the first row that are tried within the slack, and as many within one row's pitch


@dataclass(frozen=True)
class Mounting:
    """How panels are placed, in metres and radians.

    size: a panel's two sides. setback: the distance along the face that is kept from edges and obstructions.
    tilt: of the racks on a flat roof. equator: the unit vector in plan that they should face.
    winter_sun: the elevation of the sun under which one row of racks must just not shade the next.
    """

    size: tuple[float, float]
    setback: float
    tilt: float
    equator: Floats
    winter_sun: float


@dataclass(frozen=True)
class Layout:
    """The (p, 4, 3) `corners` of a face's panels, as in `Panel`, and their common `normal`.

    to_row_in_front: (p, 3) vectors from each panel's lower side to the upper side of the rack in front of it.
        They are zero where there is none.
    """

    corners: Floats
    normal: Floats
    to_row_in_front: Floats


def lay_out(face: Face, obstructions: Sequence[Obstruction], mounting: Mounting) -> Layout | None:
    """Fit as many panels as possible on a face, all upright or all on their side. Return None if none fits."""
    if face.slope > STEEPEST or face.area < math.prod(mounting.size):
        return None
    on_racks = face.slope < FLAT
    tilt, axes, origin = (
        mounting.tilt * on_racks,
        _row_axes(face, on_racks, mounting.equator),
        face.rings[0][0],
    )
    free = _free_area(face, obstructions, axes, mounting.setback)
    if free.is_empty:
        return None
    options = []
    # On a slope panels stand upright by choice, which takes fewer rails. On racks they lie low, out of the wind.
    for width, length in (sorted(mounting.size, reverse=first) for first in (on_racks, not on_racks)):
        depth = length * math.cos(tilt)
        pitch = depth + max(CLAMP, length * math.sin(tilt) / math.tan(mounting.winter_sun))
        options.append((_pack(free, width, depth, pitch), width, length, pitch))
    starts, width, length, pitch = max(options, key=lambda option: len(option[0]))
    if not len(starts):
        return None
    side, up = width * axes[0], length * (math.cos(tilt) * axes[1] + math.sin(tilt) * face.normal)
    first = origin + starts @ axes + [0, 0, STANDOFF]
    corners = first[:, None] + np.array([0 * side, side, side + up, up])
    middles = shapely.points(starts)
    behind = shapely.STRtree(middles).query(
        shapely.points(starts - [0, pitch]), "dwithin", min(width, pitch) / 2
    )[0]
    to_row_in_front = np.zeros((len(starts), 3))
    to_row_in_front[behind] = (up - pitch * axes[1]) * (tilt > 0)
    return Layout(corners, np.cross(side, up) / (width * length), to_row_in_front)


def _row_axes(face: Face, on_racks: bool, equator: Floats) -> Floats:
    """Return the (2, 3) unit vectors in the face's plane that run along a row, and from one row to the next.

    Rows on a slope are level. Racks stand square to the roof's sides, and face the side nearest to the equator.
    """
    front = np.array([0, 0, -1.0])
    if on_racks:
        fronts = np.vstack([plan_axes(face), -plan_axes(face)])
        front = np.append(fronts[(fronts @ equator).argmax()], 0)
    along = np.cross(face.normal, front)
    along /= np.linalg.norm(along)
    return np.array([along, np.cross(face.normal, along)])


def _free_area(
    face: Face, obstructions: Sequence[Obstruction], axes: Floats, setback: float
) -> shapely.Geometry:
    """Return the part of a face that panels may cover, in metres along `axes` from its first corner."""

    def unrolled(xy: Floats) -> Floats:
        return (np.column_stack([xy, height_on(face, xy)]) - face.rings[0][0]) @ axes.T

    shape = shapely.make_valid(shapely.transform(shapely.Polygon(face.rings[0], face.rings[1:]), unrolled))
    taken = shapely.transform(np.array([one.outline for one in obstructions], object), unrolled)
    taken = shapely.union_all(shapely.buffer(taken, setback, join_style="mitre", mitre_limit=1.5))
    return shape.buffer(-setback, join_style="mitre", mitre_limit=1.5).difference(taken)


def _pack(free: shapely.Geometry, width: float, depth: float, pitch: float) -> Floats:
    """Return the (p, 2) lower left corners of the most rectangles that fit in rows `pitch` apart."""
    left, bottom, right, top = free.bounds
    best: list[tuple[float, float]] = []
    if top - bottom < depth:
        return np.empty((0, 2))
    slack = (top - bottom - depth) % pitch
    offsets = np.append(np.linspace(1e-6, slack - 1e-6, OFFSETS), np.arange(1, OFFSETS) * pitch / OFFSETS)
    for offset in sorted(offsets, key=lambda offset: abs(offset - slack / 2)):  # of equals, the most central
        rows = np.arange(bottom + offset, top - depth, pitch)
        blocked = shapely.difference(shapely.box(left - 1, rows, right + 1, rows + depth), free)
        starts = [
            (x, y) for y, own in zip(rows.tolist(), blocked) for x in _fill_row(shapely.get_parts(own), width)
        ]
        best = max(best, starts, key=len)
    return np.reshape(best, (-1, 2))


def _fill_row(blocked: np.ndarray, width: float) -> list[float]:
    """Return the left sides of the panels that fit between a row's blocked parts, centred in each gap."""
    spans = sorted(shapely.bounds(blocked)[:, ::2].tolist())
    lefts, start = [], spans[0][1]
    for end, next_start in spans[1:]:
        count = int((end - start + CLAMP) / (width + CLAMP))
        first = (start + end + CLAMP - count * (width + CLAMP)) / 2
        lefts += [first + k * (width + CLAMP) for k in range(count)]
        start = max(start, next_start)
    return lefts
