"""Reading the real training scans, and checking them against the checksums in data.toml.

    python -m training.data SCAN...

prints each scan's checksum. A scan is a LAS or LAZ file, or a folder of them, in metres.
"""

import hashlib
import sys
import tomllib
from pathlib import Path

import laspy
import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints

LIST = Path(__file__).with_name("data.toml")


def read_scene(path: Path) -> tuple[Floats, Ints, Bools]:
    """Return a scan's (n, 3) points about their middle, their classes, and whether each has a later return.

    A scan that has the name of a listed one must have its checksum. Noise is left out.
    """
    xyz, classes, passed = _points(path)
    listed = tomllib.loads(LIST.read_text("utf-8")).get(path.stem)
    if listed and (found := checksum(xyz, classes)) != listed["sha256"]:
        raise SystemExit(
            f"{path}: its checksum is {found}, not the one in {LIST}; rename it to use it anyway"
        )
    if not (classes == 2).any():
        raise SystemExit(f"{path}: it has no ground in class 2")
    kept = ~np.isin(classes, (7, 18))
    return xyz[kept] - np.floor(xyz.mean(axis=0)), classes[kept], passed[kept]


def checksum(xyz: Floats, classes: Ints) -> str:
    """Return the SHA-256 of the points in millimetres and their classes, whatever their order and compression."""
    table = np.column_stack([np.round(xyz * 1000), classes]).astype("<i8")
    return hashlib.sha256(table[np.lexsort(table.T)].tobytes()).hexdigest()


def _points(path: Path) -> tuple[Floats, Ints, Bools]:
    paths = sorted(path.glob("*.la[sz]")) if path.is_dir() else [path] * path.is_file()
    if not paths:
        raise SystemExit(f"{path}: no LAS or LAZ file is there")
    files = [laspy.read(own) for own in paths]
    passed = [np.asarray(own.return_number) < np.asarray(own.number_of_returns) for own in files]
    classes = np.concatenate([own.classification for own in files]).astype(np.int64)
    return np.vstack([own.xyz for own in files]), classes, np.concatenate(passed)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(checksum(*_points(Path(name))[:2]), name)
