"""The point cloud type: coordinates in metres, with classes, returns, colours and the coordinate system."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pcroof.core.arrays import Bools, Floats
from pcroof.core.frame import Frame

if TYPE_CHECKING:
    from pyproj import CRS


@dataclass(frozen=True, eq=False)
class Cloud:
    """All the points of a file, in its order. `cloud[mask]` is a Cloud of the selected points.

    xyz: (n, 3) in metres, whatever the file's units; degrees are projected to the local UTM zone.
    classes: the ASPRS class of each point; 0 if the file has none.
    usable: False for withheld and noise points, which take no part in anything.
    passed: True where the pulse went on to a later return, as it does in foliage.
    name: the file's name, for messages.
    frame: the file's coordinate system and units.
    colours: (n, 3) red, green and blue from 0 to 255; None if the file has none, or only black.
    """

    xyz: Floats
    classes: NDArray[np.uint8]
    usable: Bools
    passed: Bools
    name: str
    frame: Frame = field(default_factory=Frame)
    colours: NDArray[np.uint8] | None = None

    @property
    def crs(self) -> "CRS | None":
        """The CRS in which results are written: the file's, or the UTM zone for a file in degrees."""
        return self.frame.crs

    @property
    def metres_per_unit(self) -> tuple[float, float]:
        """The units of `crs` in metres, in plan and in height. Divide `xyz` by them for coordinates in `crs`."""
        return self.frame.metres_per_unit

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, chosen: Any) -> "Cloud":
        rows = np.atleast_1d(np.arange(len(self))[chosen])
        return replace(
            self,
            xyz=self.xyz[rows],
            classes=self.classes[rows],
            usable=self.usable[rows],
            passed=self.passed[rows],
            colours=None if self.colours is None else self.colours[rows],
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.xyz, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<Cloud: {len(self)} points from {self.name}>"
