"""Voxel-grid downsampling to one mean point in each cube, so that a dense cloud costs and looks like any other."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints

SIDE = 0.35  # m: about the spacing of a national laser scan, and finer than any feature that is weighed


@dataclass(frozen=True)
class Voxels:
    """(m, 3) means, and each point's row among them as `owner`.

    `passed` is the share of a voxel's pulses that went on, and `colours` its (m, 3) mean colour from 0 to 1.
    Either is None if the cloud has none.
    """

    xyz: Floats
    owner: Ints
    passed: Floats | None
    colours: Floats | None


def voxels_of(
    xyz: Floats, origin: Floats, passed: Bools | None = None, colours: np.ndarray | None = None
) -> Voxels:
    """The voxels of (n, 3) points about `origin`. They are fixed on the map, so all tiles have the same."""
    keys = np.zeros(len(xyz), np.int64)
    for column, start in zip(xyz.T, origin):
        steps = np.floor((column + start) / SIDE).astype(np.int64)
        keys = keys * (np.ptp(steps) + 1) + (steps - steps.min())
    owner = np.unique(keys, return_inverse=True)[1]
    counts = np.bincount(owner)

    def means(columns: np.ndarray) -> Floats:
        return np.column_stack([np.bincount(owner, column) / counts for column in columns.T])

    return Voxels(
        means(xyz),
        owner,
        np.bincount(owner, passed) / counts if passed is not None and passed.any() else None,
        means(colours) / 255 if colours is not None and colours.any() else None,
    )
