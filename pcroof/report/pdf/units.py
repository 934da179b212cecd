"""How the report writes lengths, areas and pitches: in metres and degrees, or in feet, squares and twelfths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from reportlab.lib.pagesizes import A4, LETTER

from pcroof.roof.result import Face

SQUARE = 100  # ft² in a roofer's square
SAME_PITCH = 1.0  # degrees within which a face counts with a larger one; a scan measures no better


@dataclass(frozen=True)
class Units:
    """A system of units, with the paper and the drawing scales that go with it."""

    imperial: bool
    metres: float
    length_unit: str
    area_unit: str
    paper: str
    page: tuple[float, float]
    scales: tuple[int, ...]

    def length(self, metres: float) -> str:
        """Format a length, without its unit."""
        return f"{metres / self.metres:,.1f}"

    def area(self, square_metres: float, small: bool = False) -> str:
        """Format an area, without its unit. That of a `small` thing has one more decimal."""
        return f"{square_metres / self.metres**2:,.{small + (not self.imperial)}f}"

    def squares(self, square_metres: float) -> str:
        """Format an area in roofers' squares."""
        return f"{square_metres / self.metres**2 / SQUARE:,.1f}"

    def pitches(self, faces: Sequence[Face]) -> list[int]:
        """Return each face's pitch, in whole degrees or twelfths. Faces of nearly one slope get the same."""
        leaders: list[float] = []
        for face in sorted(faces, key=lambda face: -face.area):
            if all(abs(face.slope - slope) > SAME_PITCH for slope in leaders):
                leaders.append(face.slope)
        slopes = [min(leaders, key=lambda slope: abs(face.slope - slope)) for face in faces]
        return [round(12 * math.tan(math.radians(slope)) if self.imperial else slope) for slope in slopes]

    def pitch(self, value: int) -> str:
        """Format one of `pitches`."""
        return f"{value}/12" if self.imperial else f"{value}°"


METRIC = Units(False, 1.0, "m", "m²", "A4", A4, (25, 50, 75, 100, 125, 150, 175, 200))
IMPERIAL = Units(True, 0.3048, "ft", "ft²", "Letter", LETTER, (24, 48, 64, 96, 120, 144, 168, 192))
