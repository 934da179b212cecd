"""A temporary SQLite store of meshes, keyed by Morton code (Z-order), so that a quadtree square is one range of keys."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.writers.tiles.mesh import TileMesh, restored

BITS = 28  # of a key for each axis, in whole metres: wider than any map
SETUP = """
PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
CREATE TABLE mesh (number INTEGER PRIMARY KEY, corners, triangles, rows);
CREATE TABLE place (key, number, size, weight, PRIMARY KEY (key, number)) WITHOUT ROWID;
"""

KeyRange = tuple[int, int]  # the first key and the last
ALL = (0, 4**BITS - 1)


class MeshStore:
    """Meshes are added one by one, and taken out square by square, the largest first."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with _as_os_error():
            self._base = sqlite3.connect(path)
            self._base.executescript(SETUP)

    def add(self, mesh: TileMesh, number: int, xy: Floats) -> None:
        """Store a mesh under the Morton code of its (2,) position `xy`, in metres."""
        x, y = (f"{int(value) + 2 ** (BITS - 1):0{BITS}b}" for value in xy)
        key = int("".join(a + b for a, b in zip(x, y)), 2)
        size = float(np.linalg.norm(np.ptp(mesh.corners["place"], axis=0)))
        with _as_os_error():
            self._base.execute("INSERT INTO mesh VALUES (?, ?, ?, ?)", (number, *mesh.stored()))
            self._base.execute(
                "INSERT INTO place VALUES (?, ?, ?, ?)", (key, number, size, len(mesh.triangles))
            )

    def take(self, span: KeyRange, buildings: int, triangles: int) -> tuple[list[TileMesh], float]:
        """Remove and return the largest meshes in a range of keys, and the size in metres of the largest that is left.

        At least one mesh is taken, and beyond that no more than these numbers of buildings and triangles.
        """
        with _as_os_error():
            query = "SELECT * FROM place WHERE key BETWEEN ? AND ? ORDER BY size DESC, number LIMIT ?"
            rows = self._base.execute(query, (*span, buildings + 1)).fetchall()
            count = max(int((np.cumsum([row[3] for row in rows[:buildings]]) <= triangles).sum()), 1)
            self._base.executemany(
                "DELETE FROM place WHERE key = ? AND number = ?", [row[:2] for row in rows[:count]]
            )
            query = "SELECT corners, triangles, rows FROM mesh WHERE number = ?"
            numbers = sorted(row[1] for row in rows[:count])
            meshes = [restored(*self._base.execute(query, (number,)).fetchone()) for number in numbers]
        return meshes, rows[count][2] if count < len(rows) else 0.0

    def quarters(self, span: KeyRange) -> list[KeyRange]:
        """Split the smallest square that holds a range's remaining meshes, and return the quarters that are not empty."""
        if (keys := self._used(span)) is None:
            return []
        size = 4 ** (((keys[0] ^ keys[1]).bit_length() - 1) // 2) if keys[0] != keys[1] else 1
        starts = range(keys[0] - keys[0] % size, keys[1] + 1, size)
        return [quarter for start in starts if self._used(quarter := (start, start + size - 1))]

    def remove(self) -> None:
        """Close the store and delete its file."""
        self._base.close()
        self._path.unlink(missing_ok=True)

    def _used(self, span: KeyRange) -> KeyRange | None:
        with _as_os_error():
            query = "SELECT min(key), max(key) FROM place WHERE key BETWEEN ? AND ?"
            first, last = self._base.execute(query, span).fetchone()
        return None if first is None else (first, last)


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:  # how a full disk arrives from SQLite
        raise OSError(str(error)) from error
