"""The second pass: the job for each of a few neighbouring buildings."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.building.jobs import BUILDING_POINT
from pcroof.building.result import Building, failed
from pcroof.building.site import Modelling
from pcroof.core.arrays import Floats
from pcroof.core.axes import with_axes
from pcroof.core.errors import SettingError
from pcroof.core.frame import Frame
from pcroof.footprints.lots import Lot
from pcroof.geometry.boxes import grown, within
from pcroof.ground.floor import GROUND_FAR, ground_of
from pcroof.scene.options import Options
from pcroof.scene.sunlight import Sunlight
from pcroof.scene.survey import ground_file, points_file
from pcroof.scene.tiles import Key


@dataclass(frozen=True)
class Batch:
    """Lots, and the tiles that hold their points and the ground around them."""

    folder: Path
    lots: list[Lot]
    tiles: list[Key]
    options: Options
    frame: Frame
    sunlight: Sunlight | None = None


def run_batch(batch: Batch) -> list[Building]:
    """A Building for each lot. Whatever goes wrong with one leaves the others alone."""
    areas = [lot.area for lot in batch.lots if lot.area is not None]
    bounds = shapely.total_bounds(areas) if areas else np.zeros(4)
    tables, nodes = [np.empty(0, BUILDING_POINT)], [np.empty((0, 3))]
    for key in batch.tiles:
        table = np.fromfile(points_file(batch.folder, key), BUILDING_POINT)
        ground = np.fromfile(ground_file(batch.folder, key)).reshape(-1, 3)
        tables.append(table[within(table["xyz"], grown(bounds, 1))])
        nodes.append(ground[within(ground, grown(bounds, GROUND_FAR))])
    table, ground = np.concatenate(tables), np.vstack(nodes)
    tree, buildings = cKDTree(ground[:, :2], balanced_tree=False), []
    for lot in batch.lots:
        try:
            buildings.append(_building(lot, table, ground, tree, batch))
        except (SettingError, MemoryError):
            raise
        except Exception as error:
            buildings.append(failed(lot, f"an error in pcroof: {type(error).__name__}: {error}", batch.frame))
    buildings = with_axes(buildings, batch.frame.axes)
    return buildings if batch.sunlight is None else list(map(batch.sunlight.on, buildings))


def _building(lot: Lot, table: np.ndarray, ground: Floats, tree: cKDTree, batch: Batch) -> Building:
    options = batch.options
    if lot.area is None:
        return failed(lot, "", batch.frame)
    fallback = (
        None if options.ground_height is None else options.ground_height * batch.frame.metres_per_unit[1]
    )
    modelling = Modelling(options.settings, options.lods, batch.frame)
    building = options.job.do(lot, table, ground_of(lot.area, ground, tree, fallback), modelling)
    return building if options.per_point else replace(building, _points=None)
