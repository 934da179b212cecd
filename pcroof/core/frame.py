"""A file's coordinate system and units, and the way between them and the metres that pcroof works in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS, Transformer

from pcroof.core.arrays import Floats


@dataclass(frozen=True)
class Frame:
    """`crs` and `metres_per_unit` (plan, height) are those in which geometry is written.

    They are the file's own, unless its plan coordinates are no true lengths (degrees, Web Mercator).
    Then `source` is the file's CRS, and `crs` the local UTM zone.
    """

    crs: CRS | None = None
    metres_per_unit: tuple[float, float] = (1.0, 1.0)
    source: CRS | None = None

    @property
    def scale(self) -> Floats:
        """Metres in a unit of x, y and z."""
        return np.array(self.metres_per_unit)[[0, 0, 1]]

    @property
    def file_crs(self) -> CRS | None:
        """The CRS of the numbers in the file."""
        return self.source or self.crs

    def same_as(self, other: "Frame") -> bool:
        """Whether the same numbers in both files mean the same place."""
        if self.metres_per_unit != other.metres_per_unit or (self.crs is None) != (other.crs is None):
            return False
        return self.crs is None or plan_crs(self.file_crs).equals(
            plan_crs(other.file_crs), ignore_axis_order=True
        )

    def to_metres(self, xyz: Floats) -> Floats:
        """(n, 3) numbers from the file as working coordinates."""
        if self.source is not None:
            xyz = np.column_stack([*self._projection.transform(xyz[:, 0], xyz[:, 1]), xyz[:, 2]])
        return xyz * self.scale

    def to_output(self, coordinates: Floats) -> Floats:
        """(n, 2) or (n, 3) working coordinates in the units of `crs`."""
        return coordinates / self.scale[: coordinates.shape[-1]]

    def geometry_to_output(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """`to_output` for a shape, or an array of them."""
        return shapely.transform(geometry, self.to_output, include_z=None)

    @cached_property
    def _projection(self) -> Transformer:
        return Transformer.from_crs(plan_crs(self.source), self.crs, always_xy=True)


def plan_crs(crs: CRS | None) -> CRS:
    """The horizontal part of a CRS."""
    assert crs is not None
    while crs.is_compound or crs.is_bound:
        crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs
        assert crs is not None
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def crs_name(crs: CRS | None) -> str:
    """A short name for messages."""
    if crs is None:
        return "no CRS"
    code = crs.to_authority()
    return f"{':'.join(code)} ({crs.name})" if code else crs.name
