"""What a command can ask to be done for each lot: filter its roof, segment it, outline it or model it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pcroof.building.doubts import GUESSED_FLOOR, check, doubts_of
from pcroof.building.houses import nearest_outline
from pcroof.building.pipeline import find_houses, model_block
from pcroof.building.points import class_note, foot_of_walls, roof_points
from pcroof.building.result import OK, Building, NoModel, PointResults, failed, in_block
from pcroof.building.site import AT_THE_WALLS, Modelling
from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.lots import Lot
from pcroof.footprints.outline import on_the_map
from pcroof.footprints.window import OfClass
from pcroof.ground.floor import Ground
from pcroof.planes.segmentation import find_planes
from pcroof.surface.points import distinct, lack_of_area


@dataclass(frozen=True)
class Job:
    """`step` makes the Buildings of a lot's roof points. It may find `outlines`, and make `solids`.

    `stage` names its point outputs, and `dimensions` are those it adds to them.
    """

    stage: str
    step: Callable[[Lot, Floats, Ground, Modelling], list[Building]] = field(repr=False)
    dimensions: tuple[str, ...] = ()
    of_class: OfClass = OfClass.ALL
    outlines: bool = False
    solids: bool = False

    def do(self, lot: Lot, own: np.ndarray, ground: Ground, modelling: Modelling) -> list[Building]:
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
            buildings = self.step(
                lot.noted(class_note(roof)), np.ascontiguousarray(roof["xyz"]), ground, modelling
            )
        except NoModel as error:
            return [failed(lot, str(error), modelling.frame)]
        guessed = self.solids and (ground.height is None or ground.note is not None)
        owners = nearest_outline([one.footprint for one in buildings], own["xyz"]) if buildings[1:] else None
        for number, building in enumerate(buildings):
            found = building._points
            assert found is not None
            if self.outlines:
                theirs = own if owners is None else own.compress(owners == number)
                doubts = doubts_of(check(building, theirs, roof.take(found.rows)))
                building = building.doubted(*doubts, *[GUESSED_FLOOR] * guessed)
            buildings[number] = replace(building, _points=replace(found, rows=roof["row"][found.rows]))
        return buildings


def _unmodelled(lot: Lot, rows: Ints, xyz: Floats, modelling: Modelling) -> Building:
    """A building that is no more than these `rows` of its block's roof points."""
    none = np.zeros(len(rows))
    points = PointResults(rows, xyz[rows], np.full(len(rows), -1), none, none)
    building = Building(
        lot.id, OK, None, lot.area, point_count=len(rows), _frame=modelling.frame, _points=points
    )
    return in_block(building, lot)


def _roof(lot: Lot, xyz: Floats, ground: Ground, modelling: Modelling) -> list[Building]:
    return [_unmodelled(lot, np.arange(len(xyz)), xyz, modelling)]


def _planes(lot: Lot, xyz: Floats, ground: Ground, modelling: Modelling) -> list[Building]:
    building = _unmodelled(lot, np.arange(len(xyz)), xyz, modelling)
    if lack_of_area(distinct(xyz).xyz):
        return [building]
    found = find_planes(xyz, modelling.settings, modelling.grid_fields)
    points = PointResults(np.arange(len(xyz)), xyz, found.labels, found.edge, found.crease, found.planes)
    return [replace(building, _points=points)]


def _outlines(lot: Lot, xyz: Floats, ground: Ground, modelling: Modelling) -> list[Building]:
    """The outlines of the same roof models that `model` makes."""
    if lot.given and not modelling.single_houses:
        shares = [(lot, np.arange(len(xyz)), ground.height)]
    else:
        shares = []
        for house in find_houses(lot, xyz, ground, modelling):
            points, own = house.site.points, house.lot
            own = (
                own
                if own.given
                else replace(own, area=on_the_map(house.model.partition.outline(), points.origin))
            )
            floor = None if ground.height is None else house.model.floor + float(points.origin[2])
            shares.append((own, np.flatnonzero(points.index >= 0), floor))
    return [
        replace(
            _unmodelled(own, rows, xyz, modelling),
            ground_height=floor,
            ridge_height=float(xyz[rows, 2].max()) if len(rows) else None,
        )
        for own, rows, floor in shares
    ]


ROOF_POINTS = Job("roof", _roof, ("roof", "building_id"), OfClass.ROOF)
PLANES = Job("planes", _planes, ("roof", "building_id", "plane_id", "edge", "crease"), OfClass.CLEAR)
OUTLINE = Job("outline", _outlines, outlines=True)
MODEL = Job("model", model_block, ("building_id", "plane_id"), outlines=True, solids=True)
