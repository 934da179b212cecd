"""The report's plans of a roof: of lengths, pitches, areas, obstructions and panels."""

from collections.abc import Sequence

import numpy as np
import shapely
from reportlab.graphics.shapes import Drawing, Group, Rect, String
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfbase.pdfmetrics import stringWidth

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.measures.lengths import straight_edges
from pcroof.report.explanations import face_letter
from pcroof.report.pdf.sheet import Sheet, line
from pcroof.report.pdf.style import ALERT, FORM_COLOURS, GREY, INK, PALE, REGULAR
from pcroof.report.pdf.units import Units

MIN_LABELLED = 0.5  # m; a shorter edge counts in the totals, but gets no figure
CROWDED = 12  # faces above which labels are set smaller
PITCH_COLOURS = [
    HexColor(one)
    for one in ["#cfe2f3", "#fde5c3", "#d5ead0", "#f4d3d6", "#e0d8ee", "#f7f2bf", "#cdeceb", "#e8dccd"]
]
OBSTRUCTION = HexColor("#f3c08d")
# Panels by their yield, as a share of the roof's best panel.
PANEL_CLASSES = [
    (0.9, HexColor("#16386b")),
    (0.8, HexColor("#3b6fb0")),
    (0.7, HexColor("#7fa8d6")),
    (0.0, HexColor("#c3d7ec")),
]
DASHES = {"valley": 4.0, "transition": 4.0, "flashing": 2.5}  # points
LEGEND_HEIGHT = 14.0


def lengths_plan(sheet: Sheet, building: Building, units: Units) -> None:
    """Draw each edge in its form's colour, with its length."""
    for plan in sheet.plans:
        sheet.polygon(plan, PALE, None)
    edges = straight_edges(building.roofs)
    # Flashing lies under an eave or a rake in plan, so it is drawn first, and wider.
    for edge in sorted(edges, key=lambda edge: edge.form != "flashing"):
        sheet.drawing.add(_edge_line(sheet.on_paper(edge.line), edge.form))
    size = _label_size(building)
    for edge in edges:
        ends = sheet.on_paper(edge.line)
        if edge.length >= MIN_LABELLED and np.ptp(ends, axis=0).any():
            sheet.label_edge(ends, units.length(edge.length), FORM_COLOURS[edge.form], size)
    for number, plan in enumerate(sheet.plans):
        sheet.label_area(plan, [face_letter(number)], size + 1, GREY, stand_off=False)


def pitch_colours(building: Building, units: Units) -> dict[int, Color]:
    """Give each pitch a colour, in the order of the area that it has."""
    areas: dict[int, float] = {}
    for face, pitch in zip(building.faces, units.pitches(building.faces)):
        areas[pitch] = areas.get(pitch, 0) + face.area
    ranked = sorted(areas, key=lambda pitch: -areas[pitch])
    return {
        pitch: PITCH_COLOURS[rank] if rank < len(PITCH_COLOURS) else PALE for rank, pitch in enumerate(ranked)
    }


def pitches_plan(sheet: Sheet, building: Building, units: Units) -> None:
    """Draw each face in its pitch's colour, with its letter, its pitch and an arrow down its slope."""
    pitches, colours = units.pitches(building.faces), pitch_colours(building, units)
    centres = _lettered(
        sheet, building, [colours[one] for one in pitches], [units.pitch(one) for one in pitches]
    )
    for face, pitch, plan, centre in zip(building.faces, pitches, sheet.plans, centres):
        if centre is not None and pitch > 0 and face.azimuth is not None:
            sheet.arrow_near(plan, centre, face.normal[:2])


def areas_plan(sheet: Sheet, building: Building, units: Units) -> None:
    """Draw each face with its letter and its area."""
    _lettered(sheet, building, [PALE] * len(sheet.plans), [units.area(face.area) for face in building.faces])


def obstructions_plan(sheet: Sheet, building: Building, units: Units) -> None:
    """Draw the obstructions on the lettered faces, numbered from 1."""
    shapes = _with_obstructions(sheet, building)
    sheet.keep_labels_off(shapely.boundary(shapes))
    for number, shape in enumerate(shapes, 1):
        sheet.label_area(shape, [str(number)], _label_size(building), ALERT)
    for number, plan in enumerate(sheet.plans):
        sheet.label_area(
            _largest(plan, shapes), [face_letter(number)], _label_size(building), GREY, stand_off=False
        )


