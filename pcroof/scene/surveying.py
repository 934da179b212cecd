"""The survey of a whole scene: it hands each tile to a worker, and merges the buildings that tile borders cut."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Report, Workers
from pcroof.filter.histogram import Histogram
from pcroof.geometry.boxes import within
from pcroof.scene.loading.scene import Scene
from pcroof.scene.loading.tiles import Key
from pcroof.scene.lots import joined
from pcroof.scene.surroundings import surroundings_of
from pcroof.scene.survey import TileTask, survey_tile
from pcroof.surface.points import LEAST_POINTS

if TYPE_CHECKING:
    from pcroof.radar.classification import Acquisition


@dataclass(frozen=True)
class SceneSurvey:
    """The tiles' results together.

    `count` is the number of building areas. `crossing` has, for each tile, the whole areas that cross its border.
    `histogram` is the height histogram of the tile with the most points.
    """

    count: int
    crossing: dict[Key, list[shapely.Geometry]]
    roof_only: bool
    histogram: Histogram | None
    radar: "Acquisition | None" = None  # how a radar cloud was acquired, if it is one and has facades


def tile_name(key: Key) -> str:
    """Return the name under which a tile's TileSurvey is saved."""
    return f"tile-{key[0]}-{key[1]}"


def survey_scene(scene: Scene, workers: Workers, report: Report) -> SceneSurvey:
    """Survey every tile. Raises InputError if none has points that cover an area."""
    total = len(scene.tiling.keys)
    if scene.options.rules_only and total > 1:
        raise InputError(f"{scene.name}: the printed rules are for one building, and this is a scene")
    pieces, flaws, count, roof_only, histogram = [], [], 0, False, None
    doubts: list[str] = []
    report("tiles", 0, total)
    step, measured = survey_tile, []
    if scene.options.radar:  # loaded only for radar, as it needs more of scipy
        from pcroof.radar.classification import acquisition_of
        from pcroof.scene.radar.tiles import survey_radar_tile

        step = survey_radar_tile
    tasks = (Task(tile_name(task.key), step, (task,)) for task in tile_tasks(scene, workers))
    for survey in workers.results(tasks):
        pieces += survey.crossing
        flaws.append(survey.flaw)
        if survey.warning:
            doubts.append(survey.warning)
        measured += [survey.radar] if survey.radar else []
        count, roof_only = count + len(survey.areas), roof_only or survey.roof_only
        if survey.histogram and (histogram is None or survey.histogram.counts.sum() > histogram.counts.sum()):
            histogram = survey.histogram
        report("tiles", len(flaws), total)
    if all(flaws) and scene.options.at is None:  # the search for a place then widens its land
        raise InputError(f"{scene.name}: {flaws[0]}")
    if doubts and len(doubts) >= flaws.count(None) / 3:  # one odd tile of many is a quarry, or a slope
        warnings.warn(f"{scene.name}: {doubts[0]}", PcroofWarning, 2)
    crossing = joined(pieces, scene.tiling)
    count += len({id(area) for areas in crossing.values() for area in areas})
    return SceneSurvey(count, crossing, roof_only, histogram, acquisition_of(measured) if measured else None)


def tile_tasks(scene: Scene, workers: Workers) -> Iterator[TileTask]:
    """Return the input of each tile's survey."""
    tiling, options, spooled = scene.tiling, scene.options, scene.spooled
    if all(part.declared.roof_only for part in spooled) and not options.rules_only:
        options = replace(options, roof_only=True)
    classified = np.array(
        [part.classes[list(options.building_classes)].sum() >= LEAST_POINTS for part in spooled]
    )
    starts = np.cumsum([0] + [part.records for part in spooled])
    alone = len(tiling.keys) == 1 and within(scene.extent, tiling.survey_window(tiling.keys[0])[0]).all()
    around = surroundings_of(scene, workers)
    return (
        TileTask(
            scene.folder,
            key,
            tiling.bounds(key),
            *tiling.survey_window(key),
            starts,
            classified,
            bool(alone),
            options,
            scene.lattice,
            around.get(key),
        )
        for key in tiling.keys
    )
