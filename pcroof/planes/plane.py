"""The result class for one fitted plane, and the slope and azimuth of a normal."""

import math
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.axes import USUAL, east_and_north

FLAT = 1.0  # degrees; below this slope a plane faces no direction


@dataclass(frozen=True, eq=False)
class Plane:
    """A plane through `centroid` with the unit `normal`, in the input's coordinates.

    `area` is in m² along the slope, `rms` in metres at right angles to it, `count` in distinct points.
    """

    normal: Floats
    centroid: Floats
    area: float
    rms: float
    count: int
    _axes: str = USUAL

    @property
    def slope(self) -> float:
        """The angle to the horizontal, in degrees."""
        return slope_of(self.normal)

    @property
    def azimuth(self) -> float | None:
        """The downhill direction in degrees clockwise from grid north; None if flat."""
        return azimuth_of(self.normal, self._axes)

    def __repr__(self) -> str:
        facing = "flat" if self.azimuth is None else f"azimuth {self.azimuth:.0f}°"
        return f"<Plane: slope {self.slope:.1f}°, {facing}, {self.area:.1f} m², {self.count} points>"


def slope_of(normal: Floats) -> float:
    """Return the angle in degrees between the horizontal and a plane with this normal."""
    return math.degrees(math.atan2(np.hypot(normal[0], normal[1]), abs(normal[2])))


def azimuth_of(normal: Floats, axes: str = USUAL) -> float | None:
    """Return the direction that a plane faces, in degrees clockwise from grid north, or None if it is flat."""
    return (
        None
        if slope_of(normal) < FLAT
        else math.degrees(math.atan2(*east_and_north(normal[0], normal[1], axes))) % 360
    )
