"""A building's roof faces as a user drew them, and the error that says where a drawing cannot be used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats

SNAP = 0.3  # m: a narrower gap or overlap is a slip of the hand, at the scale at which roofs are traced
FLAT = 0.005  # m from their plane within which a 3D face's corners must lie
ROUNDING = 0.02  # m² between a face's area and the one in its row
FEW_POINTS = 10  # pcroof made a face with fewer from other evidence than a fit


class DrawingError(Exception):
    """What is wrong with a drawing, in `words`, and the (2,) `position` in plan at which it is."""

    def __init__(self, words: str, position: Floats) -> None:
        super().__init__(words)
        self.words, self.position = words, position


@dataclass(frozen=True)
class Drawing:
    """One building's faces, in metres.

    polygons: (f,) faces in plan.
    planes: (f, 3) coefficients of z = ax + by + c for the faces that were drawn flat in 3D, and NaN for the others.
    rms: (f,) how far its points lay from each face that is still as pcroof made it, and NaN for the others.
    unseen: (f,) whether pcroof itself made the face with next to no points, so that its plane stands without any.
    """

    polygons: np.ndarray
    planes: Floats
    rms: Floats
    unseen: Bools

    @property
    def area(self) -> shapely.Geometry:
        """All the faces together, with the narrow gaps between them filled."""
        faces = shapely.make_valid(self.polygons, method="structure", keep_collapsed=False)
        closed = shapely.union_all(shapely.buffer(faces, SNAP / 2, join_style="mitre"))
        return closed.buffer(-SNAP / 2, join_style="mitre")

    def moved(self, offset: Floats) -> "Drawing":
        """Return the drawing translated by a (3,) offset."""
        planes = self.planes.copy()
        planes[:, 2] += offset[2] - planes[:, :2] @ offset[:2]
        return replace(
            self, polygons=shapely.transform(self.polygons, lambda xy: xy + offset[:2]), planes=planes
        )


def drawing_of(polygons: Sequence[shapely.Polygon], rows: Sequence[Mapping[str, Any]]) -> Drawing:
    """Make a drawing of 2D or 3D polygons and their attributes.

    A face of pcroof's own layer is untouched if it is still flat, and still has the area that its row gives.
    """
    planes = np.array([_plane_of(shapely.get_coordinates(own, include_z=True)) for own in polygons])
    area, rms, count = (
        np.array([row[name] if isinstance(row.get(name), int | float) else np.nan for row in rows])
        for name in ("area", "rms", "point_count")
    )
    untouched = np.abs(shapely.area(polygons) * np.hypot(1, np.hypot(*planes[:, :2].T)) - area) < ROUNDING
    plans = shapely.force_2d(np.array(polygons, object))
    return Drawing(plans, planes, np.where(untouched, rms, np.nan), untouched & (count < FEW_POINTS))


def _plane_of(corners: Floats) -> Floats:
    """Return the plane through (k, 3) corners, or NaN. An editor gives new corners a height of zero or NaN."""
    if np.isfinite(corners).all() and corners[:, 2].all():
        local = corners - corners.mean(axis=0)
        gradient = np.linalg.lstsq(local[:, :2], local[:, 2], rcond=None)[0]
        if np.abs(local[:, :2] @ gradient - local[:, 2]).max() < FLAT:
            return np.append(gradient, corners.mean(axis=0) @ [*-gradient, 1])
    return np.full(3, np.nan)


def position_in(area: shapely.Geometry) -> Floats:
    """Return a (2,) position within an area, for an error to name."""
    return shapely.get_coordinates(shapely.point_on_surface(area))[0]
