"""The modelling of one lot of a radar cloud: its blocks as `Building`s, with their solids, figures and doubts."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.building.doubts import GUESSED_FLOOR
from pcroof.building.result import BLOCK, OK, Building, PointResults, failed, in_block
from pcroof.building.walls import shell_areas, walls_of
from pcroof.core.arrays import Floats, Ints
from pcroof.core.axes import east_and_north
from pcroof.core.frame import Frame
from pcroof.footprints.blocks import in_blocks
from pcroof.footprints.lots import Lot, found_lots
from pcroof.geometry.boxes import grown, rows_within, within
from pcroof.geometry.rings import Tangle
from pcroof.ground.floor import GROUND_FAR, ground_of
from pcroof.planes.facades.detection import SIDE_DEPTH
from pcroof.planes.facades.facade import BAND
from pcroof.planes.facades.fields import facade_planes
from pcroof.radar.blocks import Block, Place, unseen_sides
from pcroof.radar.classification import LOWEST, Acquisition
from pcroof.roof.blocks import block as flat_partition
from pcroof.roof.partition.faces import Partition
from pcroof.roof.result import Roof, describe
from pcroof.scene.options import Options
from pcroof.solid.distance import nearest_distances
from pcroof.solid.extrusion import extrude
from pcroof.solid.validation import flaw
from pcroof.surface.neighbours import Search
from pcroof.surface.points import distinct

FROM_RADAR = "a radar cloud shows a roof's height but not its shape"
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
NO_ROOF_POINTS, UNEVEN, SHADOWED = "roof not seen", "roof not level", "partly in radar shadow"
NEAR_GROUND = 20.0  # m: radar sees so little of the ground that a floor from this far away is not a guess


def radar_buildings(
    lot: Lot,
    table: np.ndarray,
    ground: Floats,
    acquisition: Acquisition | None,
    options: Options,
    frame: Frame,
) -> list[Building]:
    """Return the buildings on a lot, from the BUILDING_POINT records and (g, 3) ground points in and around it."""
    assert lot.area is not None
    if acquisition is None:
        return [failed(lot, "the cloud has no facade", frame)] * lot.given
    reach = lot.area.buffer(SIDE_DEPTH if lot.given else 0.1, quad_segs=2)
    table = table.take(rows_within(table["xyz"], grown(lot.area.bounds, GROUND_FAR)))
    records = table.compress(shapely.contains_xy(reach, table["xyz"][:, 0], table["xyz"][:, 1]))
    if not len(records):
        return [failed(lot, "no radar points lie on the footprint", frame)] * lot.given
    points = distinct(records["xyz"])
    near = ground[within(ground, grown(lot.area.bounds, SIDE_DEPTH))] - points.origin
    place = Place(points.xyz, points.gather(records["roof"]), near, table["xyz"] - points.origin, acquisition)
    site = _Site(place, points.origin, records["row"], points.index, ground, options, frame)
    if not options.job.outlines:
        return [site.segmented(lot)]
    if lot.given:
        return [site.building(lot, place.given_block(_moved(lot.area, -points.origin)))]
    blocks = [block for block in place.found_blocks() if site.stands_up(block)]
    lots = found_lots([_moved(block.footprint, points.origin) for block in blocks], [])
    return [site.building(own, block) for own, block in zip(in_blocks(lots) if lots else [], blocks)]


@dataclass(frozen=True)
class _Site:
    """A `place` about its `origin`, with the `ground` points around it on the map.

    For each of the lot's records, `rows` has its row among the inputs' records, and `index` that in `place.xyz`.
    """

    place: Place
    origin: Floats
    rows: Ints
    index: Ints
    ground: Floats
    options: Options
    frame: Frame

    def segmented(self, lot: Lot) -> Building:
        """Return the record of `pcroof segment`: the lot's facades as planes, with their edges and creases."""
        xyz, index = self.place.xyz, self.index
        found = facade_planes(xyz, self.origin, self.place.facades(), self.options.settings)
        values = found.labels[index], found.edge[index], found.crease[index]
        results = PointResults(self.rows, xyz[index] + self.origin, *values, found.planes)
        return Building(lot.id, OK, None, lot.area, point_count=len(xyz), _frame=self.frame, _points=results)

    def stands_up(self, block: Block) -> bool:
        """Return whether a block that was found is high enough above the ground to be a building."""
        return block.top is not None and block.top + self.origin[2] - self._floor(block)[0] >= LOWEST

    def building(self, lot: Lot, block: Block) -> Building:
        """Return the building for a block, with a solid if the job makes solids."""
        if block.top is None:
            return failed(lot, "no radar points lie on the footprint", self.frame)
        (floor, guessed), top = self._floor(block), float(block.top + self.origin[2])
        if top < floor + LOWEST / 2:
            return failed(lot, "the radar points are no higher than the ground", self.frame)
        own = self._points_of(block)
        building = Building(
            lot.id,
            OK,
            lot.note,
            lot.area,
            lot.attributes,
            ground_height=floor,
            ridge_height=top,
            point_count=len(own),
            _frame=self.frame,
        )
        if self.options.job.solids:
            try:
                building = self._with_solids(building, lot, block, own)
            except Tangle:
                return failed(lot, "not even a block was valid: the outline is too narrow", self.frame)
            if found := flaw(building.finest_solids):
                return failed(lot, f"not even a block was valid: {found.words}", self.frame)
            solids = {lod: own for lod, own in building.solids.items() if lod != "0"}
            building = replace(building, solids=solids)
        if self.options.per_point:
            chosen = np.flatnonzero(np.isin(self.index, own))
            xyz, none = self.place.xyz[self.index[chosen]] + self.origin, np.zeros(len(chosen))
            results = PointResults(self.rows[chosen], xyz, np.full(len(chosen), -1), none, none)
            building = replace(building, _points=results)
        return in_block(building.doubted(*self._doubts(lot, block), *[GUESSED_FLOOR] * guessed), lot)

    def _with_solids(self, building: Building, lot: Lot, block: Block, own: Ints) -> Building:
        """Add the block as the solid of every level of detail, with its flat roof and its figures."""
        assert block.top is not None and building.ground_height is not None
        partition, xyz = flat_partition(block.footprint, block.top), self.place.xyz
        solids = tuple(
            extrude(partition, building.ground_height - self.origin[2], self.origin, self.frame.scale)
        )
        roof = self._flat_roof(partition, block)
        apart = nearest_distances(list(solids), xyz[own] + self.origin)
        heights = xyz[block.roof, 2] + self.origin[2]
        middle, high = np.quantile(heights, [0.5, 0.7]).tolist() if len(heights) else (None, None)
        return replace(
            building,
            status=BLOCK,
            reason=lot.noted(FROM_RADAR).note,
            solids=dict.fromkeys(self.options.lods, solids),
            roofs=(roof,),
            eave_height=building.ridge_height,
            roof_height_50p=middle,
            roof_height_70p=high,
            volume=sum(solid.volume for solid in solids),
            point_density=len(block.roof) / block.footprint.area,
            rmse=float(np.sqrt(np.mean(apart[np.isfinite(apart)] ** 2)))
            if np.isfinite(apart).any()
            else None,
            **shell_areas(solids),
            _walls=walls_of(solids) if lot.attached else None,
        )

    def _flat_roof(self, partition: Partition, block: Block) -> Roof:
        """Return a block's roof model, without the missing planes that noise would pass for."""
        xyz = self.place.xyz[block.roof]
        spacing = math.sqrt(block.footprint.area / max(len(xyz), 1))
        roof = describe(partition, xyz, self.origin, spacing, None)
        boundaries = tuple(boundary for boundary in roof.boundaries if boundary.kind != "missing")
        return replace(roof, boundaries=boundaries, details=())

    def _points_of(self, block: Block) -> Ints:
        """Return the rows of the block's roof points, and of its facades' points along its own sides."""
        rows = np.concatenate([block.roof[:0], *(facade.rows for facade in block.facades)])
        reach = block.footprint.buffer(BAND * self.place.acquisition.looks.plan_noise + 1, quad_segs=2)
        return np.union1d(block.roof, rows[shapely.contains_xy(reach, *self.place.xyz[rows, :2].T)])

    def _floor(self, block: Block) -> tuple[float, bool]:
        """Return the height of a block's floor on the map, and whether that is a guess."""
        footprint, given = _moved(block.footprint, self.origin), self.options.ground_height
        near = self.ground[within(self.ground, grown(footprint.bounds, NEAR_GROUND))]
        if len(near) and (height := ground_of(footprint, near, Search(near[:, :2]), None).height) is not None:
            return height, False
        if given is not None:
            return given * self.frame.metres_per_unit[1], False
        around = self.ground[within(self.ground, grown(footprint.bounds, GROUND_FAR)), 2]
        return float(np.median(around) if len(around) else self.place.xyz[:, 2].min() + self.origin[2]), True

    def _doubts(self, lot: Lot, block: Block) -> list[str]:
        attached = _moved(shapely.union_all(lot.nearby), -self.origin)
        facing = (east_and_north(x, y, self.frame.axes) for x, y in unseen_sides(block, attached).tolist())
        sides = sorted({round(math.atan2(east, north) / math.pi * 4) % 8 for east, north in facing})
        signs = {NO_ROOF_POINTS: not len(block.roof), UNEVEN: block.uneven, SHADOWED: block.shadowed}
        return [f"{COMPASS[side]} side not seen" for side in sides] + [
            name for name, holds in signs.items() if holds
        ]


def _moved(area: shapely.Geometry, offset: Floats) -> shapely.Geometry:
    return shapely.transform(area, lambda xy: xy + offset[:2])
