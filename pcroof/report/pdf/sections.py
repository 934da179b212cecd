"""The pages about one building: summary, lengths, pitches, areas, obstructions, panels, and what to doubt."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np
from reportlab.graphics import shapes
from reportlab.platypus import CondPageBreak, Flowable, PageBreak, Spacer, Table

from pcroof.building.result import Building
from pcroof.core.earth import degrees, on_earth
from pcroof.measures.lengths import straight_edges
from pcroof.measures.result import Panel
from pcroof.planes.plane import azimuth_of, slope_of
from pcroof.report.explanations import face_letter
from pcroof.report.pdf import plans, views
from pcroof.report.pdf.reliability import cautions, expectation, reliability, why_unmeasured
from pcroof.report.pdf.sheet import FOOT_STRIP, Sheet
from pcroof.report.pdf.style import ALERT, PALE_ALERT, REGULAR, literal, paragraph
from pcroof.report.pdf.tables import monthly_chart, side_by_side, table, tiles
from pcroof.report.pdf.units import Units
from pcroof.writers.protocol import Context

WASTE = (0, 5, 10, 12, 15, 17, 20)  # per cent
COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
GAP = 14.0  # points between columns
PICTURE_HEIGHT = 310.0
PAGE_FURNITURE = 175.0  # points of a page's height for its margins, its heading and a key
ROW_HEIGHT = 15.0
USUAL_ROWS, MAX_ROWS = 10, 18  # of tables under a plan. A longer table runs on to the next page
MEANINGS = {
    "ridge": "Level, where two faces meet at the top",
    "hip": "Sloping, at an outer corner",
    "valley": "Sloping, at an inner corner",
    "eave": "A level free edge",
    "rake": "A sloping free edge",
    "flashing": "Where a face meets a wall above it",
    "transition": "A change of pitch, or a gutter between roofs",
}
PHOTOGRAMMETRIC = (
    20.0  # points/m² from which a coloured cloud of single returns is taken to come from photographs
)


class Section:
    """The part of the report about one building, for a text block `width` points wide."""

    def __init__(self, building: Building, context: Context, units: Units, width: float) -> None:
        self._building, self._context, self._units, self._width = building, context, units, width
        self._area, self._half = sum(face.area for face in building.faces), (width - GAP) / 2
        self._crowded = len(building.faces) > plans.CROWDED
        self._pitches = units.pitches(building.faces)

    def flowables(self) -> Iterator[Flowable]:
        """Yield its content, from the title on."""
        building, context = self._building, self._context
        yield paragraph("Roof report", "title")
        yield paragraph(literal(building.id), "subtitle")
        yield paragraph(self._place(), "note")
        if reason := why_unmeasured(building):
            yield self._alert(f"<b>This roof could not be measured:</b> {literal(reason)}.")
            return
        yield from self._summary()
        for page in (self._lengths, self._by_pitch, self._areas):
            yield PageBreak()
            yield from page()
        if building.panel_count is not None:
            yield self._new_part(bool(building.panels))
            yield from self._panels()
        yield self._new_part(bool(building.obstructions))
        yield from self._obstructions()
        yield self._new_part(False)
        to_the_walls = context.given_footprints and "2.3" not in context.lods
        yield from reliability(building, self._units, self._width, self._from_photographs(), to_the_walls)

    def _new_part(self, with_plan: bool) -> Flowable:
        """Go on to a new page, unless this one has room for a part with a plan, or for one without."""
        return CondPageBreak(self._units.page[1] - 250 if with_plan else 290)

    def _from_photographs(self) -> bool:
        scan, dense = self._building._scan, (self._building.point_density or 0) > PHOTOGRAMMETRIC
        return dense and scan is not None and scan.colours is not None and not scan.passed.any()

    def _place(self) -> str:
        building, text = self._building, f"From {literal(self._context.title)}"
        if building.footprint is None or building.footprint.is_empty or not on_earth(building._frame):
            return text
        lon, lat = degrees(building._frame, np.array(building.footprint.centroid.coords))[0]
        if not np.isfinite(lon):
            return text
        return f"{abs(lat):.5f}° {'NS'[int(lat < 0)]}, {abs(lon):.5f}° {'EW'[int(lon < 0)]}  ·  {text}"

    def _summary(self) -> Iterator[Flowable]:
        building, units = self._building, self._units
        yield Spacer(0, 8)
        yield self._pictures()
        yield Spacer(0, 10)
        main = units.pitch(next(iter(plans.pitch_colours(building, units))))
        figures = [(f"{units.area(self._area)} {units.area_unit}", "Roof area"), (main, "Main pitch")]
        figures[1:1] = [(units.squares(self._area), "Squares")] * units.imperial
        figures.append((str(len(building.faces)), "Faces"))
        if building.energy is not None:
            figures.append((f"{building.energy:,.0f}", "kWh a year"))
        yield tiles(figures, self._width)
        yield Spacer(0, 14)
        lengths = [(form.capitalize(), self._length(metres)) for form, metres in building.lengths.items()]
        widths = [0.6 * self._half, 0.4 * self._half]
        columns = [
            table([("Edges", "Length"), *lengths], widths),
            table([("Building", ""), *self._facts()], widths),
        ]
        yield side_by_side(columns, self._width, GAP)
        yield Spacer(0, 12)
        if building.point_density:
            yield paragraph(expectation(building.point_density, self._from_photographs()))
        if found := cautions(building):
            phrases = literal("; ".join(phrase for phrase, _ in found))
            yield self._alert(f"<b>Check this roof:</b> {phrases}. See “What to doubt”.")

    def _pictures(self) -> Flowable:
        scan, height = self._building._scan, PICTURE_HEIGHT - FOOT_STRIP
        sheet = Sheet(self._building, self._units, self._half, PICTURE_HEIGHT, margin=14, fill=True)
        if scan is None or len(scan) < views.MIN_POINTS:
            plans.areas_plan(sheet, self._building, self._units)
            caption = f"The faces, in {self._units.area_unit}"
        else:
            views.draw_scan(sheet, scan)
            caption = f"The scan{' as a shaded relief' * (scan.colours is None)}, with the measured faces"
        view = shapes.Drawing(self._half, height, initialFontName=REGULAR)
        view.add(shapes.Image(0, 0, self._half, height, views.model_view(self._building, self._half, height)))
        model = "The model, with the proposed panels" if self._building.panels else "The model"
        columns = [[paragraph(caption, "note"), sheet.drawing], [paragraph(model, "note"), view]]
        return side_by_side(columns, self._width, GAP)

    def _facts(self) -> Iterator[tuple[str, str]]:
        building, units = self._building, self._units
        yield "Roof shape", (building.roof_type or "unknown").capitalize()
        yield (
            "Area in plan",
            f"{units.area(sum(roof.outline.area for roof in building.roofs))} {units.area_unit}",
        )
        for name, height in (("Eaves", building.eave_height), ("Top", building.ridge_height)):
            if height is not None and building.ground_height is not None:
                yield f"{name} above the ground", self._length(height - building.ground_height)
        yield "Obstructions", str(len(building.obstructions))
        if building.panel_count is not None:
            yield "Proposed panels", f"{building.panel_count:,} ({building.peak_power:,.1f} kW)"
        if building.point_density:
            yield "Scan", f"{building.point_density:.1f} points/m²"

    def _lengths(self) -> Iterator[Flowable]:
        building, units = self._building, self._units
        yield paragraph("Lengths", "heading")
        shortest = self._length(plans.MIN_LABELLED)
        yield paragraph(
            f"In {units.length_unit}, along each edge. Edges under {shortest} count, but have no figure.",
            "note",
        )
        yield from (plan := list(self._plan(plans.lengths_plan, 1)))
        yield plans.forms_legend(building, units, self._width)
        yield Spacer(0, 10)
        forms = [edge.form for edge in straight_edges(building.roofs)]
        rows = [
            (form.capitalize(), MEANINGS[form], forms.count(form), units.length(metres))
            for form, metres in building.lengths.items()
        ]
        free = building.lengths["eave"] + building.lengths["rake"]
        rows.append(
            (
                "Drip edge",
                "Eaves and rakes together",
                forms.count("eave") + forms.count("rake"),
                units.length(free),
            )
        )
        heading = "Edge", "", "Count", f"Length ({units.length_unit})"
        if plan[0].height <= units.page[1] - PAGE_FURNITURE - USUAL_ROWS * ROW_HEIGHT:  # else the key serves
            yield table([heading, *rows], self._shares(2, 5, 1.2, 1.8), total=True, left=2)

    def _by_pitch(self) -> Iterator[Flowable]:
        building, units = self._building, self._units
        yield paragraph("Pitches", "heading")
        measure = "Inches of rise in 12 of run" if units.imperial else "Degrees from level"
        yield paragraph(f"{measure}. Arrows point down the slope.", "note")
        yield from self._plan(plans.pitches_plan, min(len(set(self._pitches)) + 3, MAX_ROWS))
        yield paragraph("Area by pitch", "subheading")
        rows, swatches = [], []
        for pitch, colour in sorted(plans.pitch_colours(building, units).items()):
            own = [number for number, one in enumerate(self._pitches) if one == pitch]
            area = sum(building.faces[number].area for number in own)
            letters = paragraph(literal(", ".join(map(face_letter, own))), "cell")
            rows.append((units.pitch(pitch), letters, *self._area_cells(area), f"{area / self._area:.0%}"))
            swatches.append(("BACKGROUND", (0, len(rows)), (0, len(rows)), colour))
        heading = "Pitch", "Faces", *self._area_headings(), "Share"
        total = "All", "", *self._area_cells(self._area), "100%"
        widths = self._shares(1, 5, *[1.6] * (len(heading) - 3), 1.2)
        yield table([heading, *rows, total], widths, total=True, left=2, more=swatches)

    def _areas(self) -> Iterator[Flowable]:
        units = self._units
        yield paragraph("Areas", "heading")
        yield paragraph(f"In {units.area_unit}, along the slope. Obstructions are not taken off.", "note")
        count = (len(self._building.faces) + 1) // 2
        yield from self._plan(plans.areas_plan, count + 7 if count + 7 < MAX_ROWS else 5)
        yield paragraph("Area to order, with waste", "subheading")
        columns = [self._area_cells(self._area * (1 + share / 100)) for share in WASTE]
        rows = [("Waste", *(f"{share}%" for share in WASTE)), *zip(self._area_headings(), *columns)]
        yield table(rows, self._shares(1.5, *[1] * len(WASTE)))
        yield paragraph("Faces", "subheading")
        heading = "Face", "Falls to", "Pitch", f"Area ({units.area_unit})"
        faces = [
            (
                face_letter(number),
                _direction(face.azimuth if pitch else None),
                units.pitch(pitch),
                units.area(face.area),
            )
            for number, (face, pitch) in enumerate(zip(self._building.faces, self._pitches))
        ]
        # Two faces to a row, read down the left half first, in one table that can break across pages.
        pairs = zip([heading, *faces[:count]], [heading, *faces[count:], ("",) * 4])
        widths = self._shares(1, 1.4, 1, 1.7, 0.5, 1, 1.4, 1, 1.7)
        left = [("ALIGN", (5, 0), (6, -1), "LEFT")]
        yield table([(*one, "", *other) for one, other in pairs], widths, left=2, more=left)

    def _obstructions(self) -> Iterator[Flowable]:
        building, units = self._building, self._units
        yield paragraph("Obstructions", "heading")
        smallest = f"{units.area(max(2 / (building.point_density or 1), 0.05), small=True)} {units.area_unit}"
        limit = f"It may miss what is under about {smallest}, lies flush, or is under a tree."
        if not building.obstructions:
            yield paragraph(f"The scan shows no chimney, vent or machinery on this roof. {limit}")
            return
        yield paragraph(f"What the scan shows on the roof. {limit}", "note")
        yield from self._plan(plans.obstructions_plan, MAX_ROWS)
        yield Spacer(0, 8)
        heading = "Number", "Face", f"Area in plan ({units.area_unit})", f"Perimeter ({units.length_unit})"
        rows = [
            (
                number,
                face_letter(one.face),
                units.area(one.area, small=True),
                *map(units.length, (one.outline.length, one.height)),
            )
            for number, one in enumerate(building.obstructions, 1)
        ]
        yield table([(*heading, f"Height ({units.length_unit})"), *rows], self._shares(1, 1, 2, 2, 2), left=2)

    def _panels(self) -> Iterator[Flowable]:
        building, units, settings = self._building, self._units, self._context.settings
        yield paragraph("Panels and yield", "heading")
        if not building.panels or building.monthly_energy is None or not building.peak_power:
            yield paragraph("No panel fits on this roof in a place that has enough light.")
            return
        assert building._installation is not None and building.energy is not None
        corners, watts = building.panels[0].corners, building._installation.watts
        sides = sorted(np.linalg.norm(corners[[1, 3]] - corners[0], axis=1) / units.metres)
        yield paragraph(
            f"Panels of {sides[0]:.2f} × {sides[1]:.2f} {units.length_unit} and {watts:g} W, by their yearly kWh.",
            "note",
        )
        yield from self._plan(plans.panels_plan, MAX_ROWS)
        yield plans.panels_legend(building, self._width)
        yield Spacer(0, 8)
        cells = []
        for number, group in groupby(building.panels, lambda panel: panel.face):
            own = list(group)
            tilt, azimuth = slope_of(own[0].normal), azimuth_of(own[0].normal, building._frame.axes)
            cells.append(
                (face_letter(number), _direction(azimuth), f"{tilt:.0f}°", *_yield_cells(own, watts))
            )
        cells.append(("All", "", "", *_yield_cells(building.panels, watts)))
        heading = (
            "Face",
            "Facing",
            "Tilt",
            "Panels",
            "Power (kW)",
            "Lost to shade",
            "kWh per kW",
            "kWh a year",
        )
        yield table(
            [heading, *cells], self._shares(0.8, 1.2, 0.7, 1.1, 1.6, 1.8, 1.7, 1.7), total=True, left=2
        )
        yield paragraph("kWh by month", "subheading")
        yield monthly_chart(building.monthly_energy, self._width)
        yield paragraph(
            f"By the PVWatts model, with the weather of {literal(settings['Weather'])}, each panel's own shade "
            "from the scan, 11% of system losses and an inverter of 96%. It assumes an optimiser or a micro-inverter on "
            "each panel. Single years differ, and the figures have not been compared with metered yields.",
            "note",
        )

    def _plan(self, draw: Callable[[Sheet, Building, Units], None], rows: float) -> Iterator[Flowable]:
        """Yield a plan that leaves room on its page for so many rows of tables."""
        room = PAGE_FURNITURE + ROW_HEIGHT * max(rows, 0 if self._crowded else USUAL_ROWS)
        sheet = Sheet(self._building, self._units, self._width, self._units.page[1] - room)
        draw(sheet, self._building, self._units)
        yield sheet.drawing
        if sheet.unlabelled:
            yield paragraph(
                f"Labels left out for lack of room: {sheet.unlabelled}. The totals include everything.",
                "note",
            )

    def _alert(self, markup: str) -> Flowable:
        style = [
            ("BACKGROUND", (0, 0), (0, 0), PALE_ALERT),
            ("LINEBEFORE", (0, 0), (0, 0), 2, ALERT),
            ("FONT", (0, 0), (0, 0), REGULAR),
            *((f"{side}PADDING", (0, 0), (0, 0), 7) for side in ("TOP", "BOTTOM")),
        ]
        return Table([[paragraph(markup)]], [self._width], style=style, hAlign="LEFT")

    def _length(self, metres: float) -> str:
        return f"{self._units.length(metres)} {self._units.length_unit}"

    def _area_headings(self) -> list[str]:
        return [f"Area ({self._units.area_unit})", *["Squares"] * self._units.imperial]

    def _area_cells(self, area: float) -> list[str]:
        return [self._units.area(area), *[self._units.squares(area)] * self._units.imperial]

    def _shares(self, *weights: float) -> list[float]:
        return [self._width * weight / sum(weights) for weight in weights]


def _direction(azimuth: float | None) -> str:
    return "level" if azimuth is None else f"{COMPASS[round(azimuth / 45) % 8]} {round(azimuth) % 360}°"


def _yield_cells(panels: Sequence[Panel], watts: float) -> tuple[str, ...]:
    """Return the number of these panels, their kW, their shading, their kWh for each kW, and their kWh."""
    power, energy = len(panels) * watts / 1000, sum(panel.energy for panel in panels)
    shading = np.mean([panel.shading for panel in panels])
    return f"{len(panels):,}", f"{power:,.2f}", f"{shading:.0%}", f"{energy / power:,.0f}", f"{energy:,.0f}"
