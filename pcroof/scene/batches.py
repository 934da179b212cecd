"""The modelling pass: one worker task, which loads the points of a few neighbouring lots and models each."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pcroof.building.points import BUILDING_POINT
from pcroof.building.result import Building, failed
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
from pcroof.ground.noise import stray_echoes
from pcroof.roof.samples import MARGIN
from pcroof.scene.loading.spool import read_window
from pcroof.scene.loading.tiles import Key
from pcroof.scene.nearby_scan import REACH, scan_around, with_obstructions
from pcroof.scene.options import Options
from pcroof.scene.survey import ground_file, points_file, vicinity_file
from pcroof.surface.neighbours import Search
from pcroof.surface.points import distinct

if TYPE_CHECKING:
    from pcroof.radar.classification import Acquisition
    from pcroof.scene.revision.amendments import Amendments
    from pcroof.scene.sunlight import Sunlight

SCAN_REACH = REACH + NEARBY  # m round the lots in which the scan is loaded; an outline may reach past its lot


@dataclass(frozen=True)
class Batch:
    """The input of one task: its lots, and the tiles that hold their points and the ground around them."""

    folder: Path
    lots: list[Lot]
    tiles: list[Key]
    options: Options
    frame: Frame
    sunlight: "Sunlight | None" = None
    index: Ints | None = None  # the spool's index of the points around the lots, if the job needs them all
    amendments: "Amendments | None" = None
    radar: "Acquisition | None" = None


def run_batch(batch: Batch) -> list[Building]:
    """Return a Building for each lot, or for each house on it. An error in one fails that building alone."""
    areas = [lot.area for lot in batch.lots if lot.area is not None]
    bounds = shapely.total_bounds(areas) if areas else np.zeros(4)
    tables, nodes, others = [np.empty(0, BUILDING_POINT)], [np.empty((0, 3))], [np.empty((0, 3))]
    margin = GROUND_FAR if batch.options.radar else 1  # radar needs the buildings that cast shadows
    for key in batch.tiles:
        table = np.fromfile(points_file(batch.folder, key), BUILDING_POINT)
        ground = np.fromfile(ground_file(batch.folder, key)).reshape(-1, 3)
        tables.append(table.take(rows_within(table["xyz"], grown(bounds, margin))))
        nodes.append(ground[within(ground, grown(bounds, GROUND_FAR))])
        vicinity = np.fromfile(vicinity_file(batch.folder, key)).reshape(-1, 3)
        others.append(vicinity[rows_within(vicinity, grown(bounds, 2 * MARGIN))])
    table, ground = joined(tables), np.vstack(nodes)
    scan = None if batch.index is None else read_window(batch.folder, batch.index, grown(bounds, SCAN_REACH))
    if scan is not None and len((points := distinct(scan["xyz"])).xyz):
        scan = scan[~stray_echoes(points.xyz, points.origin)[points.index]]
    data = _BatchData(batch, table, ground, Search(ground[:, :2]), np.vstack(others), scan)
    if batch.amendments is None:
        buildings = [building for lot in batch.lots for building in data.model(lot, batch.options)]
    else:
        from pcroof.scene.revision.amendments import Workshop

        workshop = Workshop(batch.folder, batch.frame, batch.options, table, scan, data.model)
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
    them in plan. `vicinity` are the (m, 3) points beside roofs that are on no building.
    `scan` has the spooled records of all points nearby, if `Options.needs_scan`.
    """

    batch: Batch
    table: np.ndarray
    nodes: Floats
    search: Search
    vicinity: Floats
    scan: np.ndarray | None

    def model(self, lot: Lot, options: Options) -> list[Building]:
        """Return the buildings on a lot, modelled with these options. An unexpected error gives a failed one."""
        try:
            return replace(self, batch=replace(self.batch, options=options)).buildings(lot)
        except (SettingError, MemoryError):
            raise
        except Exception as error:
            return [failed(lot, f"an error in pcroof: {type(error).__name__}: {error}", self.batch.frame)]

    def buildings(self, lot: Lot) -> list[Building]:
        """Do the job for one lot, which gives a building for each house on it."""
        options, frame = self.batch.options, self.batch.frame
        if lot.area is None:
            return [failed(lot, "", frame)]
        if options.radar:
            from pcroof.scene.radar.buildings import radar_buildings

            return radar_buildings(lot, self.table, self.nodes, self.batch.radar, options, frame)
        records = self.table.take(on_lot(lot, self.table["xyz"]))
        if not (lot.given or records["roof"].any()):
            return []  # one tile saw a roof run up to its border, and the tile with the points saw none
        if options.job.outlines and lot.neighbours is not None:
            lot = replace(lot, neighbours=land_of(lot.neighbours, lot.area))
        buildings = options.job.do(lot, records, self._ground(lot.area), self._modelling(lot.area))
        return buildings if options.per_point else [replace(own, _points=None) for own in buildings]

    def scan_around(self, building: Building) -> Cloud | None:
        """Return all the points round a building, or None if it has no footprint or the scan was not loaded."""
        if self.scan is None or building.footprint is None:
            return None
        return scan_around(building.footprint, self.scan, self.batch.frame)

    def _modelling(self, area: shapely.Geometry) -> Modelling:
        options, scan = self.batch.options, None
        if self.scan is not None and "2.3" in options.lods:
            scan = self.scan["xyz"][within(self.scan["xyz"], grown(area.bounds, NEARBY))]
        return Modelling(
            options.settings,
            options.lods,
            self.batch.frame,
            vicinity=self.vicinity[rows_within(self.vicinity, grown(area.bounds, 2 * MARGIN))],
            scan=scan,
            single_houses=not (options.footprints or options.whole_blocks),
            ground_at=self._ground,
        )

    def _ground(self, area: shapely.Geometry) -> Ground:
        height, unit = self.batch.options.ground_height, self.batch.frame.metres_per_unit[1]
        return ground_of(area, self.nodes, self.search, None if height is None else height * unit)
