"""Dividing the spooled points into square tiles with overlapping halos, which are processed independently."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.boxes import grown
from pcroof.scene.loading.spool import BUCKET, COLUMN, COUNT, ROW

HALO = 24.0  # m of the neighbours' points that a tile sees; enough for ground on both sides of most roofs
USUAL_SIDE = 4  # buckets
MOST_POINTS = 1_500_000  # in a tile; denser clouds get smaller tiles, down to one bucket
SINGLE_SIDE = 6  # buckets: an input no larger than this is one tile

Key = tuple[int, int]


class Tiling:
    """A grid of tiles over the buckets that hold points. It does not depend on how the points were split into files.

    Empty land gets no tiles. With `land`, a box (x0, y0, x1, y1), only the tiles that touch it are kept.
    With `surveyed`, a smaller box, buildings are looked for in that alone.
    `unread` holds the (m, 4) bounds of files that were passed over, so that the grid is that of a run over all.
    """

    def __init__(
        self,
        index: Ints,
        land: Floats | None = None,
        surveyed: Floats | None = None,
        unread: Floats | None = None,
    ) -> None:
        self.surveyed = surveyed
        self._index, buckets = index, index[:, [COLUMN, ROW]]
        whole = (
            buckets
            if unread is None
            else np.vstack([buckets, unread.reshape(-1, 2).clip(-1e9, 1e9) // BUCKET]).astype(int)
        )
        self._corner = whole.min(axis=0)
        span = int(np.ptp(whole, axis=0).max()) + 1
        sides = [span] * (span <= SINGLE_SIDE) + [USUAL_SIDE, 2, 1]
        for self._side in sides:
            tiles, tile_of = np.unique((buckets - self._corner) // self._side, axis=0, return_inverse=True)
            if np.bincount(tile_of.ravel(), index[:, COUNT]).max() <= MOST_POINTS or span <= 2:
                break
        self.keys: list[Key] = [(i, j) for i, j in tiles.tolist()]
        self._runs: dict[Key, list[int]] = defaultdict(list)
        for run, tile in enumerate(tile_of.ravel().tolist()):
            self._runs[self.keys[tile]].append(run)
        if land is not None:
            self.keys = sorted(self.keys_over(land))
            self._runs = {key: self._runs[key] for key in self.keys}

    def bounds(self, key: Key) -> Floats:
        """Return a tile's (x0, y0, x1, y1) in metres."""
        low = (self._corner + np.array(key) * self._side) * BUCKET
        return np.append(low, low + self._side * BUCKET)

    def key_at(self, x: float, y: float) -> Key:
        """Return the key of the tile at a position, whether or not that tile has points."""
        i, j = (
            math.floor((value / BUCKET - corner) / self._side) for value, corner in zip((x, y), self._corner)
        )
        return i, j

    def keys_over(self, bounds: Floats) -> Iterator[Key]:
        """Yield the keys of the tiles that have points and touch a box."""
        (i0, j0), (i1, j1) = self.key_at(*bounds[:2]), self.key_at(*bounds[2:])
        if (i1 - i0 + 1) * (j1 - j0 + 1) > len(self.keys):
            return (key for key in self.keys if i0 <= key[0] <= i1 and j0 <= key[1] <= j1)
        return ((i, j) for i in range(i0, i1 + 1) for j in range(j0, j1 + 1) if (i, j) in self._runs)

    def window(self, key: Key) -> tuple[Floats, Ints]:
        """Return a tile's bounds grown by the halo, and the rows of the index that overlap them."""
        bounds = grown(self.bounds(key), HALO)
        return bounds, self.index_over(bounds)

    def survey_window(self, key: Key) -> tuple[Floats, Ints]:
        """Return what `window` does, cut to the surveyed box. The bounds are inverted if nothing is left."""
        bounds, index = self.window(key)
        if (box := self.surveyed) is None:
            return bounds, index
        bounds = np.append(np.maximum(bounds[:2], box[:2]), np.minimum(bounds[2:], box[2:]))
        return bounds, self.index_over(bounds)

    def index_over(self, bounds: Floats) -> Ints:
        """Return the rows of the index whose buckets overlap a box."""
        runs = self._index[[run for other in self.keys_over(bounds) for run in self._runs[other]]]
        low = runs[:, [COLUMN, ROW]] * BUCKET
        return runs[((low < bounds[2:]) & (low + BUCKET > bounds[:2])).all(axis=1)]
