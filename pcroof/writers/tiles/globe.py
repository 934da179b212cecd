"""Converting working coordinates to a tileset's Earth-centred, Earth-fixed ones (ECEF, EPSG:4978), through PROJ."""

import warnings

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from pcroof.core.arrays import Floats
from pcroof.core.earth import degrees, on_earth
from pcroof.core.errors import OutputError, PcroofWarning
from pcroof.core.frame import Frame


class Globe:
    """Converts to ECEF, which needs heights above the ellipsoid.

    Map heights count from the geoid. Its height above the ellipsoid comes from a PROJ grid, or else from
    `geoid_height`.
    """

    def __init__(self, frame: Frame, geoid_height: float | None, name: str) -> None:
        if frame.crs is None or not on_earth(frame):
            raise OutputError(f"{name}: 3D Tiles stand on the globe, and the input names no CRS; give --crs")
        self._frame, self._geoid_height, self._name = frame, geoid_height, name
        self._to_ellipsoid, self._said = _to_ellipsoid(frame.crs), set[str]()
        self._to_centre = Transformer.from_crs(4979, 4978, always_xy=True)

    def to_ecef(self, xyz: Floats) -> Floats:
        """Convert the (n, 3) points of one building. Each is converted alone, as a map's grid is rotated and scaled."""
        longitudes, latitudes = degrees(self._frame, xyz[:, :2]).T
        heights = xyz[:, 2] + self._geoid_at(xyz[0, :2])
        centred = np.column_stack(self._to_centre.transform(longitudes, latitudes, heights))
        if not np.isfinite(centred).all():
            raise OutputError(f"{self._name}: the buildings lie outside what their CRS covers; check --crs")
        return centred

    def axes_at(self, place: Floats) -> Floats:
        """The unit vectors east, north and up at an Earth-centred place, as rows."""
        x, y, z = place
        longitude, latitude, _ = self._to_centre.transform(x, y, z, radians=True, direction="INVERSE")
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        up = np.array([*np.cos(latitude) * np.array([east[1], -east[0]]), np.sin(latitude)])
        return np.array([east, np.cross(up, east), up])

    def _geoid_at(self, place: Floats) -> float:
        if self._to_ellipsoid is not None:
            x, y = self._frame.to_output(place)
            height = float(self._to_ellipsoid.transform(x, y, 0.0)[2])
            if np.isfinite(height):
                if self._geoid_height is not None:
                    self._warn(
                        "PROJ knows the way from these heights to the ellipsoid, so --geoid-height is not used"
                    )
                return height
        if self._geoid_height is None:
            self._warn(
                "no PROJ grid takes these heights to the ellipsoid, so on a globe the buildings may stand up to "
                "100 m too high or too low; give --geoid-height"
            )
        return self._geoid_height or 0.0

    def _warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warnings.warn(f"{self._name}: {text}", PcroofWarning, 2)


def _to_ellipsoid(crs: CRS) -> Transformer | None:
    """A transformer to ellipsoidal heights, or None if the CRS has no vertical part or PROJ lacks the grid for it."""
    if len(crs.axis_info) < 3:
        return None
    try:
        return Transformer.from_crs(crs, 4979, always_xy=True, allow_ballpark=False)
    except ProjError:
        return None
