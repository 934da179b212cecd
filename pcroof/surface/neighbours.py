"""Exact k-nearest-neighbour (k-NN) search in 2D or 3D, over sorted columns of points.

It is our own because nearly every stage searches neighbours, and on airborne scans it measured 2.8 times as
fast as `scipy.spatial.cKDTree`. It gains by their being thin in height, so it indexes x and y alone.

The points are split along x into columns of equal count, and each column is sorted along y. So gaps, uneven
density and far outliers make no column large. Of two equally near points, the lower row wins.
"""

import copy
import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel

NEIGHBOURS = 9
COLUMN_WIDTH = 4.0  # spacings: most searches then end within two columns
FIRST_TRY = 1.4  # a query first tries this multiple of the last one's squared radius; most come in order
LAST_TRY = 20.0  # the multiple beyond which the radius is no longer guessed
LANES = 32  # sort keys that are compared at a time, in SIMD lanes


class Search:
    """A k-NN index of (n, 2) or (n, 3) finite `coordinates`.

    Set `few` if there will be only a few queries. Sorting the columns would then cost more than it saves, so
    each point is a column of its own.
    """

    def __init__(self, coordinates: Floats, few: bool = False) -> None:
        size, x = len(coordinates), coordinates[:, 0]
        self._rows = along = np.argsort(x) if (x[1:] < x[:-1]).any() else np.arange(size)
        self._height = 1 if few else _column_height(coordinates)
        if not few:
            starts = np.arange(0, size, self._height)
            across = np.full((len(starts), self._height), np.inf)
            across.ravel()[:size] = coordinates[:, 1][along]
            self._rows = along[(np.argsort(across, axis=1) + starts[:, None]).ravel()[:size]]
        self._points = _as_3d(coordinates).take(self._rows, axis=0)
        self._lefts = np.array(x[along[:: self._height]], float)
        self._flat: Search | None = None

    def in_plan(self) -> "Search":
        """Return the index of the same points without their heights, which needs no new sorting."""
        if self._flat is None:
            self._flat = copy.copy(self)
            self._flat._points = _as_3d(self._points[:, :2])
        return self._flat

    def query(self, queries: Floats, count: int = 1, reach: float = np.inf) -> tuple[Floats, Ints]:
        """Return the (m, count) distances and rows of the points nearest to each of m queries, nearest first.

        Where fewer lie within `reach`, the rest have the distance inf and the row −1.
        """
        apart, rows = np.empty((len(queries), count)), np.empty((len(queries), count), np.int64)
        self._run(_as_3d(queries), False, reach, apart, rows)
        return np.sqrt(apart, out=apart), rows

    def nearest(self, count: int = NEIGHBOURS) -> Ints:
        """Return the (n, count) rows of each point's nearest other points, or of all others if they are fewer."""
        rows = np.empty((len(self._rows), max(min(count, len(self._rows) - 1), 0)), np.int64)
        self._run(self._points, True, np.inf, np.empty((1, rows.shape[1])), rows)
        return rows

    def _run(self, queries: Floats, own: bool, reach: float, apart: Floats, found: Ints) -> None:
        if found.size:
            index = self._points, self._rows, self._lefts, self._height
            room = 2 * max(found.shape[1], 4) + 1
            held = np.empty((2, room)), np.empty((2, room), np.int64), np.empty(room + LANES, np.int32)
            _search(*index, queries, own, float(reach) ** 2, apart, found, *held)


def nearest(coordinates: Floats, count: int = NEIGHBOURS) -> Ints:
    """Return the (n, count) rows of each point's nearest other points, nearest first."""
    return Search(coordinates).nearest(count)


def _as_3d(coordinates: Floats) -> Floats:
    if coordinates.shape[1] == 3:
        return np.require(coordinates, float, ["C", "W", "A"])
    points = np.zeros((len(coordinates), 3))
    points[:, 0], points[:, 1] = coordinates.T
    return points


