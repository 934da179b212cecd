"""Dithering of map coordinates that were rounded to single precision, so that the points form a surface again.

At a northing of 5,400,000, float32 has steps of 0.5 m. A dense cloud then lies in upright sheets, and a small
neighbourhood fits its sheet exactly. That hides the noise, and makes a roof look like a row of walls.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import PcroofWarning
from pcroof.core.frame import Frame
from pcroof.readers.source import Chunk

COARSE = 0.1  # m: finer steps disappear in the noise of a scan
SAMPLE = 4096  # points that are examined
LEAST_VALUES = 10  # different coordinates; fewer could lie on the steps by chance
SLACK = (
    0.025  # share of a step by which a file's own rounding, such as LAS's to centimetres, may move a value
)
METRES_PER_DEGREE = 111_000.0


def undo_rounding(chunk: Chunk, path: Path, frame: Frame) -> Chunk:
    """Return the chunk, dithered and with a warning if float32 has coarsely rounded its coordinates."""
    if not (steps := _rounding_steps(chunk.xyz, frame)).any():
        return chunk
    message = f"single precision has rounded the coordinates to steps of {steps.max():g}"
    warnings.warn(f"{path}: {message}", PcroofWarning, 2)
    return replace(chunk, xyz=_dithered(chunk.xyz, steps))


def _rounding_steps(xyz: Floats, frame: Frame) -> Floats:
    """Return the (2,) steps in x and y, in the file's unit, to which float32 has coarsely rounded (n, 3) points.

    A step is zero if there is none. A grid, with one point to each node and no finer spacing, has none.
    """
    sample, steps = xyz[:: len(xyz) // SAMPLE + 1, :2], np.zeros(2)
    sample = sample[(np.abs(sample) < 1e9).all(axis=1)]
    in_degrees = frame.source is not None and frame.source.is_geographic
    unit, gaps = METRES_PER_DEGREE if in_degrees else frame.scale[0], np.full(2, np.inf)
    for axis, values in enumerate(map(np.unique, sample.T)):
        if len(values) >= LEAST_VALUES:
            single, gaps[axis] = values.astype(np.float32), np.diff(values).min()
            step = float(np.spacing(np.abs(single).max()))
            on_steps = np.abs(values - single).max() <= SLACK * step and gaps[axis] < 1.5 * step
            steps[axis] = step * (on_steps and step * unit >= COARSE)
    if gaps.min() > 0.75 * steps.max() > 0 and len(np.unique(sample, axis=0)) == len(sample):
        return np.zeros(2)
    return steps


def _dithered(xyz: Floats, steps: Floats) -> Floats:
    """Move each of (n, 3) points by up to half a step in x and y, evenly distributed.

    The move is a hash of the point's own coordinates, so neither the order of the points nor their split into
    files changes it.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        keys = np.rint(xyz / [steps.max() / 64, steps.max() / 64, 0.001]).astype(np.int64).astype(np.uint64)
    mixed = np.zeros(len(xyz), np.uint64)
    for key in (*keys.T, 0):  # multiplicative hashing, by the odd number nearest to 2⁶⁴ / φ
        mixed = (mixed + key) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    shares = np.column_stack([mixed >> np.uint64(32), mixed & np.uint64(2**32 - 1)]) / 2**32
    return xyz + np.column_stack([(shares - 0.5) * steps, np.zeros(len(xyz))])
