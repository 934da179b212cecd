"""Writing DXF (R12, which every CAD program reads), through ezdxf."""

from pathlib import Path

from ezdxf.addons.r12writer import R12FastStreamWriter

from pcroof.building.result import Building
from pcroof.writers.protocol import Context

COLOURS = {"outer": 5, "inner": 1, "detail": 1, "missing": 3}  # the paper's blue, red and green
LABEL_HEIGHT = 0.5  # m


class DxfWriter:
    """Solids as polyface meshes, boundaries as lines on a layer for each class, and ids as text."""

    def __init__(self, path: Path, context: Context) -> None:
        self._frame, self._stream = context.frame, path.open("w", encoding="ascii", newline="\n")
        self._drawing = R12FastStreamWriter(self._stream)

    def add(self, building: Building, number: int) -> None:
        for solid in building.finest_solids:
            self._drawing.add_polyface(
                self._frame.to_output(solid.vertices).tolist(), solid.triangles()[0].tolist(), layer="SOLIDS"
            )
        for boundary in (boundary for roof in building.roofs for boundary in roof.boundaries):
            layer = "_".join(filter(None, [boundary.kind, boundary.form])).upper()
            start, end = self._frame.to_output(boundary.line).tolist()
            self._drawing.add_line(start, end, layer=layer, color=COLOURS[boundary.kind])
        if building.footprint is not None:
            place = self._frame.geometry_to_output(building.footprint.point_on_surface())
            self._drawing.add_text(
                _literal(building.id), (place.x, place.y), LABEL_HEIGHT / self._frame.scale[0], layer="IDS"
            )

    def finish(self) -> None:
        with self._stream:
            self._drawing.close()


def _literal(text: str) -> str:
    """Escape whatever DXF would take for a new line, a control code or a field, and all beyond ASCII."""
    return "".join(
        character
        if " " <= character <= "~" and character not in "%\\^"
        else f"\\U+{min(ord(character), 0xFFFD):04X}"
        for character in text
    )
