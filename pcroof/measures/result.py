"""The things on a roof as users see them: obstructions and solar panels."""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Obstruction:
    """Something that stands on a roof: a chimney, a vent, machinery, or panels that are already there.

    face: the index in `Building.faces` of the face under most of it.
    outline: a 3D polygon that lies on the roof. height: metres from the face to its top.
    """

    face: int
    outline: shapely.Polygon
    height: float

    @property
    def area(self) -> float:
        """m² in plan."""
        return float(self.outline.area)

    def __repr__(self) -> str:
        return f"<Obstruction: {self.area:.1f} m², {self.height:.2f} m high>"


@dataclass(frozen=True, eq=False)
class Panel:
    """A proposed solar panel.

    face: the index in `Building.faces` of the face that carries it.
    corners: (4, 3), anticlockwise from above; the first two are its lower side.
    energy: kWh of alternating current in a year. shading: the share of its light that is lost to shade.
    """

    face: int
    corners: Floats
    energy: float
    shading: float

    @property
    def normal(self) -> Floats:
        """The unit vector in which it faces."""
        normal = np.cross(*(self.corners[[1, 3]] - self.corners[0]))
        return normal / np.linalg.norm(normal)

    def __repr__(self) -> str:
        return f"<Panel: {self.energy:.0f} kWh a year, {self.shading:.0%} shade>"


@dataclass(frozen=True, eq=False)
class Installation:
    """The `panels` proposed for a building, each rated at `watts`, and their kWh in each month from January."""

    panels: tuple[Panel, ...]
    watts: float
    monthly_energy: tuple[float, ...]
