"""The k nearest points, in plan or in space.

The grid follows the points: columns of equal count along x, each sorted along y. So gaps, uneven density
and far outliers make no cell large. The search is exact, and of two equally near points the lower row wins.
"""

import copy
import math

import numpy as np

from pcroof.core.arrays import Floats, Ints, lean_kernel

NEIGHBOURS = 9
COLUMN_WIDTH = 3.0  # spacings: most searches then end within two columns
FIRST_TRY = 1.8  # times the squared radius that the place before needed; places mostly come in order
_NONE = 2**62  # a row that loses every tie


class Search:
    """Finds the nearest among (n, 2) or (n, 3) finite `coordinates`."""

    def __init__(self, coordinates: Floats) -> None:
        size, along = len(coordinates), np.argsort(coordinates[:, 0])
        self._height = _column_height(coordinates)
        starts = np.arange(0, size, self._height)
        across = np.full((len(starts), self._height), np.inf)
        across.ravel()[:size] = coordinates[:, 1][along]
        self._rows = along[(np.argsort(across, axis=1) + starts[:, None]).ravel()[:size]]
        self._points = _in_space(coordinates).take(self._rows, axis=0)
        self._lefts = np.array(coordinates[:, 0][along[starts]], float)
        self._flat: Search | None = None

    def in_plan(self) -> "Search":
        """The same points without their heights, at no new sorting."""
        if self._flat is None:
            self._flat = copy.copy(self)
            self._flat._points = _in_space(self._points[:, :2])
        return self._flat

    def query(self, places: Floats, count: int = 1, reach: float = np.inf) -> tuple[Floats, Ints]:
        """(m, count) distances and rows of the points nearest to each place, the nearest first.

        Where fewer lie within `reach`, the rest have the distance inf and the row -1.
        """
        apart, rows = np.empty((len(places), count)), np.empty((len(places), count), np.int64)
        self._run(_in_space(places), False, reach, apart, rows)
        return np.sqrt(apart, out=apart), rows

    def nearest(self, count: int = NEIGHBOURS) -> Ints:
        """(n, count) the rows of each point's nearest others; fewer columns if there are fewer others."""
        rows = np.empty((len(self._rows), max(min(count, len(self._rows) - 1), 0)), np.int64)
        self._run(self._points, True, np.inf, np.empty((1, rows.shape[1])), rows)
        return rows

    def _run(self, places: Floats, own: bool, reach: float, apart: Floats, found: Ints) -> None:
        if found.size:
            limit = float(reach) ** 2
            _search(self._points, self._rows, self._lefts, self._height, places, own, limit, apart, found)


def nearest(coordinates: Floats, count: int = NEIGHBOURS) -> Ints:
    """(n, count) the rows of each point's nearest others, the nearest first."""
    return Search(coordinates).nearest(count)


def _in_space(coordinates: Floats) -> Floats:
    if coordinates.shape[1] == 3:
        return np.require(coordinates, float, ["C", "W", "A"])
    points = np.zeros((len(coordinates), 3))
    points[:, 0], points[:, 1] = coordinates.T
    return points


def _column_height(coordinates: Floats) -> int:
    """The points in a column, from the shape of their middle half."""
    size = len(coordinates)
    if not size:
        return 1
    sample = np.sort(coordinates[:: size // 64 + 1, :2], axis=0)
    wide, long = (sample[len(sample) * 3 // 4] - sample[len(sample) // 4] + 1e-9).tolist()
    return int(min(COLUMN_WIDTH * math.sqrt(size * long / wide), size)) + 1


@lean_kernel
def _search(
    points: Floats,
    rows: Ints,
    lefts: Floats,
    height: int,
    places: Floats,
    own: bool,
    limit: float,
    apart: Floats,
    found: Ints,
) -> None:
    """Fill `found`, and `apart` with squared distances. With `own`, the places are the points themselves."""
    last, worst = found.shape[1] - 1, limit
    for place in range(len(places)):
        best, who = apart[0 if own else place], found[rows[place] if own else place]
        x, y, z, skip = places[place, 0], places[place, 1], places[place, 2], place if own else -1
        home, size = 0, len(lefts)
        while size > 1:
            home += (size >> 1) * (lefts[home + (size >> 1)] <= x)
            size -= size >> 1
        bound = FIRST_TRY * worst if FIRST_TRY * worst < limit else limit
        while True:
            for k in range(last + 1):
                best[k], who[k] = bound, _NONE
            column, left, right, gap = home, home - 1, home + 1, 0.0
            while gap <= best[last] and gap < np.inf:
                _walk_column(points, rows, column * height, height, x, y, z, gap, skip, best, who)
                to_left = x - lefts[left + 1] if left >= 0 else np.inf
                to_right = lefts[right] - x if right < len(lefts) else np.inf
                if to_left <= to_right:
                    column, gap, left = left, to_left * to_left, left - 1
                else:
                    column, gap, right = right, to_right * to_right, right + 1
            if who[last] != _NONE or bound == limit:
                break
            bound = limit
        worst = best[last]
        for k in range(last + 1):
            if who[k] == _NONE:
                best[k], who[k] = np.inf, -1


@lean_kernel
def _walk_column(
    points: Floats,
    rows: Ints,
    first: int,
    height: int,
    x: float,
    y: float,
    z: float,
    gap: float,
    skip: int,
    best: Floats,
    who: Ints,
) -> None:
    """Go both ways from y through a column that is √gap away, and insert what beats the last of `best`."""
    end = first + height if first + height < len(points) else len(points)
    middle, size, last, one = first, end - first, np.uint64(len(best) - 1), np.uint64(1)
    while size > 1:
        middle += (size >> 1) * (points[np.uint64(middle + (size >> 1)), 1] <= y)
        size -= size >> 1
    for side in range(2):
        k = middle + side
        while first <= k < end:
            at = np.uint64(k)  # unsigned indices spare the check for negative ones
            dx, dy, dz = points[at, 0] - x, points[at, 1] - y, points[at, 2] - z
            if gap + dy * dy > best[last] and k != middle:
                break
            squared, row = dx * dx + dy * dy + dz * dz, rows[at]
            if squared <= best[last] and k != skip and (squared < best[last] or row < who[last]):
                j = last
                while j > 0 and (
                    best[j - one] > squared or (best[j - one] == squared and who[j - one] > row)
                ):
                    best[j], who[j] = best[j - one], who[j - one]
                    j -= one
                best[j], who[j] = squared, row
            k += 2 * side - 1
