"""Longitude, latitude and the direction of true north (grid convergence) at working coordinates."""

from functools import lru_cache

import numpy as np
from pyproj import CRS, Geod, Transformer

from pcroof.core.arrays import Floats
from pcroof.core.crs import plan_crs, transformer
from pcroof.core.frame import Frame

WGS84 = Geod(ellps="WGS84")


def on_earth(frame: Frame) -> bool:
    """Whether the coordinates are georeferenced. They are not without a CRS, or with a local one."""
    return frame.crs is not None and plan_crs(frame.crs).is_projected


def degrees(frame: Frame, xy: Floats) -> Floats:
    """Convert (n, 2) working coordinates to WGS 84 longitudes and latitudes; infinite outside the projection."""
    return np.column_stack(_to_degrees(frame.crs).transform(*frame.to_output(xy).T))


def compass(frame: Frame, place: Floats) -> Floats:
    """Return the unit vectors of true east and true north at the point (x, y), as the rows of a (2, 2) matrix."""
    ends = degrees(frame, place + np.array([[0, 0], [0, 0], [10.0, 0], [0, 10.0]]))
    bearings = np.radians(WGS84.inv(*ends[:2].T, *ends[2:].T)[0])
    return np.array([np.sin(bearings), np.cos(bearings)])


@lru_cache(4)
def _to_degrees(crs: CRS) -> Transformer:
    return transformer(crs, 4326)
