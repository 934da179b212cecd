"""Spooling: an external bucket sort of the inputs' points by 64 m grid cell, so that any window is quick to read.

Each chunk of an input becomes one binary file, a "part", in which the points of each cell, or "bucket", are
contiguous. An index lists those runs, and is all that stays in memory.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats, Ints, joined
from pcroof.core.cloud import Cloud
from pcroof.core.frame import Frame
from pcroof.execution.saved_results import save_side_file
from pcroof.execution.tasks import report_share
from pcroof.geometry.boxes import within
from pcroof.readers.clouds import cloud_of, frame_of, open_reader
from pcroof.readers.dither import undo_rounding
from pcroof.readers.reading import Reading
from pcroof.readers.source import Declared
from pcroof.surface.points import distinct, lack_of_area
from pcroof.surface.sampling import Sampling, measure

SAMPLE = 50_000  # points
BUCKET = 64.0  # m
RECORD = np.dtype(
    [("xyz", "f8", 3), ("row", "i8"), ("input", "i4"), ("class", "u1"), ("passed", "?"), ("colour", "u1", 3)]
)
# An index has a row for each bucket's run in a part: column, row, input, part, start, count.
COLUMN, ROW, INPUT, PART, START, COUNT = range(6)


@dataclass(frozen=True)
class Spooled:
    """What is known of one input once it is spooled.

    index: (runs, 6) integers that say where each bucket's points are stored.
    records: its number of points, usable or not.
    classes: (256,) counts of its usable points by class.
    extent: the (2, 3) lowest and highest coordinates of those, in metres.
    """

    frame: Frame
    index: Ints
    records: int
    classes: Ints
    extent: Floats
    declared: Declared
    sampling: Sampling | None  # near its first points


def spool(path: Path, number: int, reading: Reading, shared: Frame | None, folder: Path) -> Spooled:
    """Copy the usable points of input `number` into `folder`, sorted by bucket.

    An input in degrees is projected to the UTM zone of the `shared` frame, so that all inputs have the same
    one.
    """
    reader = open_reader(path, reading)
    frame = frame_of(path, reader, reading)
    frame = shared if shared is not None and frame.source is not None and frame.same_as(shared) else frame
    index, records, classes = [np.empty((0, 6), np.int64)], 0, np.zeros(256, np.int64)
    sample, extent = np.empty((0, 3)), np.array([[np.inf] * 3, [-np.inf] * 3])

    def save(part: int, places: Ints | None, cloud: Cloud) -> Floats:
        """Save one chunk's usable points, enter them in the totals, and return the first of them."""
        if not len(rows := np.flatnonzero(cloud.usable)):
            return np.empty((0, 3))
        rows, buckets, starts = _by_bucket(cloud.xyz, rows)
        table = np.empty(len(rows), RECORD)
        for axis in range(3):
            table["xyz"][:, axis] = values = cloud.xyz[:, axis][rows]
            extent[:, axis] = min(extent[0, axis], values.min()), max(extent[1, axis], values.max())
        table["input"] = number
        table["row"] = records + (rows if places is None else places[rows])
        table["class"], table["passed"] = cloud.classes[rows], cloud.passed[rows]
        table["colour"] = 0 if cloud.colours is None else cloud.colours.take(rows, axis=0)
        save_side_file(_part_file(folder, number, part), table)
        runs = np.broadcast_arrays(*buckets, number, part, starts, np.diff(starts, append=len(rows)))
        index.append(np.column_stack(runs))
        classes[:] += np.bincount(table["class"], minlength=256)
        return table["xyz"][:SAMPLE].copy()

    for part, (read, places, chunk) in enumerate(reader.filled()):
        chunk = chunk if reader.declared.pixels else undo_rounding(chunk, path, frame)
        first = save(part, places, cloud_of(chunk, path, frame))
        sample = distinct(first).xyz if lack_of_area(sample) else sample
        records += read
        if records < reader.count:
            report_share(records / reader.count)
    sampling = None if lack_of_area(sample) else measure(sample)
    return Spooled(frame, np.vstack(index), records, classes, extent, reader.declared, sampling)


def spool_moved(folder: Path, index: Ints, offset: Floats) -> Ints:
    """Copy one input's spooled points, moved by a (3,) offset, and return the index of the copy.

    The first copy stays, since a resumed run checks it.
    """
    moved = [np.empty((0, 6), np.int64)]
    for number, part in np.unique(index[:, [INPUT, PART]], axis=0).tolist():
        table, copy = np.fromfile(_part_file(folder, number, part), RECORD), part + index[:, PART].max() + 1
        table["xyz"] += offset
        rows, buckets, starts = _by_bucket(table["xyz"], np.arange(len(table)))
        save_side_file(_part_file(folder, number, copy), table.take(rows))
        runs = np.broadcast_arrays(*buckets, number, copy, starts, np.diff(starts, append=len(rows)))
        moved.append(np.column_stack(runs))
    return np.vstack(moved)


def _by_bucket(xyz: Floats, rows: Ints) -> tuple[Ints, Ints, Ints]:
    """Sort `rows` by bucket. Also return the (2, b) column and row of each bucket, and where its run starts."""
    column, row = (np.floor(xyz[:, axis] / BUCKET)[rows].astype(np.int64) for axis in (0, 1))
    keys = (column - column.min()) * (np.ptp(row) + 1) + row - row.min()
    order = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")  # short keys sort by radix
    starts = np.flatnonzero(np.append(True, np.diff(keys[order]) != 0))
    return rows[order], np.array([column[order[starts]], row[order[starts]]]), starts


def read_window(folder: Path, index: Ints, bounds: Floats) -> np.ndarray:
    """Read the spooled records within (x0, y0, x1, y1), from the runs that `index` lists."""
    parts = [np.empty(0, RECORD)]
    for _, _, number, part, start, count in index.tolist():
        table = np.fromfile(_part_file(folder, number, part), RECORD, count, offset=start * RECORD.itemsize)
        inside = within(table["xyz"], bounds)
        parts.append(table if inside.all() else table.compress(inside))
    return joined(parts)


def _part_file(folder: Path, number: int, part: int) -> Path:
    return folder / f"points-{number}-{part}.bin"
