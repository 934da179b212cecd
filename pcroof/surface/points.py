"""Sorting, de-duplication and centring of points: the canonical form in which every stage takes them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.errors import InputError
from pcroof.surface.neighbours import Search

LEAST_POINTS = 10  # one neighbourhood: fewer give no measure of spacing or noise
LEAST_WIDTH = 0.02  # m, standard deviation across the points; rounding alone spreads a line by less


@dataclass(frozen=True)
class Points:
    """The input's usable, distinct points: `xyz` (m, 3) in metres from `origin` (3,).

    `index` (n,) gives each input point's row in `xyz`, or −1 if it is not usable.
    """

    xyz: Floats
    origin: Floats
    index: Ints

    @cached_property
    def search(self) -> Search:
        """The k-NN index of `xyz`, which is built once and shared by the stages."""
        return Search(self.xyz)

    def spread(self, values: np.ndarray, missing: float) -> np.ndarray:
        """Map values for the rows of `xyz` to the input's points. An unusable point gets `missing`."""
        return np.append(values, np.array(missing, values.dtype))[self.index]

    def gather(self, values: np.ndarray) -> np.ndarray:
        """Map values for the input's points to the rows of `xyz`."""
        rows = np.zeros((len(self.xyz), *values.shape[1:]), values.dtype)
        usable = self.index >= 0
        rows[self.index[usable]] = values.compress(usable, axis=0)
        return rows


def distinct(source: ArrayLike | Cloud) -> Points:
    """Sort the points and drop repeats, so that neither order nor duplicates can change a result."""
    if isinstance(source, Cloud):
        xyz, usable = source.xyz, source.usable
    else:
        xyz = np.asarray(source, float)
        if xyz.ndim != 2 or xyz.shape[1] != 3:
            raise InputError(f"points must have shape (n, 3), not {xyz.shape}")
        usable = np.isfinite(xyz[:, 0]) & np.isfinite(xyz[:, 1]) & np.isfinite(xyz[:, 2])
    index, rows = np.full(len(xyz), -1), np.flatnonzero(usable)
    if not len(rows):
        return Points(np.zeros((0, 3)), np.zeros(3), index)
    order, first = _order(xyz if len(rows) == len(xyz) else xyz.take(rows, axis=0))
    rows = rows[order]
    index[rows] = np.cumsum(first) - 1
    xyz = xyz.take(rows[first], axis=0)
    origin = np.array([column.mean() for column in xyz.T])
    xyz -= origin
    return Points(xyz, origin, index)


def _order(xyz: Floats) -> tuple[Ints, Bools]:
    """Return the order of the rows by x, then y, then z, and which of them differ from the one before.

    One integer key of x and y, each in 2³¹ steps, sorts far faster than three floats, which only break its
    ties.
    """
    x, y = (column - column.min() for column in xyz.T[:2])
    scale = (2**31 - 1) / max(x.max(), y.max(), 1.0)
    keys = (x * scale).astype(np.int64) << 31 | (y * scale).astype(np.int64)
    order, first = np.argsort(keys), np.ones(len(xyz), bool)
    first[1:] = np.diff(keys[order]) != 0
    if not first.all():
        tied = np.flatnonzero(~first | np.append(~first[1:], False))
        own = order[tied]
        order[tied] = own = own[np.lexsort((*xyz[own].T[::-1], keys[own]))]
        first[tied[1:]] = (xyz[own[1:]] != xyz[own[:-1]]).any(axis=1)
    return order, first


def lack_of_area(xyz: Floats) -> str | None:
    """Return the reason why (n, 3) distinct points span no area in plan, or None if they span one."""
    if len(xyz) < LEAST_POINTS:
        return too_few(len(xyz))
    x, y = (column - column.mean() for column in xyz.T[:2])
    xx, xy, yy = x @ x, x @ y, y @ y
    if (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy) < (len(xyz) - 1) * LEAST_WIDTH**2:
        return "the points lie on one line in plan, so they hold no surface"
    return None


def too_few(count: int) -> str:
    """Return the message for an input that has only `count` points."""
    return f"too few points: {count} distinct and usable, where at least {LEAST_POINTS} are needed"


def require_area(xyz: Floats, source: ArrayLike | Cloud) -> None:
    """Raise InputError, naming the file that `source` came from, unless the points span a surface."""
    if cause := lack_of_area(xyz):
        raise refusal(source, cause)


def refusal(source: ArrayLike | Cloud, cause: str) -> InputError:
    """Return the InputError for points that cannot be used, with their file's name if they have one."""
    return InputError(f"{source.name}: {cause}" if isinstance(source, Cloud) else cause)
