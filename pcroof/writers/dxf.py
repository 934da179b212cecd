"""Writing buildings as DXF R12, which every CAD program reads, through ezdxf."""

import math
from pathlib import Path

import numpy as np
import shapely
from ezdxf.addons.r12writer import R12FastStreamWriter

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.measures.lengths import FORMS, straight_edges
from pcroof.solid.shell import ROOF
from pcroof.writers.protocol import Context

COLOURS = {"outer": 5, "inner": 1, "detail": 1, "missing": 3}  # the paper's blue, red and green
FORM_COLOURS = dict(zip(FORMS, (1, 30, 5, 3, 4, 6, 8)))  # AutoCAD colour indices
PANEL_COLOUR, OBSTRUCTION_COLOUR = 150, 40
LABEL_HEIGHT = 0.5  # m
DIMENSION_HEIGHT = 0.2  # m, which prints 2 mm high at 1:100
MIN_DIMENSIONED = 3 * DIMENSION_HEIGHT  # a shorter edge is shorter than its own figure


class DxfWriter:
    """Writes solids as polyface meshes, roof boundaries as lines on a layer for each kind, and ids as text."""

    def __init__(self, path: Path, context: Context) -> None:
        self._frame, self._stream = context.frame, path.open("w", encoding="ascii", newline="\n")
        self._lowest = float(context.extent[0, 2])
        self._stream.write(f"999\n{_literal(f'pcroof; {context.frame.described}')}\n")
        self._drawing = R12FastStreamWriter(self._stream)

    def add(self, building: Building, number: int) -> None:
        for solid in building.finest_solids:
            self._drawing.add_polyface(
                self._frame.to_output(solid.vertices).tolist(), solid.triangles()[0].tolist(), layer="SOLIDS"
            )
        for boundary in (boundary for roof in building.roofs for boundary in roof.boundaries):
            layer = (f"{boundary.kind}_{boundary.form}" if len(boundary.faces) > 1 else boundary.kind).upper()
            start, end = self._frame.to_output(boundary.line).tolist()
            self._drawing.add_line(start, end, layer=layer, color=COLOURS[boundary.kind])
        for panel in building.panels:
            corners = self._frame.to_output(panel.corners)
            self._drawing.add_3dface(corners.tolist(), layer="PANELS", color=PANEL_COLOUR)
            self._add_ring(corners, "PLAN_PANELS", PANEL_COLOUR)
        for ring in (ring for one in building.obstructions for ring in shapely.get_rings(one.outline)):
            corners = self._frame.to_output(shapely.get_coordinates(ring)[:-1])
            self._add_ring(corners, "PLAN_OBSTRUCTIONS", OBSTRUCTION_COLOUR)
        self._add_plan(building)
        if building.footprint is not None:
            place = self._frame.to_output(_label_place(building, self._lowest)).tolist()
            self._drawing.add_text(
                _literal(building.id), place, LABEL_HEIGHT / self._frame.scale[0], layer="IDS"
            )

    def _add_ring(self, corners: Floats, layer: str, colour: int) -> None:
        self._drawing.add_polyline_2d(corners[:, :2].tolist(), closed=True, layer=layer, color=colour)

    def _add_plan(self, building: Building) -> None:
        """Draw the roof at height 0, with a layer for each form, and each edge's true length beside it."""
        unit = self._frame.scale[0]
        for edge in straight_edges(building.roofs):
            start, end = self._frame.to_output(edge.line[:, :2])
            colour = FORM_COLOURS[edge.form]
            self._drawing.add_line(
                start.tolist(), end.tolist(), layer=f"PLAN_{edge.form.upper()}", color=colour
            )
            if math.dist(start, end) * unit < MIN_DIMENSIONED:
                continue
            angle = (
                math.atan2(*(end - start)[::-1]) + math.pi / 2
            ) % math.pi - math.pi / 2  # never upside down
            # Flashing lies under an eave or a rake in plan, so its figure goes on the other side.
            offset = DIMENSION_HEIGHT / unit * (-1 if edge.form == "flashing" else 1)
            place = (start + end) / 2 + offset * np.array([-math.sin(angle), math.cos(angle)])
            self._drawing.add_text(
                f"{edge.length / unit:.2f}",
                place.tolist(),
                DIMENSION_HEIGHT / unit,
                align="MIDDLE_CENTER",
                rotation=math.degrees(angle),
                layer="PLAN_DIMENSIONS",
                color=colour,
            )

    def finish(self) -> None:
        with self._stream:
            self._drawing.close()


def _label_place(building: Building, lowest: float) -> Floats:
    """The (3,) position of a building's label, on its roof.

    For a building without a model, the height is that of the ridge, else the floor, else `lowest`.
    """
    assert building.footprint is not None
    inside = building.footprint.point_on_surface()
    xy, roofs = np.array([inside.x, inside.y]), []
    for solid in building.finest_solids:
        for kind, rings, normal in zip(solid.kinds, solid.surfaces, solid.area_vectors()):
            if kind == ROOF and normal[2] > 0:
                outer, *holes = (solid.vertices[list(ring)] for ring in rings)
                height = outer[0, 2] - (xy - outer[0, :2]) @ normal[:2] / normal[2]
                roofs.append((-shapely.Polygon(outer, holes).distance(inside), height))
    known = (own for own in (building.ridge_height, building.ground_height, lowest) if own is not None)
    return np.append(xy, max(roofs)[1] if roofs else next(known))


def _literal(text: str) -> str:
    """Escape the characters that DXF would read as a new line, a control code or a field, and all that are not ASCII."""
    return "".join(
        character
        if " " <= character <= "~" and character not in "%\\^"
        else f"\\U+{min(ord(character), 0xFFFD):04X}"
        for character in text
    )