def panels_plan(sheet: Sheet, building: Building, units: Units) -> None:
    """Draw the panels, the darker the more they yield, and letter the faces that have any."""
    shapes = _with_obstructions(sheet, building)
    best = max(panel.energy for panel in building.panels)
    for panel in building.panels:
        shapes.append(shapely.Polygon(sheet.on_paper(panel.corners)))
        colour = next(colour for share, colour in PANEL_CLASSES if panel.energy >= share * best)
        sheet.polygon(shapes[-1], colour, white, min(0.5, 0.05 * sheet.scale))
    sheet.keep_labels_off(shapes)
    for number in sorted({panel.face for panel in building.panels}):
        sheet.label_area(_largest(sheet.plans[number], shapes), [face_letter(number)], _label_size(building))


def forms_legend(building: Building, units: Units, width: float) -> Drawing:
    """Draw a key to the forms that this roof has, with their total lengths."""
    entries = [
        (
            _edge_line(np.array([[0, 3], [16, 3]]), form),
            f"{form.capitalize()} {units.length(metres)} {units.length_unit}",
        )
        for form, metres in building.lengths.items()
        if metres > 0
    ]
    return _legend(entries, width)


def panels_legend(building: Building, width: float) -> Drawing:
    """Draw a key to the panels' colours."""
    best = max(panel.energy for panel in building.panels)
    texts = [f"{share * best:,.0f} kWh or more" if share else "less" for share, _ in PANEL_CLASSES]
    keys = [(colour, text) for (_, colour), text in zip(PANEL_CLASSES, texts)]
    keys += [(OBSTRUCTION, "obstruction")] * bool(building.obstructions)
    return _legend(
        [(Rect(4, -1, 12, 8, fillColor=colour, strokeColor=None), text) for colour, text in keys], width
    )


def _legend(entries: Sequence[tuple[Group | Rect, str]], width: float) -> Drawing:
    """Set symbols and their texts side by side, in as many rows as they need."""
    rows, x, y = Group(), 0.0, 0.0
    for symbol, text in entries:
        needed = 21 + stringWidth(text, REGULAR, 7.5)
        x, y = (x, y) if x + needed <= width else (0.0, y - LEGEND_HEIGHT)
        entry = Group(symbol, String(21, 0.3, text, fontName=REGULAR, fontSize=7.5, fillColor=INK))
        entry.translate(x, y)
        rows.add(entry)
        x += needed + 16
    rows.translate(0, 4 - y)
    return Drawing(width, LEGEND_HEIGHT - y, rows, initialFontName=REGULAR)


def _edge_line(ends: Floats, form: str) -> Group:
    return line(ends, FORM_COLOURS[form], 3.4 if form == "flashing" else 1.3, DASHES.get(form))


def _label_size(building: Building) -> float:
    return 6.5 if len(building.faces) > CROWDED else 8.5


def _lettered(
    sheet: Sheet, building: Building, colours: Sequence[Color], figures: Sequence[str]
) -> list[Floats | None]:
    """Draw the faces, each with its letter above its figure. Return where each label stands, if on its face."""
    for plan, colour in zip(sheet.plans, colours):
        sheet.polygon(plan, colour, INK)
    return [
        sheet.label_area(plan, [face_letter(number), figure], _label_size(building))
        for number, (plan, figure) in enumerate(zip(sheet.plans, figures))
    ]


def _with_obstructions(sheet: Sheet, building: Building) -> list[shapely.Polygon]:
    """Draw the bare faces and the obstructions. Return the obstructions' shapes on the paper."""
    for plan in sheet.plans:
        sheet.polygon(plan, PALE, GREY)
    shapes = [shapely.transform(one.outline, sheet.on_paper) for one in building.obstructions]
    for shape in shapes:
        sheet.polygon(shape, OBSTRUCTION, ALERT, 0.6)
    return shapes


def _largest(plan: shapely.Polygon, covers: Sequence[shapely.Polygon]) -> shapely.Polygon:
    """Return the largest part of a face that these shapes leave bare."""
    bare = shapely.make_valid(plan).difference(
        shapely.union_all(shapely.buffer(covers, 0.5, quad_segs=1)) if covers else shapely.Polygon()
    )
    return max(shapely.get_parts(bare), key=shapely.area) if bare.area else plan
