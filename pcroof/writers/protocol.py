"""What a writer is, and what it knows before the first building."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.frame import Frame
from pcroof.filter.histogram import Histogram

NEAR_ORIGIN = 10_000  # coordinates below this keep their millimetres in single precision


@dataclass(frozen=True)
class Context:
    """What writers know before the first building: the points' (2, 3) extent, and the given attributes' types."""

    frame: Frame
    extent: Floats
    schema: Mapping[str, type]
    lods: tuple[str, ...]
    title: str
    settings: Mapping[str, str]
    histogram: Histogram | None
    inputs: tuple[Path, ...] = ()  # which no output may replace
    solar: bool = False  # whether faces have their irradiation
    geoid_height: float | None = None
    colour_by: str | None = None

    @property
    def origin(self) -> Floats:
        """A whole-numbered place near the points, in output coordinates."""
        return np.floor(self.frame.to_output(self.extent)[0])

    @property
    def viewer_origin(self) -> Floats:
        """The origin for formats that are read in single precision; zero if they need none."""
        far = np.abs(self.frame.to_output(self.extent)).max() > NEAR_ORIGIN
        return self.origin * [far, far, 0] + 0.0


class Writer(Protocol):
    """Takes buildings one at a time, numbered from 1. The file is complete after `finish`."""

    def __init__(self, path: Path, context: Context) -> None: ...
    def add(self, building: Building, number: int) -> None: ...
    def finish(self) -> None: ...