def _column_height(coordinates: Floats) -> int:
    """Return the number of points in a column, from the aspect ratio of the interquartile box."""
    size = len(coordinates)
    if not size:
        return 1
    sample = np.sort(coordinates[:: size // 64 + 1, :2], axis=0)
    wide, long = (sample[len(sample) * 3 // 4] - sample[len(sample) // 4] + 1e-9).tolist()
    return int(min(COLUMN_WIDTH * math.sqrt(size * long / wide), size)) + 1


@kernel
def _search(
    points: Floats,
    rows: Ints,
    lefts: Floats,
    height: int,
    queries: Floats,
    own: bool,
    limit: float,
    apart: Floats,
    found: Ints,
    squares: Floats,
    candidates: Ints,
    keys: np.ndarray,
) -> None:
    """Fill `found` with rows and `apart` with squared distances. With `own`, the queries are the points."""
    count, worst = found.shape[1], limit

    # An inner function is inlined. A kernel of its own would count references to its arrays at every call.
    def walk_column(
        column: int, query: tuple[float, float, float], gap: float, skip: int, held: int, bound: float
    ) -> tuple[int, float]:
        """Scan both ways through a column that is √gap away, and add the points within √bound to the candidates.

        When the buffer is full, its nearer half stays and the bound shrinks to fit. If only the nearest is sought,
        it shrinks with each point. Return the number of candidates held, and the bound.
        """
        first, end, (x, y, z) = column * height, min((column + 1) * height, len(points)), query
        middle, size = first, end - first
        while size > 1:
            middle += (size >> 1) * (points[np.uint64(middle + (size >> 1)), 1] <= y)
            size -= size >> 1
        for side in range(2):
            k = middle + side
            while first <= k < end:
                at = np.uint64(k)  # unsigned indices spare the check for negative ones
                dx, dy, dz = points[at, 0] - x, points[at, 1] - y, points[at, 2] - z
                if gap + dy * dy > bound and k != middle:
                    break
                squared = dx * dx + dy * dy + dz * dz
                squares[0, np.uint64(held)], candidates[0, np.uint64(held)] = squared, rows[at]
                held += (squared <= bound) & (k != skip)
                if count == 1 and k != skip:
                    bound = min(bound, squared)
                if held == candidates.shape[1]:
                    _sort(squares, candidates, keys, held)
                    held, bound = held // 2, min(bound, squares[0, held // 2 - 1])
                k += 2 * side - 1
        return held, bound

    for query in range(len(queries)):
        x, y, z, skip = queries[query, 0], queries[query, 1], queries[query, 2], query if own else -1
        home, size = 0, len(lefts)
        while size > 1:
            home += (size >> 1) * (lefts[np.uint64(home + (size >> 1))] <= x)
            size -= size >> 1
        guess = min(FIRST_TRY * worst, limit) if count > 1 else limit
        while True:
            column, left, right, gap, held, bound = home, home - 1, home + 1, 0.0, 0, guess
            while gap <= bound and gap < np.inf:
                held, bound = walk_column(column, (x, y, z), gap, skip, held, bound)
                to_left = x - lefts[left + 1] if left >= 0 else np.inf
                to_right = lefts[right] - x if right < len(lefts) else np.inf
                if to_left <= to_right:
                    column, gap, left = left, to_left * to_left, left - 1
                else:
                    column, gap, right = right, to_right * to_right, right + 1
            if held >= count or guess == limit:
                break
            guess = min(2 * guess, limit) if 0 < guess < LAST_TRY * worst else limit
        _sort(squares, candidates, keys, held)
        worst = squares[0, count - 1] if held >= count else limit
        for k in range(count):
            apart[0 if own else query, k] = squares[0, k] if k < held else np.inf
            found[rows[query] if own else query, k] = candidates[0, k] if k < held else -1


@kernel
def _sort(squares: Floats, candidates: Ints, keys: np.ndarray, size: int) -> None:
    """Rank-sort the first `size` candidates by distance, in the buffers' first row, with the second as workspace.

    Counting the smaller keys is vectorised and has no branch to mispredict. Insertion sort then settles near
    ties.
    """
    top, padded = 1e-30, (size + LANES - 1) & -LANES
    for i in range(size):
        top = max(top, squares[0, i])
    scale = 2**30 / (size + 1) / top
    for i in range(padded):
        keys[i] = int(squares[0, i] * scale if top < np.inf else 0) * size + i if i < size else 2**31 - 1
    for i in range(size):
        rank = np.int32(0)
        for j in range(padded):
            rank = np.int32(rank + np.int32(keys[np.uint64(j)] < keys[i]))
        squares[1, np.uint64(rank)], candidates[1, np.uint64(rank)] = squares[0, i], candidates[0, i]
    for i in range(size):
        squared, row, j = squares[1, i], candidates[1, i], i
        while j > 0 and (
            squares[0, j - 1] > squared or (squares[0, j - 1] == squared and candidates[0, j - 1] > row)
        ):
            squares[0, j], candidates[0, j] = squares[0, j - 1], candidates[0, j - 1]
            j -= 1
        squares[0, j], candidates[0, j] = squared, row
