"""Conversion between a file's coordinate system and units and pcroof's working coordinates, in metres."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS, Transformer

from pcroof.core.arrays import Floats
from pcroof.core.axes import USUAL
from pcroof.core.crs import (
    compound,
    crs_name,
    height_crs,
    plan_crs,
    same_heights,
    same_plan,
    site_grid,
    transformer,
)
from pcroof.core.units import unit_name


@dataclass(frozen=True)
class Frame:
    """The coordinate system and units of an input, and of the outputs made from it.

    crs: the CRS in which geometry is written. It is the file's own, unless the file's horizontal
        coordinates are not true lengths (degrees, Web Mercator). Then it is the local UTM zone.
    metres_per_unit: the horizontal and the vertical unit of `crs`, in metres.
    source: the file's CRS, if it differs from `crs`.

    Both CRSs are compound wherever heights have a CRS or a unit of their own, so that each states all its
    units.
    """

    crs: CRS | None = None
    metres_per_unit: tuple[float, float] = (1.0, 1.0)
    source: CRS | None = None

    @property
    def scale(self) -> Floats:
        """The (3,) lengths in metres of one unit of x, y and z."""
        return np.array(self.metres_per_unit)[[0, 0, 1]]

    @property
    def file_crs(self) -> CRS | None:
        """The CRS of the numbers in the file."""
        return self.source or self.crs

    @property
    def stated_crs(self) -> CRS | None:
        """The CRS that outputs declare: `crs`, or else a nameless local CRS if the unit is not the metre."""
        if self.crs is not None or self.metres_per_unit == (1, 1):
            return self.crs
        return compound(site_grid(self.metres_per_unit[0]), None, self.metres_per_unit[1])

    @property
    def described(self) -> str:
        """The output's CRS and units, for formats that can only state them in words."""
        return "{}; {} in plan, {} in height".format(
            crs_name(self.crs), *map(unit_name, self.metres_per_unit)
        )

    @cached_property
    def axes(self) -> str:
        """The directions of x and y, as two of the letters n, e, s and w. Nearly everywhere it is "en"."""
        own = "" if self.crs is None else "".join(axis.direction[0] for axis in plan_crs(self.crs).axis_info)
        # Files hold easting first even where the CRS lists northing first. Both axes of a polar grid point alike.
        return own if own in ("ws", "sw", "wn", "nw", "es", "se") else USUAL

    def same_as(self, other: "Frame") -> bool:
        """Whether the same coordinates mean the same point in both frames."""
        if self.metres_per_unit != other.metres_per_unit or (self.crs is None) != (other.crs is None):
            return False
        return self.crs is None or (
            same_plan(self.file_crs, other.file_crs)
            and same_heights(height_crs(self.crs), height_crs(other.crs))
        )

    def to_metres(self, xyz: Floats) -> Floats:
        """Convert (n, 3) coordinates as the file has them to working coordinates."""
        if self.source is not None:
            xyz = np.column_stack([*self._projection.transform(xyz[:, 0], xyz[:, 1]), xyz[:, 2]])
        return xyz if (self.scale == 1).all() else xyz * self.scale

    def to_output(self, coordinates: Floats) -> Floats:
        """Convert (n, 2) or (n, 3) working coordinates to the units of `crs`."""
        return coordinates / self.scale[: coordinates.shape[-1]]

    def geometry_to_output(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """Apply `to_output` to a shapely geometry, or to an array of them."""
        return shapely.transform(geometry, self.to_output, include_z=None)

    @cached_property
    def _projection(self) -> Transformer:
        return transformer(self.source, self.crs)
