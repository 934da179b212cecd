"""The modelling pass: one worker task, which loads the points of a few neighbouring lots and models each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pcroof.building.houses import House, houses_on
from pcroof.building.points import BUILDING_POINT
from pcroof.building.result import Building, failed, in_block
from pcroof.building.site import Modelling
from pcroof.core.arrays import Floats, Ints, joined
from pcroof.core.axes import with_axes
from pcroof.core.cloud import Cloud
from pcroof.core.errors import SettingError
from pcroof.core.frame import Frame
from pcroof.footprints.blocks import NEARBY
from pcroof.footprints.lots import Lot, on_lot
from pcroof.footprints.outline import land_of
from pcroof.geometry.boxes import grown, rows_within, within
from pcroof.ground.floor import GROUND_FAR, Ground, ground_of
from pcroof.scene.loading.spool import read_window
from pcroof.scene.loading.tiles import Key
from pcroof.scene.nearby_scan import REACH, scan_around, with_obstructions
from pcroof.scene.options import Options
from pcroof.scene.revision.amendments import Amendments, Workshop
from pcroof.scene.sunlight import Sunlight
from pcroof.scene.survey import ground_file, points_file
from pcroof.surface.neighbours import Search

if TYPE_CHECKING:
    from pcroof.radar.classification import Acquisition

SCAN_REACH = REACH + NEARBY  # m round the lots in which the scan is loaded; an outline may reach past its lot


@dataclass(frozen=True)
class Batch:
    """The input of one task: its lots, and the tiles that hold their points and the ground around them."""

    folder: Path
    lots: list[Lot]
    tiles: list[Key]
    options: Options
    frame: Frame
    sunlight: Sunlight | None = None
    index: Ints | None = None  # the spool's index of the points around the lots, if the job needs them all
    amendments: Amendments | None = None
    radar: "Acquisition | None" = None


def run_batch(batch: Batch) -> list[Building]:
    """Return a Building for each lot, or for each house on it. An error in one fails that building alone."""
    areas = [lot.area for lot in batch.lots if lot.area is not None]
    bounds = shapely.total_bounds(areas) if areas else np.zeros(4)
    tables, nodes = [np.empty(0, BUILDING_POINT)], [np.empty((0, 3))]
    margin = GROUND_FAR if batch.options.radar else 1  # radar needs the buildings that cast shadows
    for key in batch.tiles:
        table = np.fromfile(points_file(batch.folder, key), BUILDING_POINT)
        ground = np.fromfile(ground_file(batch.folder, key)).reshape(-1, 3)
        tables.append(table.take(rows_within(table["xyz"], grown(bounds, margin))))
        nodes.append(ground[within(ground, grown(bounds, GROUND_FAR))])
    table, ground = joined(tables), np.vstack(nodes)
    scan = None if batch.index is None else read_window(batch.folder, batch.index, grown(bounds, SCAN_REACH))
    data = _BatchData(batch, table, ground, Search(ground[:, :2]), scan)
    if batch.amendments is None:
        buildings = [building for lot in batch.lots for building in data.model(lot, batch.options)]
    else:
        workshop = Workshop(batch.folder, batch.frame, batch.options, table, data.model)
        buildings = batch.amendments.buildings(batch.lots, workshop)
    if batch.options.needs_obstructions:
        buildings = [with_obstructions(own, data.scan_around(own)) for own in buildings]
    if batch.options.keep_scan:
        buildings = [replace(own, _scan=data.scan_around(own)) for own in buildings]
    buildings = with_axes(buildings, batch.frame.axes)
    return buildings if batch.sunlight is None else batch.sunlight.on(buildings)


@dataclass(frozen=True)
class _BatchData:
    """The data loaded for a batch.

    `table` has its BUILDING_POINT records. `nodes` are (g, 3) ground points, and `search` finds the nearest of
    them in plan. `scan` has the spooled records of all points nearby, if `Options.needs_scan`.
    """

    batch: Batch
    table: np.ndarray
    nodes: Floats
    search: Search
    scan: np.ndarray | None

    def model(self, lot: Lot, options: Options) -> list[Building]:
        """Return the buildings on a lot, modelled with these options."""
        data = replace(self, batch=replace(self.batch, options=options))
        return data.guarded(lot, data.buildings, lot)

    def guarded(self, lot: Lot, work: Callable[..., list[Building]], *arguments: object) -> list[Building]:
        """Call `work`, and turn an unexpected error into a failed building for the lot."""
        try:
            return work(*arguments)
        except (SettingError, MemoryError):
            raise
        except Exception as error:
            return [failed(lot, f"an error in pcroof: {type(error).__name__}: {error}", self.batch.frame)]

    def buildings(self, lot: Lot) -> list[Building]:
        """Model one lot, after dividing it into houses where the job asks for that."""
        options, frame = self.batch.options, self.batch.frame
        if lot.area is None:
            return [failed(lot, "", frame)]
        if options.radar:
            from pcroof.scene.radar.buildings import radar_buildings

            return radar_buildings(lot, self.table, self.nodes, self.batch.radar, options, frame)
        records = self.table.take(on_lot(lot, self.table["xyz"]))
        if not (lot.given or records["roof"].any()):
            return []  # one tile saw a roof run up to its border, and the tile with the points saw none
        ground, modelling = self._ground(lot), Modelling(options.settings, options.lods, frame)
        if options.job.outlines and lot.neighbours is not None:
            lot = replace(lot, neighbours=land_of(lot.neighbours, lot.area))
        houses = [House(lot, records, modelling)]
        if options.job.outlines and not (options.footprints or options.whole_blocks):
            houses = houses_on(lot, records, ground, modelling)
        if len(houses) == 1:
            return self._building(houses[0], ground)
        return [own for house in houses for own in self.guarded(house.lot, self._building, house, None)]

    def scan_around(self, building: Building) -> Cloud | None:
        """Return all the points round a building, or None if it has no footprint or the scan was not loaded."""
        if self.scan is None or building.footprint is None:
            return None
        return scan_around(building.footprint, self.scan, self.batch.frame)

    def _building(self, house: House, ground: Ground | None) -> list[Building]:
        lot, modelling, options = house.lot, house.modelling, self.batch.options
        assert lot.area is not None
        if self.scan is not None and "2.3" in options.lods:
            xyz = self.scan["xyz"]
            modelling = replace(modelling, scan=xyz[within(xyz, grown(lot.area.bounds, NEARBY))])
        building = in_block(options.job.do(lot, house.records, ground or self._ground(lot), modelling), lot)
        return [building if options.per_point else replace(building, _points=None)]

    def _ground(self, lot: Lot) -> Ground:
        height, unit = self.batch.options.ground_height, self.batch.frame.metres_per_unit[1]
        return ground_of(lot.area, self.nodes, self.search, None if height is None else height * unit)
