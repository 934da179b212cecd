"""What a command can ask to be done for each building."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pcroof.building.doubts import GUESSED_FLOOR, check, doubts_of
from pcroof.building.pipeline import model_building
from pcroof.building.points import class_note, foot_of_walls, roof_points
from pcroof.building.result import OK, Building, NoModel, PointResults, failed
from pcroof.building.site import AT_THE_WALLS, Modelling
from pcroof.core.arrays import Floats
from pcroof.footprints.lots import Lot
from pcroof.footprints.outline import kept_off, on_the_map, regular_outline
from pcroof.footprints.window import OfClass
from pcroof.ground.floor import Ground
from pcroof.planes.segmentation import find_planes
from pcroof.surface.points import distinct, lack_of_area
from pcroof.surface.sampling import measure


@dataclass(frozen=True)
class Job:
    """`step` makes a Building of a lot's roof points. It may find `outlines`, and make `solids`.

    `stage` names its point outputs, and `dimensions` are those it adds to them.
    """

    stage: str
    step: Callable[[Lot, Floats, Ground, Modelling], Building] = field(repr=False)
    dimensions: tuple[str, ...] = ()
    of_class: OfClass = OfClass.ALL
    outlines: bool = False
    solids: bool = False

    def do(self, lot: Lot, own: np.ndarray, ground: Ground, modelling: Modelling) -> Building:
        """The job for one lot, given the BUILDING_POINT records on it."""
        if self.solids and ground.height is None and (foot := foot_of_walls(own)) is not None:
            ground = replace(ground, height=foot, note=AT_THE_WALLS)
        lot = lot.noted(ground.note)
        try:
            roof = roof_points(lot, own, ground.places)
            if np.isfinite(roof["s"]).any():
                modelling = replace(
                    modelling, grid_fields=np.column_stack([roof["s"], roof["z"]]).astype(float)
                )
            building = self.step(
                lot.noted(class_note(roof)), np.ascontiguousarray(roof["xyz"]), ground, modelling
            )
        except NoModel as error:
            return failed(lot, str(error), modelling.frame)
        if self.outlines:
            guessed = self.solids and (ground.height is None or ground.note is not None)
            building = building.doubted(*doubts_of(check(building, own, roof)), *[GUESSED_FLOOR] * guessed)
        found = building._points
        return replace(building, _points=found and replace(found, rows=roof["row"][found.rows]))


def _roof(lot: Lot, xyz: Floats, ground: Ground, modelling: Modelling) -> Building:
    none = np.zeros(len(xyz))
    points = PointResults(np.arange(len(xyz)), xyz, np.full(len(xyz), -1), none, none)
    return Building(lot.id, OK, None, lot.area, point_count=len(xyz), _frame=modelling.frame, _points=points)


def _planes(lot: Lot, xyz: Floats, ground: Ground, modelling: Modelling) -> Building:
    building = _roof(lot, xyz, ground, modelling)
    if lack_of_area(distinct(xyz).xyz):
        return building
    found = find_planes(xyz, modelling.settings, modelling.grid_fields)
    return replace(
        building,
        _points=PointResults(np.arange(len(xyz)), xyz, found.labels, found.edge, found.crease, found.planes),
    )


def _outline(lot: Lot, xyz: Floats, ground: Ground, modelling: Modelling) -> Building:
    points, top = distinct(xyz), float(xyz[:, 2].max()) if len(xyz) else None
    building = replace(_roof(lot, xyz, ground, modelling), ground_height=ground.height, ridge_height=top)
    if lot.given or lot.exact:
        return building
    if cause := lack_of_area(points.xyz):
        raise NoModel(cause)
    local = regular_outline(points.xyz[:, :2], measure(points.xyz).spacing, ground.places - points.origin[:2])
    outline = kept_off(on_the_map(local, points.origin), lot.neighbours)
    return replace(building, footprint=outline)


ROOF_POINTS = Job("roof", _roof, ("roof", "building_id"), OfClass.ROOF)
PLANES = Job("planes", _planes, ("roof", "building_id", "plane_id", "edge", "crease"), OfClass.CLEAR)
OUTLINE = Job("outline", _outline, outlines=True)
MODEL = Job("model", model_building, ("building_id", "plane_id"), outlines=True, solids=True)
