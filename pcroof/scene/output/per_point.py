"""What a run found at each input point, gathered on disk until the points are written."""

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
    """`values` has an array for each dimension, over all the records of all inputs."""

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
        """Take in the points of a building, whose `building_id` is `number`."""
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
