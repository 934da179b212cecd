"""Colour scales for roof faces (slope, azimuth, error, doubts and sun), shared by the PNG and the HTML report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pcroof.building.result import Building
from pcroof.core.errors import SettingError
from pcroof.writers.protocol import Context

Colour = tuple[int, int, int]
GOOD_TO_BAD = ((120, 170, 210), (245, 200, 90), (178, 24, 43))
DARK_TO_LIGHT = ((68, 1, 84), (33, 145, 140), (253, 231, 37))
COLD_TO_HOT = ((20, 11, 52), (132, 32, 107), (229, 92, 48), (246, 215, 70))
CYCLIC = ((59, 76, 192), (77, 175, 74), (255, 217, 47), (228, 87, 46), (59, 76, 192))
SOLAR = ("irradiation", "shading")


@dataclass(frozen=True)
class Scale:
    """A linear colour scale, with the values to show on it.

    The RGB `colours` are spaced evenly from 0 to `top`. `values` has one entry for each face, and None is drawn
    grey.
    """

    label: str
    top: float
    colours: Sequence[Colour]
    values: list[float | None]


def doubts_of(text: str | None) -> list[str]:
    """Split a building's `doubts` attribute into its phrases."""
    return [phrase.strip() for phrase in text.split(";")] if text else []


def check_colouring(context: Context) -> None:
    """Raise SettingError if `colour_by` names a figure that this run does not compute."""
    if context.colour_by in SOLAR and not context.solar:
        raise SettingError(f"colouring by {context.colour_by} needs --solar")


def scales_of(buildings: Sequence[Building], solar: bool) -> dict[str, Scale]:
    """Return every scale by its name, with values for all faces of these buildings in order."""
    faces = [face for building in buildings for face in building.faces]
    doubts: list[float | None] = [len(doubts_of(own.doubts)) for own in buildings for _ in own.faces]
    scales = {
        "slope": Scale("° of slope", 60, DARK_TO_LIGHT, [face.slope for face in faces]),
        "azimuth": Scale("° from north; flat is grey", 360, CYCLIC, [face.azimuth for face in faces]),
        "error": Scale("m RMS", 0.3, GOOD_TO_BAD, [face.rms for face in faces]),
        "doubts": Scale("doubts", 2, GOOD_TO_BAD, doubts),
    }
    if solar:
        top = 100 * math.ceil(max([face.irradiation or 0 for face in faces], default=0) / 100) or 100
        scales["irradiation"] = Scale("kWh/m² a year", top, COLD_TO_HOT, [face.irradiation for face in faces])
        scales["shading"] = Scale(
            "of the light lost to shade", 1, GOOD_TO_BAD, [face.shading for face in faces]
        )
    return scales
