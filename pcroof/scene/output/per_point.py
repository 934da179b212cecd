"""Per-point results (class, building, plane), collected in memory-mapped files until the LAS output is written."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pcroof.building.result import Building

TYPES = {
    "classification": np.uint8,
    "roof": np.uint8,
    "building_id": np.uint32,
    "plane_id": np.int32,
    "edge": np.float32,
    "crease": np.float32,
}
BLOCK = 1 << 22  # values written at a time


class PerPoint:
    """`values` has a memory-mapped array for each named dimension, with an entry for every record of every input."""

    def __init__(self, folder: Path, records: int, names: Sequence[str]) -> None:
        self.values: dict[str, np.ndarray] = {}
        for name in names:
            # Written out in full: a full disk must show here, and not as a crash in a sparse file's map.
            with (path := folder / f"{name}.bin").open("wb") as stream:
                for start in range(0, records, BLOCK):
                    stream.write(
                        np.full(min(BLOCK, records - start), -(name == "plane_id"), TYPES[name]).tobytes()
                    )
            self.values[name] = np.memmap(path, TYPES[name], "r+", shape=records)

    def add(self, building: Building, number: int) -> None:
        """Record the results for a building's points, with `number` as their `building_id`."""
        if (points := building._points) is not None:
            own = {
                "roof": 1,
                "building_id": number,
                "plane_id": points.plane,
                "edge": points.edge,
                "crease": points.crease,
            }
            for name, values in self.values.items():
                values[points.rows] = own[name]
