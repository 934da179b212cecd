"""Everything that decides a run's results, besides the input files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pcroof.building.jobs import MODEL, Job
from pcroof.core.errors import SettingError
from pcroof.core.settings import Settings
from pcroof.footprints.detection import Detection
from pcroof.readers.reading import Reading

LODS = ("0", "1.2", "1.3", "2.2")
BUILDING_CLASSES = (6,)
DETECTORS = ("points", "edges", "rectangles")


@dataclass(frozen=True)
class Options:
    """The keywords of `reconstruct`, checked, and the job to do for each building."""

    job: Job = MODEL
    reading: Reading = field(default_factory=Reading)
    settings: Settings = field(default_factory=Settings)
    footprints: Path | None = None
    id_field: str | None = None
    lods: Sequence[str] = ("2.2",)
    building_classes: Sequence[int] = BUILDING_CLASSES
    ignore_classes: bool = False
    ground_height: float | None = None
    roof_only: bool = False
    rules_only: bool = False
    detector: str | None = None  # by default, edges for rasters and points for clouds
    keep_fields: bool = False
    per_point: bool = False  # keep what was found at each point

    def __post_init__(self) -> None:
        if not self.lods or not set(self.lods) <= set(LODS):
            raise SettingError(f"lod is {', '.join(self.lods)}; choose among {', '.join(LODS)}")
        if not self.building_classes or not all(0 <= number <= 255 for number in self.building_classes):
            raise SettingError("building classes are numbers from 0 to 255, such as 6,67")
        if self.ground_height is not None and not math.isfinite(self.ground_height):
            raise SettingError("the ground height must be a number")
        if self.detector not in (None, *DETECTORS):
            raise SettingError(
                f"buildings cannot be found by {self.detector!r}; choose {', '.join(DETECTORS)}"
            )
        if self.detector is not None and self.footprints is not None:
            raise SettingError("given footprints leave nothing to detect")
        if self.keep_fields and self.detector != "edges":
            raise SettingError("only the edges method has fields to write")
        if self.id_field is not None and self.footprints is None:
            raise SettingError("an id field needs footprints")
        if self.rules_only and self.roof_only:
            raise SettingError(
                "the printed rules take the lowest points for ground, so they cannot be roof-only"
            )

    @property
    def detection(self) -> Detection:
        """What the detectors need to know."""
        given = self.footprints is not None
        return Detection(
            self.detector, self.job.of_class, given, self.roof_only, self.rules_only, self.settings.bz
        )
