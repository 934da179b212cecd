"""The validated settings of a run: everything that decides its results, besides the input files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from pcroof.building.jobs import MODEL, Job
from pcroof.core.declaration import declarations, dimensions
from pcroof.core.errors import SettingError
from pcroof.core.settings import UP, Settings
from pcroof.core.url import is_url, without_secrets
from pcroof.footprints.window import Detection
from pcroof.readers.reading import Reading
from pcroof.scene.keywords import DETECTORS, LODS, Keywords

# The lowest value, the default and the highest value of each of the panels' settings.
PANEL_RANGES = {
    "panel_watts": (5, None, 2500),
    "setback": (0, 0.25, 10),
    "panel_tilt": (0, 15.0, 60),
    "min_light": (0, 0.5, 1),
}
WATTS_PER_SQUARE_METRE = 220  # the default rating, which is an efficiency of 22%
NOT_WITH_RADAR = ("detect", "roof_only", "previous", "faces", "panels")


@dataclass(frozen=True, kw_only=True)
class Options(Keywords):
    """The user's keywords, checked and normalised, with the fields that a command sets for itself."""

    footprints: Path | None = None
    faces: Path | None = None
    previous: Path | None = None
    solar: Path | None = None
    job: Job = MODEL
    direction: Sequence[float] | str = UP
    rules_only: bool = False
    keep_fields: bool = False
    find_obstructions: bool = False  # set when an output shows them
    per_point: bool = False  # keep what was found at each point

    def __post_init__(self) -> None:
        for name, declared in declarations(Keywords).items():
            if (value := getattr(self, name)) is not None and declared.kind is Path:
                if is_url(value):
                    raise SettingError(
                        f"{without_secrets(value)}: only a cloud can be a URL; download this first"
                    )
                object.__setattr__(self, name, Path(value))
        for name in ("building_classes", "ground_classes"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        lods = [self.lod] if isinstance(self.lod, str | float | int) else self.lod
        object.__setattr__(self, "lod", tuple(sorted(set(map(str, lods)))))
        _ = self.reading, self.settings  # constructing these validates them
        self._check_values()
        self._check_panels()
        self._check_combinations()

    @property
    def lods(self) -> tuple[str, ...]:
        """The levels of detail, lowest first."""
        return tuple(self.lod)

    @property
    def needs_obstructions(self) -> bool:
        """Whether obstructions are sought: for an output that shows them, or to keep panels off them."""
        return (self.find_obstructions or self.panels is not None) and not self.radar

    @property
    def needs_scan(self) -> bool:
        """Whether modelling loads all the points round each building, and not only the building's own."""
        return self.keep_scan or self.needs_obstructions or self.faces is not None or "2.3" in self.lods

    @property
    def reading(self) -> Reading:
        """The settings that say how to read the input files."""
        return Reading(**self._shared_with(Reading))

    @property
    def settings(self) -> Settings:
        """The settings for one building's planes and roof."""
        return Settings(**self._shared_with(Settings))

    @property
    def detection(self) -> Detection:
        """The settings for finding buildings."""
        given = self.footprints is not None
        return Detection(
            self.detect, self.job.of_class, given, self.roof_only, self.rules_only, self.settings.bz
        )

    def _shared_with(self, holder: type) -> dict[str, Any]:
        """Return the settings that are set here and are also fields of the dataclass `holder`."""
        values = {field.name: getattr(self, field.name, None) for field in fields(holder)}
        return {name: value for name, value in values.items() if value is not None}

    def _check_values(self) -> None:
        if not self.lods or not set(self.lods) <= set(LODS):
            raise SettingError(f"lod is {', '.join(self.lods)}; choose among {', '.join(LODS)}")
        for name, classes in {"building": self.building_classes, "ground": self.ground_classes}.items():
            if not classes or not all(0 <= number <= 255 for number in classes):
                raise SettingError(f"{name} classes are numbers from 0 to 255, such as 6,67")
        if self.ground_height is not None and not math.isfinite(self.ground_height):
            raise SettingError("the ground height must be a number")
        if self.detect not in (None, *DETECTORS):
            raise SettingError(f"buildings cannot be found by {self.detect!r}; choose {', '.join(DETECTORS)}")
        if (box := self.box) is not None and not (
            len(box) == 4 and all(-math.inf < low < high < math.inf for low, high in (box[::2], box[1::2]))
        ):
            raise SettingError("a box is four numbers, xmin, ymin, xmax and ymax, each min below its max")
        if (at := self.at) is not None and not (len(at) == 2 and all(map(math.isfinite, at))):
            raise SettingError("a place is two numbers: x and y, or latitude and longitude in either order")

    def _check_panels(self) -> None:
        """Check the panels' settings, and fill in the defaults of those that are not given."""
        if self.panels is None:
            if given := [name for name in PANEL_RANGES if getattr(self, name) is not None]:
                raise SettingError(f"{given[0].replace('_', ' ')} needs panels, such as 1.13x1.72")
            return
        if self.solar is None:
            raise SettingError("panels need solar, a file with a year of weather")
        size = dimensions(self.panels) if isinstance(self.panels, str) else tuple(map(float, self.panels))
        if len(size) != 2 or not all(0.3 <= side <= 3 for side in size):
            raise SettingError("a panel's size is two lengths from 0.3 to 3 metres, such as 1.13x1.72")
        object.__setattr__(self, "panels", size)
        watts = 5.0 * round(WATTS_PER_SQUARE_METRE * math.prod(size) / 5)
        for name, (low, default, high) in PANEL_RANGES.items():
            if (value := getattr(self, name)) is None:
                object.__setattr__(self, name, watts if default is None else default)
            elif not low <= value <= high:
                raise SettingError(f"{name.replace('_', ' ')} is {value:g}, but must be from {low} to {high}")

    def _check_combinations(self) -> None:
        for name in NOT_WITH_RADAR if self.radar else ():
            if getattr(self, name, None):
                raise SettingError(f"{name.replace('_', ' ')} is for laser scans, and does not go with radar")
        if self.at is not None and self.previous is not None:
            raise SettingError("an earlier model is updated as a whole or within a box, and not at one place")
        if self.at is not None and self.box is not None:
            raise SettingError("give a place or a box, not both")
        if self.detect is not None and self.footprints is not None:
            raise SettingError("given footprints leave nothing to detect")
        if self.keep_fields and self.detect != "edges":
            raise SettingError("only the edges method has fields to write")
        for name, value in {"an id field": self.id_field, "a layer": self.layer, "where": self.where}.items():
            if value is not None and self.footprints is None:
                raise SettingError(f"{name} needs footprints")
        if self.rules_only and self.roof_only:
            raise SettingError(
                "the printed rules take the lowest points for ground, so they cannot be roof-only"
            )
