"""The colour scales of `--colour-by`, which the PNG and the HTML report share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pcroof.building.result import Building
from pcroof.change.result import CHANGED, DEMOLISHED, NEW, UNCHANGED, UNSCANNED
from pcroof.core.errors import SettingError
from pcroof.report.explanations import VERDICTS, verdict_of
from pcroof.writers.protocol import Context

Colour = tuple[int, int, int]
GOOD_TO_BAD = ((120, 170, 210), (245, 200, 90), (178, 24, 43))
DARK_TO_LIGHT = ((68, 1, 84), (33, 145, 140), (253, 231, 37))
COLD_TO_HOT = ((20, 11, 52), (132, 32, 107), (229, 92, 48), (246, 215, 70))
CYCLIC = ((59, 76, 192), (77, 175, 74), (255, 217, 47), (228, 87, 46), (59, 76, 192))
BAD_FIT = 0.3  # m from the model, at which an error has the last colour of its scale


@dataclass(frozen=True)
class Scale:
    """Colours for the attribute `field` of each face, or with `of_building`, of its building.

    The RGB `colours` are spaced evenly from 0 to `top`, in `unit`. If there are `categories`, each has one colour.
    """

    label: str
    field: str
    colours: Sequence[Colour]
    top: float = 1.0
    unit: str = ""
    of_building: bool = False
    categories: Sequence[str] = ()

    def values(self, buildings: Sequence[Building]) -> list[float | None]:
        """Return a number for each face of these buildings in order, or None. A category gives its index."""
        return [
            self._of_building(building) if self.of_building else getattr(face, self.field)
            for building in buildings
            for face in building.faces
        ]

    def _of_building(self, building: Building) -> float | None:
        if self.field == "verdict":
            return self.categories.index(verdict_of(building))
        value: Any = getattr(building, self.field)
        return self.categories.index(value) if value in self.categories else value


SCALES = {
    "doubts": Scale("Doubts", "verdict", GOOD_TO_BAD, of_building=True, categories=VERDICTS),
    "error": Scale("Error of the building", "rmse", GOOD_TO_BAD, BAD_FIT, "m", of_building=True),
    "face-error": Scale("Error of each face", "rms", GOOD_TO_BAD, BAD_FIT, "m"),
    "slope": Scale("Slope", "slope", DARK_TO_LIGHT, 60, "°"),
    "azimuth": Scale("Azimuth from north", "azimuth", CYCLIC, 360, "°"),
}
IRRADIATION = Scale("Sunlight", "irradiation", COLD_TO_HOT, unit="kWh/m² a year")
SHADING = Scale("Share of light lost to shade", "shading", GOOD_TO_BAD)
CHANGE_COLOURS = {
    NEW: (0, 158, 115),
    CHANGED: (240, 170, 40),
    DEMOLISHED: (178, 24, 43),
    UNCHANGED: (175, 200, 222),
    UNSCANNED: (125, 120, 135),
}
CHANGE = Scale(
    "Change", "change", (*CHANGE_COLOURS.values(),), of_building=True, categories=(*CHANGE_COLOURS,)
)
NEEDS = {"irradiation": "--solar", "shading": "--solar", "change": "--previous"}


def check_colouring(context: Context) -> None:
    """Raise SettingError if `colour_by` names a figure that this run does not compute."""
    if context.colour_by in NEEDS and context.colour_by not in scales_of(context, 0):
        raise SettingError(f"colouring by {context.colour_by} needs {NEEDS[context.colour_by]}")


def scales_of(context: Context, most_light: float) -> dict[str, Scale]:
    """Return the scales that a run has figures for, by name. `most_light` is its faces' highest irradiation."""
    scales = dict(SCALES)
    if context.solar:
        top = 100 * max(math.ceil(most_light / 100), 1)
        scales |= {"irradiation": replace(IRRADIATION, top=top), "shading": SHADING}
    if context.update is not None:
        scales["change"] = CHANGE
    return scales


def most_light_on(buildings: Sequence[Building]) -> float:
    """Return the highest irradiation of any face, in kWh/m² a year, or 0."""
    return max((face.irradiation or 0 for building in buildings for face in building.faces), default=0)
