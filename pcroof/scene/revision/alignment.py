"""Aligning a scan with an earlier model: the shift is measured on a sample of roofs, and taken out of every point."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import shapely

from pcroof.change.shift import REACH, estimate_shift, sample_of
from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Workers
from pcroof.geometry.boxes import grown, rows_within
from pcroof.readers.vector.features import Mixed
from pcroof.scene.keywords import LODS
from pcroof.scene.loading.scene import Scene
from pcroof.scene.loading.spool import BUCKET, COLUMN, ROW, read_window, spool_moved
from pcroof.scene.loading.tiles import Tiling
from pcroof.scene.lots import by_tile
from pcroof.scene.revision.earlier_model import EarlierModel, Stored, spool_model

SQUARES, PER_SQUARE = 20, 8  # the sample: so many of the spool's buckets, and so many buildings in each
OTHER_DATUM = 1.0  # m of shift in height, which two surveys on one datum do not have
NEAREST_LOD = {"0": "0", "1": "1.2", "2": "2.2"}  # for a level that pcroof does not make, by its first digit

Item = TypeVar("Item")
Square = tuple[list[Stored], Ints]  # some buildings, and the spool's index of the points round them


def aligned(scene: Scene, workers: Workers) -> tuple[Scene, EarlierModel]:
    """Read the earlier model. Return the scene moved onto it, and the model with the shift that was measured.

    The scene also gets the model's attributes and its levels of detail, which new buildings then have too.
    """
    path = scene.options.previous
    assert path is not None
    arguments = path.absolute() if workers.remote else path, scene.frame, scene.folder
    (model,) = workers.results([Task("earlier", spool_model, arguments)])
    lods = {own if own in LODS else NEAREST_LOD.get(own[0], "2.2") for own in model.lods}
    scene = replace(
        scene,
        frame=model.frame,
        schema=_merged_schema(scene, model),
        options=replace(scene.options, lod=(*scene.options.lods, *lods)),
    )
    (shift,) = workers.results([Task("shift", _measure, (scene.folder, _sample(scene, model), scene.frame))])
    if shift is None:
        warnings.warn(
            f"{path}: too few of its roofs fit the scan to tell a shift, so none is taken out",
            PcroofWarning,
            2,
        )
    elif abs(shift[2]) > OTHER_DATUM:
        message = f"the scan's heights differ from it by {shift[2]:+.2f} m, as if on another datum; outputs have the model's"
        warnings.warn(f"{path}: {message}", PcroofWarning, 2)
    return scene if shift is None or not shift.any() else _moved(scene, -shift, workers), replace(
        model, shift=shift
    )


def _merged_schema(scene: Scene, model: EarlierModel) -> dict[str, type]:
    """Return the attributes of the model and of any footprints. One whose types disagree holds both."""
    both = {name: kind for name, kind in scene.schema.items() if name in model.schema}
    mixed = {name: Mixed for name, kind in both.items() if not issubclass(kind, model.schema[name])}
    return {**model.schema, **scene.schema, **mixed}


def _sample(scene: Scene, model: EarlierModel) -> list[Square]:
    """Choose buildings from all over the scan. Raises InputError if the model lies elsewhere."""
    placed = [own for own in model.buildings if own.footprint is not None]
    footprints = [own.footprint for own in placed]
    if placed and not shapely.intersects(footprints, shapely.box(*scene.extent[:, :2].ravel())).any():
        corners = scene.frame.to_output(np.array([shapely.total_bounds(footprints)[:2], scene.extent[0, :2]]))
        raise InputError(
            "{}: its buildings (from x {:.0f}, y {:.0f}) miss the cloud (from x {:.0f}, y {:.0f}); "
            "check the files, or give the cloud's CRS with --crs".format(
                scene.options.previous, *corners.ravel()
            )
        )
    index = scene.tiling.index_over(
        scene.extent[:, :2].ravel() if scene.selection is None else scene.selection.land
    )
    scanned, squares = set(map(tuple, index[:, [COLUMN, ROW]].tolist())), defaultdict(list)
    for own, middle in zip(placed, shapely.get_coordinates(shapely.centroid(footprints)) // BUCKET):
        if (key := tuple(middle.tolist())) in scanned:
            squares[key].append(own)
    chosen = (_spread(squares[key], PER_SQUARE) for key in _spread(sorted(squares), SQUARES))
    return [(own, scene.tiling.index_over(_bounds(own))) for own in chosen]


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    return [items[row] for row in np.linspace(0, len(items) - 1, min(most, len(items))).astype(int)]


def _bounds(buildings: list[Stored]) -> Floats:
    return grown(shapely.total_bounds([own.footprint for own in buildings]), REACH)


def _measure(folder: Path, squares: list[Square], frame: Frame) -> Floats | None:
    samples = []
    for buildings, index in squares:
        xyz = read_window(folder, index, _bounds(buildings))["xyz"]
        samples += [
            sample_of(own.load(folder, frame), xyz[rows_within(xyz, _bounds([own]))]) for own in buildings
        ]
    return estimate_shift([sample for sample in samples if sample is not None])


def _moved(scene: Scene, offset: Floats, workers: Workers) -> Scene:
    tasks = (
        Task(f"moved-{number}", spool_moved, (scene.folder, part.index, offset))
        for number, part in enumerate(scene.spooled)
    )
    spooled = [
        replace(part, index=index, extent=part.extent + offset)
        for index, part in zip(workers.results(tasks), scene.spooled)
    ]
    land = None if scene.selection is None else scene.selection.land
    tiling, given = Tiling(np.vstack([part.index for part in spooled]), land), None
    if scene.given is not None:
        lots = [lot for own in scene.given.values() for lot in own]
        groups = by_tile((lot.area for lot in lots), tiling)
        given = {key: [lots[row] for row in rows] for key, rows in groups.items()}
    return replace(scene, spooled=spooled, extent=scene.extent + offset, tiling=tiling, given=given)
