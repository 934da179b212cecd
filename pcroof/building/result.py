"""`Building`, the result of modelling one building, with its status, roof, solids and figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import shapely
from pyproj import CRS

from pcroof.building.walls import Walls
from pcroof.core.arrays import Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.frame import Frame
from pcroof.footprints.lots import Lot
from pcroof.measures.lengths import lengths_of
from pcroof.measures.result import Installation, Obstruction, Panel
from pcroof.planes.plane import Plane
from pcroof.roof.result import Face, Roof
from pcroof.solid.shell import Solid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OK, SIMPLIFIED, BLOCK, FAILED = STATUSES = "ok", "simplified", "block", "failed"


class NoModel(Exception):
    """Ends the work on one building. The message becomes its reason."""


@dataclass(frozen=True)
class PointResults:
    """For a building's roof points: their `rows` among all the input's, and what was found at each."""

    rows: Ints
    xyz: Floats
    plane: Ints
    edge: Floats
    crease: Floats
    planes: tuple[Plane, ...] = ()


def _length_of(form: str) -> Any:
    """Make the property that gives a building's metres of one form of edge."""
    return property(
        lambda self: self.lengths.get(form), doc=f"Metres of {form}, or None without a roof model."
    )


@dataclass(frozen=True, eq=False)
class Building:
    """A modelled building. Coordinates are in metres; divide by `metres_per_unit` for those of `crs`.

    status: "ok"; "simplified" if the full model was not valid; "block" if only a flat-topped one could
    be made; "failed" if none. `reason` says why, and notes anything guessed or mended.
    solids: for each level of detail asked for, a solid for each part. roofs: the roof model of each piece.
    attributes: those of a given footprint. The figures that follow are None where there is no model.
    rmse: of the roof points' distances from the most detailed solids. saq: see `Roof`.
    roof_height_50p, roof_height_70p: those percentiles of the roof points' heights.
    no_data: the share of the footprint that has no roof points.
    doubts: why it should be checked, as fixed phrases parted by ";". None if there is no cause.
    block_id: the same for buildings that stand wall to wall.
    party_wall_area, outer_wall_area, roof_area, floor_area: m² of its most detailed solids.
    obstructions: what stands on its roof, largest first.
    change: with `previous`, "new", "changed", "unchanged" or "unscanned".
    height_change, area_change: for a changed one, by how much its ridge rose (m) and its footprint grew (m²).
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
    roof_height_50p: float | None = None
    roof_height_70p: float | None = None
    volume: float | None = None
    roof_type: str | None = None
    point_count: int = 0
    point_density: float | None = None
    rmse: float | None = None
    saq: float | None = None
    no_data: float | None = None
    doubts: str | None = None
    block_id: str | None = None
    party_wall_area: float | None = None
    outer_wall_area: float | None = None
    roof_area: float | None = None
    floor_area: float | None = None
    obstructions: tuple[Obstruction, ...] = ()
    _installation: Installation | None = None  # if panels were asked for
    change: str | None = None
    height_change: float | None = None
    area_change: float | None = None
    _lengths: Mapping[str, float] | None = None  # as an earlier model recorded them
    _attached: tuple[str, ...] = ()  # the ids of those that stand wall to wall with it
    _walls: Walls | None = None  # until its party walls are known
    _frame: Frame = field(default_factory=Frame)
    _points: PointResults | None = None
    _scan: Cloud | None = None  # all the points round it, if `keep_scan` was asked for
    _source: Any = None  # the run that made it, as `scene.source.Source`

    @property
    def faces(self) -> tuple[Face, ...]:
        """The faces of all its roofs."""
        return tuple(face for roof in self.roofs for face in roof.faces)

    @cached_property
    def lengths(self) -> Mapping[str, float]:
        """The metres of ridge, hip, valley, eave, rake, flashing and transition. Empty without a roof model."""
        return self._lengths or (lengths_of(self.roofs) if self.roofs else {})

    ridge_length = _length_of("ridge")
    hip_length = _length_of("hip")
    valley_length = _length_of("valley")
    eave_length = _length_of("eave")
    rake_length = _length_of("rake")
    flashing_length = _length_of("flashing")
    transition_length = _length_of("transition")

    @property
    def total_irradiation(self) -> float | None:
        """kWh a year on all its faces, if solar yield was asked for."""
        lit = [face.area * face.irradiation for face in self.faces if face.irradiation is not None]
        return sum(lit) if lit else None

    @property
    def panels(self) -> tuple[Panel, ...]:
        """The solar panels proposed for it. The four figures that follow are None unless `panels` was asked for."""
        return self._installation.panels if self._installation else ()

    @property
    def panel_count(self) -> int | None:
        """The number of its panels."""
        return len(self.panels) if self._installation else None

    @property
    def peak_power(self) -> float | None:
        """The rated kW of its panels."""
        return len(self.panels) * self._installation.watts / 1000 if self._installation else None

    @property
    def monthly_energy(self) -> tuple[float, ...] | None:
        """The kWh that its panels give in each month, from January."""
        return self._installation.monthly_energy if self._installation else None

    @property
    def energy(self) -> float | None:
        """The kWh that its panels give in a year."""
        return sum(self._installation.monthly_energy) if self._installation else None

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A feature: the footprint in the units of `crs`, with the attributes that outputs have."""
        shape = None if self.footprint is None else self._frame.geometry_to_output(self.footprint)
        row = {"id": self.id, "status": self.status} if self._source is None else self._source.row(self)
        geometry = None if shape is None else shape.__geo_interface__
        return {"type": "Feature", "id": self.id, "geometry": geometry, "properties": row}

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

    def doubted(self, *phrases: str) -> "Building":
        """With these doubts too, each once."""
        if not phrases:
            return self
        return replace(
            self,
            doubts=";".join(dict.fromkeys([*filter(None, (self.doubts or "").split(";")), *phrases])) or None,
        )

    def plot(self) -> "Figure":
        """The roof plan, the error map and the solids."""
        from pcroof.report.roofs import roof_picture

        return roof_picture(self.roofs, self.finest_solids, self.id)

    def __repr__(self) -> str:
        if self.volume is None or self.rmse is None:
            return f"<Building {self.id}: {self.status}, {self.reason}>"
        figures = f"{len(self.faces)} faces, {self.volume:.0f} m³, RMSE {self.rmse:.2f} m"
        return f"<Building {self.id}: {self.status}, {self.roof_type} roof, {figures}>"


def failed(lot: Lot, cause: str, frame: Frame) -> Building:
    """The record of a building that has no model."""
    return in_block(
        Building(lot.id, FAILED, lot.noted(cause).note, lot.area, lot.attributes, _frame=frame), lot
    )


def in_block(building: Building, lot: Lot) -> Building:
    """With its lot's block and neighbours. One that stands alone is a block of its own."""
    return replace(building, block_id=lot.block or lot.id, _attached=lot.attached)
