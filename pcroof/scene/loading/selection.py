"""Restricting a run to `--box` or `--at`: the files to read, the land to survey and the buildings to keep."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.footprints.lots import Lot
from pcroof.geometry.boxes import grown, within
from pcroof.scene.loading.inputs import files_near
from pcroof.scene.loading.place import (
    TOUCHING,
    Place,
    Search,
    outside_the_cloud,
    place_of,
    possible_positions,
)
from pcroof.scene.loading.spool import BUCKET, COLUMN, ROW
from pcroof.scene.options import Options
from pcroof.solar.skyline import REACH

MISSED = (
    "the box lies outside the points; it is in the outputs' coordinates, which for an input in degrees are "
    "those of its UTM zone, and pcroof info shows the extent and CRS"
)


@dataclass(frozen=True)
class Selection:
    """The wanted `box`, and the larger `land` that is surveyed, both as (x0, y0, x1, y1) in working metres."""

    box: Floats
    land: Floats

    def near(self, lots: list[Lot]) -> list[Lot]:
        """Return the detected lots that may yield a building in the box."""
        reach = shapely.box(*grown(self.box, TOUCHING))
        return [lot for lot in lots if lot.area is not None and lot.area.envelope.intersects(reach)]

    def with_neighbours(self, lots: list[Lot]) -> list[Lot]:
        """Return the given lots whose centroids are in the box, and those that may share a wall with them."""
        areas = np.array([lot.area for lot in lots], object)
        inside = areas[[self._holds(area) for area in areas]]
        return [
            lots[place] for place in np.unique(shapely.STRtree(areas).query(inside, "dwithin", TOUCHING)[1])
        ]

    def chosen(self, buildings: Iterable[Building]) -> Iterator[Building]:
        """Yield the buildings whose centroids are in the box.

        The box excludes its upper and right sides, so that adjacent boxes share no building.
        """
        land = shapely.box(*self.land)
        for building in buildings:
            if self._holds(building.footprint):
                if not land.contains(building.footprint):
                    message = "reaches out of the land that was read, and may be cut off; widen the box"
                    warnings.warn(f"building {building.id} {message}", PcroofWarning, 2)
                yield building

    def _holds(self, area: shapely.Geometry | None) -> bool:
        return area is not None and bool(within(shapely.get_coordinates(area.centroid), self.box).any())


def wanted_land(options: Options, search: Search, frame: Frame) -> Floats:
    """Return the (n, 4) boxes to read, in working metres: one for `--box`, or one for each meaning of `--at`."""
    if options.at is not None:
        return np.array([search.land(own, options) for own in possible_positions(options.at, frame)])
    return _land(options, search, frame)[None]


def missed(options: Options, name: str) -> InputError:
    """Return the error for a box or place that has no points near it."""
    return InputError(f"{name}: {MISSED}") if options.at is None else outside_the_cloud(name, options.at)


def files_for(
    files: Sequence[Path], options: Options, search: Search, name: str
) -> tuple[Sequence[Path], Floats]:
    """Drop the files whose headers place them far from the box or place. Also returns their (m, 4) bounds."""
    if options.box is None and options.at is None:
        return files, np.empty((0, 4))
    near, far = files_near(files, options.reading, partial(wanted_land, options, search))
    if not near:
        raise missed(options, name)
    return near, far


def selection_of(
    options: Options, search: Search, frame: Frame, index: Ints, name: str
) -> Selection | Place | None:
    """Return the run's selection, or None if it has no box or place. `index` is that of the spooled points."""
    if options.at is not None:
        return place_of(options, search, frame, index, name)
    if options.box is None:
        return None
    box = np.array(options.box, float) * frame.scale[0]
    if not within((index[:, [COLUMN, ROW]] + 0.5) * BUCKET, land := _land(options, search, frame)).any():
        raise InputError(f"{name}: {MISSED}")
    return Selection(box, land)


def _land(options: Options, search: Search, frame: Frame) -> Floats:
    """Return the (x0, y0, x1, y1) that is read for `--box`."""
    margins = np.array(search.widening) + search.margin + REACH * (options.solar is not None)
    return np.array(options.box, float) * frame.scale[0] + margins * [-1, -1, 1, 1]
