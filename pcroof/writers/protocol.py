"""The interface of a building writer, and the facts about a run that every writer is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from pcroof.building.result import Building
from pcroof.change.result import Update
from pcroof.core.arrays import Floats
from pcroof.core.frame import Frame
from pcroof.filter.histogram import Histogram

NEAR_ORIGIN = 10_000  # coordinates below this keep their millimetres in single precision
PART_MARK = "/part-"  # between a building's id and a number, in the id of a building part


@dataclass(frozen=True)
class Context:
    """What writers know about a run before its first building.

    `extent` holds the (2, 3) lowest and highest working coordinates of the points, and `frame` converts those
    to output coordinates. `schema` gives the type of each attribute of the user's footprints.
    """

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
    imperial: bool = False
    panels: bool = False  # whether panels were laid out
    given_footprints: bool = False
    part_like_ids: frozenset[str] = frozenset()  # of buildings to come; no building part may be named so
    update: Update | None = None  # set if the run updates an earlier model

    @property
    def origin(self) -> Floats:
        """The (3,) lower corner of the extent in output coordinates, rounded down to whole units."""
        return np.floor(self.frame.to_output(self.extent)[0])

    @property
    def viewer_origin(self) -> Floats:
        """The (3,) origin for formats that are read in single precision. It is zero if the coordinates are small."""
        far = np.abs(self.frame.to_output(self.extent)).max() > NEAR_ORIGIN
        return self.origin * [far, far, 0] + 0.0


class Writer(Protocol):
    """Takes buildings one at a time, numbered from 1. The file is complete after `finish`."""

    def __init__(self, path: Path, context: Context) -> None: ...
    def add(self, building: Building, number: int) -> None: ...
    def finish(self) -> None: ...
