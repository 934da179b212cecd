"""The inputs' points, sorted by place into plain files, so that any window of them can be read at once."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.frame import Frame
from pcroof.geometry.boxes import within
from pcroof.readers.clouds import cloud_of, frame_of, open_reader
from pcroof.readers.reading import Reading
from pcroof.readers.source import Declared
from pcroof.scene.saved import save_side_file
from pcroof.scene.tasks import report_share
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
    """One input: its `index`, its number of records, its usable points by class, and their (2, 3) extent."""

    frame: Frame
    index: Ints
    records: int
    classes: Ints
    extent: Floats
    declared: Declared
    sampling: Sampling | None  # near its first points


def spool(path: Path, number: int, reading: Reading, shared: Frame | None, folder: Path) -> Spooled:
    """Copy the usable points of input `number` into `folder`. Inputs in degrees take the `shared` zone."""
    reader = open_reader(path, reading)
    frame = frame_of(path, reader, reading)
    frame = shared if shared is not None and frame.source is not None and frame.same_as(shared) else frame
    index, records, classes = [np.empty((0, 6), np.int64)], 0, np.zeros(256, np.int64)
    sampling, extent = None, np.array([[np.inf] * 3, [-np.inf] * 3])
    for part, (read, places, chunk) in enumerate(reader.filled()):
        cloud = cloud_of(chunk, path, frame)
        rows = np.flatnonzero(cloud.usable)
        if len(rows):
            buckets = np.floor(cloud.xyz[rows, :2] / BUCKET).astype(np.int64)
            order = np.argsort((buckets[:, 0] << 32) + buckets[:, 1], kind="stable")
            rows, buckets = rows[order], buckets[order]
            table = np.empty(len(rows), RECORD)
            table["xyz"], table["input"] = cloud.xyz[rows], number
            table["row"] = records + (rows if places is None else places[rows])
            table["class"], table["passed"] = cloud.classes[rows], cloud.passed[rows]
            table["colour"] = 0 if cloud.colours is None else cloud.colours[rows]
            save_side_file(_part_file(folder, number, part), table)
            starts = np.flatnonzero(np.append(True, (buckets[1:] != buckets[:-1]).any(axis=1)))
            runs = np.broadcast_arrays(
                *buckets[starts].T, number, part, starts, np.diff(starts, append=len(rows))
            )
            sample = distinct(table["xyz"][:SAMPLE]).xyz if sampling is None else np.empty((0, 3))
            sampling = sampling if lack_of_area(sample) else measure(sample)
            index.append(np.column_stack(runs))
            classes += np.bincount(table["class"], minlength=256)
            extent = np.array(
                [
                    np.minimum(extent[0], table["xyz"].min(axis=0)),
                    np.maximum(extent[1], table["xyz"].max(axis=0)),
                ]
            )
        records += read
        if records < reader.count:
            report_share(records / reader.count)
    return Spooled(frame, np.vstack(index), records, classes, extent, reader.declared, sampling)


def read_window(folder: Path, index: Ints, bounds: Floats) -> np.ndarray:
    """The records, among those that `index` lists, within (x0, y0, x1, y1)."""
    parts = [np.empty(0, RECORD)]
    for _, _, number, part, start, count in index.tolist():
        table = np.fromfile(_part_file(folder, number, part), RECORD, count, offset=start * RECORD.itemsize)
        parts.append(table[within(table["xyz"], bounds)])
    return np.concatenate(parts)


def _part_file(folder: Path, number: int, part: int) -> Path:
    return folder / f"points-{number}-{part}.bin"
