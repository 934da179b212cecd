"""The form in which every stage works: distinct points, in a fixed order, about a nearby origin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pcroof.core.arrays import Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.errors import InputError

LEAST_POINTS = 10  # one neighbourhood: fewer give no measure of spacing or noise
LEAST_WIDTH = 0.02  # m, standard deviation across the points; rounding alone spreads a line by less


@dataclass(frozen=True)
class Points:
    """`xyz + origin` are the input's usable points, and `index` gives each input point's row, or -1."""

    xyz: Floats
    origin: Floats
    index: Ints

    def spread(self, values: np.ndarray, missing: float) -> np.ndarray:
        """Values for the rows of `xyz` as values for the input's points."""
        return np.append(values, np.array(missing, values.dtype))[self.index]

    def gather(self, values: np.ndarray) -> np.ndarray:
        """Values for the input's points as values for the rows of `xyz`."""
        rows = np.zeros(len(self.xyz), values.dtype)
        rows[self.index[self.index >= 0]] = values[self.index >= 0]
        return rows


def distinct(source: ArrayLike | Cloud) -> Points:
    """Sort the points and drop repeats, so that neither order nor duplicates can change a result."""
    if isinstance(source, Cloud):
        xyz, usable = source.xyz, source.usable
    else:
        xyz = np.asarray(source, float)
        if xyz.ndim != 2 or xyz.shape[1] != 3:
            raise InputError(f"points must have shape (n, 3), not {xyz.shape}")
        usable = np.asarray(np.isfinite(xyz).all(axis=1))
    rows = np.flatnonzero(usable)
    rows = rows[_order(xyz[rows])]
    ordered = xyz[rows]
    first = np.ones(len(rows), bool)
    first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    index = np.full(len(xyz), -1)
    index[rows] = np.cumsum(first) - 1
    origin = ordered[first].mean(axis=0) if len(rows) else np.zeros(3)
    return Points(ordered[first] - origin, origin, index)


def _order(xyz: Floats) -> Ints:
    """By x, then y, then z. Points seldom share a place in plan, and sorting by two keys is twice as fast."""
    places = np.ascontiguousarray(xyz[:, :2]).view(complex)[:, 0]
    order = np.argsort(places, kind="stable")
    same = places[order[1:]] == places[order[:-1]]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same)) if len(xyz) else order
    order[tied] = order[tied][np.lexsort(xyz[order[tied]].T[::-1])]
    return order


def lack_of_area(xyz: Floats) -> str | None:
    """Why these (n, 3) distinct points span no surface seen along z, or None if they do."""
    if len(xyz) < LEAST_POINTS:
        return too_few(len(xyz))
    x, y = (column - column.mean() for column in xyz.T[:2])
    if np.linalg.eigvalsh([[x @ x, x @ y], [x @ y, y @ y]])[0] < (len(xyz) - 1) * LEAST_WIDTH**2:
        return "the points lie on one line in plan, so they hold no surface"
    return None


def too_few(count: int) -> str:
    """The cause, when there are only this many points."""
    return f"too few points: {count} distinct and usable, where at least {LEAST_POINTS} are needed"


def require_area(xyz: Floats, source: ArrayLike | Cloud) -> None:
    """Raise InputError, naming the file that `source` came from, unless the points span a surface."""
    if cause := lack_of_area(xyz):
        raise refusal(source, cause)


def refusal(source: ArrayLike | Cloud, cause: str) -> InputError:
    """The error for points that cannot serve, with their file's name if they have one."""
    return InputError(f"{source.name}: {cause}" if isinstance(source, Cloud) else cause)
