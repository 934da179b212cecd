"""An earlier roof rasterised in plan, so that any point's height above it is a look-up (a z-buffer)."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.building.result import BLOCK, Building
from pcroof.core.arrays import Floats, Ints

MAX_PIXELS = 4_000_000  # a larger image gets coarser pixels


@dataclass(frozen=True)
class RoofImage:
    """The highest face at each pixel, in an image whose lower corner is at `corner`.

    faces: an index into `planes`, or -1 off the roof, as on all of the image's rim.
    planes: (f + 1, 3) coefficients of z = ax + by + c about `corner`. The last row is NaN, for the index -1.
        A building that has only a footprint has one face, whose plane is NaN too.
    """

    corner: Floats
    pixel: float
    faces: Ints
    planes: Floats

    def pixels(self, xy: Floats) -> tuple[Ints, Ints]:
        """Return the pixel of each of (..., 2) points, or the nearest on the rim."""
        steps = np.clip((xy - self.corner) / self.pixel, 0, np.array(self.faces.shape) - 1).astype(np.int64)
        return steps[..., 0], steps[..., 1]

    def above(self, xyz: Floats) -> tuple[Floats, Ints]:
        """Return the height of each of (..., 3) points above the roof, or NaN, and the face under it."""
        face, (x, y) = self.faces[self.pixels(xyz[..., :2])], np.moveaxis(xyz[..., :2] - self.corner, -1, 0)
        a, b, c = (column[face] for column in self.planes.T)
        return xyz[..., 2] - (a * x + b * y + c), face

    def heights(self) -> Floats:
        """Return the roof's height at the middle of each pixel, or NaN."""
        (x, y), (a, b, c) = (np.indices(self.faces.shape) + 0.5) * self.pixel, self.planes.T[:, self.faces]
        return a * x + b * y + c


def has_roof_shape(building: Building) -> bool:
    """Whether its faces follow the roof. A block's flat top, at LoD1 or for want of points, does not."""
    return bool(building.faces) and max(building.solids) >= "2" and building.status != BLOCK


def roof_image(building: Building, pixel: float) -> RoofImage:
    """Rasterise a building's faces, or without any its footprint, in pixels of this many metres."""
    plans = [shapely.Polygon(face.rings[0], face.rings[1:]) for face in building.faces] or [
        building.footprint
    ]
    low, high = shapely.total_bounds(plans).reshape(2, 2)
    pixel = max(pixel, math.sqrt((high - low).prod() / MAX_PIXELS))
    corner, shape = low - pixel, np.ceil((high - low) / pixel).astype(int) + 2
    planes = np.full((len(plans) + 1, 3), np.nan)
    for plane, face in zip(planes, building.faces):
        plane[:2], middle = -face.normal[:2] / face.normal[2], face.rings[0].mean(axis=0)
        plane[2] = middle[2] - plane[:2] @ (middle[:2] - corner)
    faces, top = np.full(shape, -1), np.full(shape, -np.inf)
    for number, (plan, (a, b, c)) in enumerate(zip(plans, planes)):
        (i0, j0), (i1, j1) = ((shapely.bounds(plan).reshape(2, 2) - corner) / pixel).astype(int)
        window = np.s_[i0 : i1 + 1, j0 : j1 + 1]
        x, y = (np.mgrid[window] + 0.5) * pixel
        z = a * x + b * y + c
        higher = shapely.intersects_xy(plan, x + corner[0], y + corner[1]) & ~(z <= top[window])
        faces[window][higher], top[window][higher] = number, z[higher]
    return RoofImage(corner, pixel, faces, planes)
