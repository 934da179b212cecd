"""A block's roof as a raster of its planes, in which the signs of party walls are read."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.directions import main_directions
from pcroof.geometry.graph import segments_of
from pcroof.surface.moments import fit_labels

LEAST_PIXEL = 0.2  # m, or 0.6 spacings if that is more
LEAST_PLANE = 2.5  # m² in plan: a smaller one is a chimney's top
STEEPEST = 0.25  # the least upward part of a roof's normal; beyond 75° a plane is a wall
STACK = 0.2  # m above the nearest plane, from which a point is on a chimney or a fire wall
TOP = 5.0  # m²: a house is as high as its roof is over this much, so that no turret counts
THINNED = 0.6  # m between the places that stand for the roof's area


@dataclass(frozen=True)
class Relief:
    """The `nearest` of the (p, 3) `planes` at each pixel, and whether a chimney or the like `stands` there.

    A plane is z = ax + by + c above the floor. (n, 3) `places`, in order of x, lie evenly on the planes that
    `labels` name.
    """

    corner: Floats
    pixel: float
    nearest: Ints
    stands: Bools
    planes: Floats
    places: Floats
    labels: Ints
    place_area: float

    def top(self, piece: shapely.Geometry) -> float:
        """How high a piece of the block is above the floor."""
        heights = np.sort(self.places[self._on(piece), 2])[-int(TOP / self.place_area) - 1 :]
        return float(heights[0]) if len(heights) else 0.0

    def directions(self, piece: shapely.Geometry) -> Floats:
        """The angles of the lines along which a piece's sides run and its roofs fall, and of those square to them."""
        areas = np.bincount(self.labels[self._on(piece)], minlength=len(self.planes)) * self.place_area
        falls = (self.planes[:, :2] @ np.array([1, 1j]))[areas > 0]
        hints = np.angle(falls), areas[areas > 0] * np.clip(np.abs(falls) - 0.1, 0, 1)
        angles = main_directions(segments_of(piece.simplify(2 * self.pixel)), hints)
        return np.append(angles, angles + np.pi / 2)

    def _on(self, piece: shapely.Geometry) -> Ints:
        """The rows of the places on a piece."""
        sides, inside = segments_of(piece), np.zeros(len(self.places), bool)
        _toggle_below(self.places, sides, inside)
        return inside.nonzero()[0]


def relief_of(xyz: Floats, labels: Ints, floor: float, spacing: float) -> Relief | None:
    """The relief of (n, 3) points with a segmentation's labels. None if they have no plane of any size."""
    equations, _, counts = fit_labels(xyz, labels)
    roofs = (counts * spacing**2 >= LEAST_PLANE) & (equations[:, 2] > STEEPEST)
    if not roofs.any():
        return None
    planes = np.zeros((len(equations), 3))
    planes[roofs] = -equations[roofs][:, [0, 1, 3]] / equations[roofs, 2:3] - [0, 0, floor]
    on_roof, pixel = np.append(roofs, False)[labels], max(LEAST_PIXEL, 0.6 * spacing)
    corner = xyz[:, :2].min(axis=0) - pixel
    i, j = ((xyz[:, :2] - corner) / pixel).astype(np.int64).T
    seeds = np.full((i.max() + 2, j.max() + 2), -1)
    seeds[i[on_roof], j[on_roof]] = labels[on_roof]
    nearest = seeds[tuple(ndimage.distance_transform_edt(seeds < 0, None, False, True))]
    above = ~on_roof & (xyz[:, 2] - floor - _heights(planes[nearest[i, j]], xyz) > STACK)
    stands = np.zeros(seeds.shape, bool)
    for di, dj in np.ndindex(3, 3):
        stands[i[above] + di - 1, j[above] + dj - 1] = True
    stride = max(round((THINNED / spacing) ** 2), 1)
    rows = np.flatnonzero(on_roof)[::stride]
    rows = rows[np.argsort(xyz[rows, 0], kind="stable")]
    places = np.column_stack([xyz[rows, :2], _heights(planes[labels[rows]], xyz[rows])])
    return Relief(corner, pixel, nearest, stands, planes, places, labels[rows], stride * spacing**2)


def _heights(planes: Floats, xyz: Floats) -> Floats:
    return planes[:, 0] * xyz[:, 0] + planes[:, 1] * xyz[:, 1] + planes[:, 2]


@kernel
def _toggle_below(places: Floats, sides: Floats, inside: Bools) -> None:
    """Flip the places, which are in order of x, that lie south of each side. Those within its rings end up set."""
    for side in sides:
        west, east = min(side[0, 0], side[1, 0]), max(side[0, 0], side[1, 0])
        row, end = 0, len(places)
        while row < end:
            middle = (row + end) >> 1
            row, end = (middle + 1, end) if places[middle, 0] < west else (row, middle)
        slope = (side[1, 1] - side[0, 1]) / (side[1, 0] - side[0, 0])
        while row < len(places) and places[row, 0] < east:
            inside[row] ^= places[row, 1] < side[0, 1] + slope * (places[row, 0] - side[0, 0])
            row += 1
