"""The summary of a file that `pcroof info` prints, gathered in one pass and in bounded memory."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.crs import crs_name
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.core.units import unit_name
from pcroof.core.url import Source, Url
from pcroof.execution.workers import Report
from pcroof.readers.clouds import cloud_of, frame_of, open_reader
from pcroof.readers.georeference import LooksLikeDegrees
from pcroof.readers.indexes import listed_tiles
from pcroof.readers.reading import Reading
from pcroof.scene.options import Options
from pcroof.scene.run import temporary_run
from pcroof.surface.points import distinct, lack_of_area
from pcroof.surface.sampling import measure

SAMPLE = 400_000  # points, all near one place, on which density and noise are measured
LARGEST_BUILDING = 200.0  # m across: anything wider is a scene


def facts_of(path: Source, reading: Reading, report: Report) -> dict[str, Any]:
    """Return a file's format, extent, density, noise, classes and CRS as values that JSON can hold.

    A figure is None if the file has too few points to measure it. Of a cloud on a server, only the header is read.
    """
    if isinstance(path, Url) or (reading.servers and listed_tiles(path, reading.servers)):
        return _stated_facts(path, reading)
    reader, in_degrees = open_reader(path, reading), False
    try:
        frame = frame_of(path, reader, reading)
    except LooksLikeDegrees as error:
        warnings.warn(str(error), PcroofWarning, 2)
        frame, in_degrees = Frame(error.crs), True
    records, classes, corners, sample, centre = 0, np.zeros(256, np.int64), [], np.empty((0, 3)), None
    for read, _, chunk in reader.filled():
        cloud = cloud_of(chunk, path, frame)
        records, classes = records + read, classes + np.bincount(cloud.classes, minlength=256)
        report("reading", min(records / max(reader.count, 1), 1), 1)
        if cloud.usable.any():
            own = chunk.xyz[cloud.usable]
            corners.append([own.min(axis=0), own.max(axis=0), np.full(3, len(own))])
            centre = np.median(cloud.xyz[cloud.usable, :2], axis=0) if centre is None else centre
            sample = _nearest(np.vstack([sample, cloud.xyz[cloud.usable]]), centre)
    report("reading", 1, 1)
    table, xyz = np.reshape(corners, (-1, 3, 3)), distinct(sample).xyz
    sampling = None if in_degrees or lack_of_area(xyz) else measure(xyz)
    whole = (
        len(sample) == table[:, 2, 0].sum()
        and len(xyz)
        and np.ptp(xyz[:, :2], axis=0).max() <= LARGEST_BUILDING
    )
    return {
        "file": str(path),
        "format": reader.format,
        "points": records,
        "usable_points": int(table[:, 2, 0].sum()),
        "extent": [table[:, 0].min(axis=0).tolist(), table[:, 1].max(axis=0).tolist()] if corners else None,
        "density": sampling and round(sampling.spacing**-2, 6),
        "spacing": sampling and round(sampling.spacing, 3),
        "noise": sampling and round(sampling.noise, 3),
        "classes": {str(number): int(classes[number]) for number in np.flatnonzero(classes)},
        **_frame_facts(frame, in_degrees),
        "looks_like": sampling and (_seen(path, reading) if whole else "scene"),
    }


def _stated_facts(source: Source, reading: Reading) -> dict[str, Any]:
    """Return the facts that a header or an index states. The extent of a list of tiles has no heights."""
    from pcroof.readers.remote.client import Client
    from pcroof.readers.remote.opening import Opener

    with tempfile.TemporaryDirectory(prefix="pcroof-") as folder, Client(reading.fetch_limit * 1e9) as client:
        stated = Opener(reading, client, Path(folder)).describe(source)
    return {
        "file": str(source),
        "format": stated.format,
        "points": stated.count,
        "usable_points": None,
        "extent": stated.bounds[:, np.isfinite(stated.bounds).all(axis=0)].tolist(),
        **dict.fromkeys(("density", "spacing", "noise")),
        "classes": {},
        **_frame_facts(stated.frame, False),
        "looks_like": None,
    }


def _frame_facts(frame: Frame, in_degrees: bool) -> dict[str, Any]:
    geographic = in_degrees or (frame.source is not None and frame.source.is_geographic)
    return {
        "crs": frame.file_crs and crs_name(frame.file_crs),
        "working_crs": frame.crs and crs_name(frame.crs),
        "units": [
            "degree" if geographic else unit_name(frame.metres_per_unit[0]),
            unit_name(frame.metres_per_unit[1]),
        ],
        "metres_per_unit": list(frame.metres_per_unit),
    }


def _nearest(xyz: Floats, centre: Floats) -> Floats:
    """Keep the SAMPLE points nearest to `centre`, which fill a square in plan."""
    if len(xyz) <= SAMPLE:
        return xyz
    return xyz[np.argpartition(np.abs(xyz[:, :2] - centre).max(axis=1), SAMPLE)[:SAMPLE]]


def _seen(path: Path, reading: Reading) -> str | None:
    """Return what the other commands would take the file for: "roof", "building" or "scene"."""
    try:
        with temporary_run([path], Options(**vars(reading))) as run:
            return run.seen
    except InputError:
        return None
