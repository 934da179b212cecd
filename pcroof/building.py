"""What goes into the modelling of one building, and what comes out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from pyproj import CRS

from pcroof.arrays import Floats, Ints
from pcroof.frame import Frame
from pcroof.planes.plane import Plane
from pcroof.roof.result import Face, Roof
from pcroof.solid.shell import Solid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OK, SIMPLIFIED, BLOCK, FAILED = STATUSES = "ok", "simplified", "block", "failed"


@dataclass(frozen=True)
class Plot:
    """Where a building is to be modelled: a given footprint, or a ragged `area` of roof points."""

    id: str
    area: shapely.Geometry | None
    given: bool
    attributes: Mapping[str, Any] = field(default_factory=dict)
    note: str | None = None  # what was mended, or why there is no area
    neighbours: shapely.Geometry | None = None  # their areas; then, for the jobs, the land nearer to them


@dataclass(frozen=True)
class Ground:
    """The `height` of a building's floor, if it is known, and (g, 2) `places` on the ground around it."""

    height: float | None
    places: Floats = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True)
class PointResults:
    """For a building's roof points: their `rows` among all the input's, and what was found at each."""

    rows: Ints
    xyz: Floats
    plane: Ints
    edge: Floats
    crease: Floats
    planes: tuple[Plane, ...] = ()


@dataclass(frozen=True, eq=False)
class Building:
    """A modelled building. Coordinates are in metres; divide by `metres_per_unit` for those of `crs`.

    status: "ok"; "simplified" if the full model was not valid; "block" if only a flat-topped one could
    be made; "failed" if none. `reason` says why, and notes anything guessed or mended.
    solids: for each level of detail asked for, a solid for each part. roofs: the roof model of each piece.
    attributes: those of a given footprint. The figures that follow are None where there is no model.
    rmse: of the roof points' distances from the most detailed solids. saq: see `Roof`.
    no_data: the share of the footprint that has no roof points.
    """

    id: str
    status: str
    reason: str | None
    footprint: shapely.Geometry | None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    solids: Mapping[str, tuple[Solid, ...]] = field(default_factory=dict)
    roofs: tuple[Roof, ...] = ()
    ground_height: float | None = None
    eave_height: float | None = None
    ridge_height: float | None = None
    volume: float | None = None
    roof_type: str | None = None
    point_count: int = 0
    point_density: float | None = None
    rmse: float | None = None
    saq: float | None = None
    no_data: float | None = None
    _frame: Frame = field(default_factory=Frame)
    _points: PointResults | None = None

    @property
    def faces(self) -> tuple[Face, ...]:
        """The faces of all its roofs."""
        return tuple(face for roof in self.roofs for face in roof.faces)

    @property
    def crs(self) -> CRS | None:
        """The input's CRS, or the UTM zone for an input in degrees."""
        return self._frame.crs

    @property
    def metres_per_unit(self) -> tuple[float, float]:
        """In plan and in height."""
        return self._frame.metres_per_unit

    @property
    def finest_solids(self) -> tuple[Solid, ...]:
        """The parts at the highest level of detail there is."""
        return self.solids[max(self.solids)] if self.solids else ()

    def plot(self) -> "Figure":
        """The roof plan, the error map and the solids."""
        from pcroof.report.roofs import roof_figure

        return roof_figure(self.roofs, self.finest_solids, self.id)

    def __repr__(self) -> str:
        if self.volume is None or self.rmse is None:
            return f"<Building {self.id}: {self.status}, {self.reason}>"
        figures = f"{len(self.faces)} faces, {self.volume:.0f} m³, RMSE {self.rmse:.2f} m"
        return f"<Building {self.id}: {self.status}, {self.roof_type} roof, {figures}>"


@dataclass
class Tally:
    """The running totals of a summary."""

    statuses: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    errors: list[float] = field(default_factory=list)
    faces: int = 0

    def add(self, building: Building) -> None:
        """Count one more."""
        self.statuses[building.status] += 1
        self.reasons.update(building.reason.split("; ") if building.reason else ())
        self.errors += [] if building.rmse is None else [building.rmse]
        self.faces += len(building.faces)

    def summary(self) -> str:
        """Buildings by status, and the median RMSE. Empty if there are no buildings."""
        text = ", ".join(
            f"{self.statuses[status]:,} {status}" for status in STATUSES if self.statuses[status]
        )
        return (
            f"{text}; roof faces: {self.faces:,}; median RMSE {np.median(self.errors):.3f} m"
            if self.errors
            else text
        )


def worst(statuses: list[str]) -> str:
    """The least good of these statuses."""
    return STATUSES[int(np.max([STATUSES.index(status) for status in statuses]))]
