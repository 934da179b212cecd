"""The writers of the PDF report and of the SVG plan."""

import re
import warnings
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

from reportlab.graphics import renderSVG
from reportlab.graphics.shapes import Drawing, Group, Rect, String
from reportlab.lib.colors import white
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageBreak, PageTemplate

from pcroof.building.result import Building
from pcroof.core.errors import PcroofWarning
from pcroof.core.version import VERSION
from pcroof.report.pdf import plans
from pcroof.report.pdf.reliability import cautions, why_unmeasured
from pcroof.report.pdf.sections import PAGE_FURNITURE, Section
from pcroof.report.pdf.sheet import Sheet
from pcroof.report.pdf.style import (
    BOLD,
    GREY,
    INK,
    REGULAR,
    RULE,
    literal,
    paragraph,
    printable,
    register_fonts,
    shortened,
)
from pcroof.report.pdf.tables import table
from pcroof.report.pdf.units import IMPERIAL, METRIC
from pcroof.writers.protocol import Context

MAX_BUILDINGS = 20  # at about six pages each, more would be a book
MARGIN = 42.0  # points, about 15 mm


class _FirstBuildings:
    """Holds the first MAX_BUILDINGS buildings until `finish`."""

    def __init__(self, path: Path, context: Context) -> None:
        register_fonts()
        self._path, self._context, self._count = path, context, 0
        self._units = IMPERIAL if context.imperial else METRIC
        self._width = self._units.page[0] - 2 * MARGIN
        self._buildings: list[Building] = []

    def add(self, building: Building, number: int) -> None:
        self._count += 1
        if self._count <= MAX_BUILDINGS:
            self._buildings.append(building)

    def _left_out(self, output: str) -> str | None:
        """Warn if there were too many buildings. Return a sentence for the reader on what is missing, if anything is."""
        if self._count > MAX_BUILDINGS:
            text = f"the first {MAX_BUILDINGS} of {self._count:,} buildings"
            warnings.warn(
                f"the {output} has only {text}; choose some with --at, --box or --where", PcroofWarning, 2
            )
            return f"These are {text}."
        return None if self._count else "No building was found."


class PdfWriter(_FirstBuildings):
    """Writes a section for each building. Unless there is exactly one, a list of them comes first."""

    def finish(self) -> None:
        story = [] if self._count == 1 else list(self._overview())
        for number, building in enumerate(self._buildings):
            story += [PageBreak()] * bool(story)
            story.append(_Bookmark(printable(building.id), number))
            story += Section(building, self._context, self._units, self._width).flowables()
        document = BaseDocTemplate(
            stream := BytesIO(),
            pagesize=self._units.page,
            title=f"Roof report: {printable(self._buildings[0].id if self._count == 1 else self._context.title)}",
            author="",
            subject="",
            creator=f"pcroof {VERSION}",
            lang="en",
            initialFontName=REGULAR,
            invariant=True,  # no date or random id, so the same input gives the same bytes
        )
        frame = Frame(MARGIN, MARGIN + 8, self._width, self._units.page[1] - 2 * MARGIN - 8, 0, 0, 0, 0)
        document.addPageTemplates(PageTemplate(frames=[frame], onPageEnd=self._footer))
        document.build(story)
        self._path.write_bytes(stream.getvalue())

    def _overview(self) -> Iterator[Flowable]:
        units = self._units
        yield paragraph("Roof reports", "title")
        yield paragraph(literal(self._context.title), "subtitle")
        yield paragraph(
            self._left_out("PDF") or f"{self._count} buildings, each with a section of its own.", "note"
        )
        rows = []
        for number, one in enumerate(self._buildings):
            doubts, area = (
                "; ".join(phrase for phrase, _ in cautions(one)),
                sum(face.area for face in one.faces),
            )
            note, *figures = (
                ("not measured", "", "")
                if why_unmeasured(one)
                else (doubts, str(len(one.faces)), units.area(area))
            )
            link = paragraph(f'<a href="#building-{number}">{literal(one.id)}</a>', "cell")
            rows.append((link, paragraph(literal(note), "cell"), *figures))
        if rows:
            heading = "Building", "To check", "Faces", f"Roof area ({units.area_unit})"
            yield table([heading, *rows], [self._width * share for share in (0.3, 0.42, 0.1, 0.18)], left=2)

    def _footer(self, canvas: Any, document: Any) -> None:
        right = MARGIN + self._width
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.5)
        canvas.line(MARGIN, MARGIN, right, MARGIN)
        canvas.setFont(REGULAR, 7)
        canvas.setFillColor(GREY)
        name = getattr(canvas, "building_name", printable(self._context.title))
        canvas.drawString(MARGIN, MARGIN - 11, shortened(name, 0.4 * self._width, 7))
        note = f"Scales hold on {self._units.paper} paper  ·  pcroof {VERSION}  ·  Page {document.page}"
        canvas.drawRightString(right, MARGIN - 11, note)


class _Bookmark(Flowable):
    """Starts a building's section: it enters the PDF's outline, and tells the footer the building's name."""

    def __init__(self, name: str, number: int) -> None:
        super().__init__()
        self._name, self._key = name, f"building-{number}"

    def draw(self) -> None:
        self.canv.building_name = self._name
        self.canv.bookmarkPage(self._key)
        self.canv.addOutlineEntry(self._name, self._key)


class SvgWriter(_FirstBuildings):
    """Writes each building's plan of lengths, one below the other."""

    def finish(self) -> None:
        parts = [self._text(text, REGULAR, 9) for text in [self._left_out("SVG")] if text]
        for building in self._buildings:
            parts.append(self._text(building.id, BOLD, 12, above=14 * bool(parts)))
            if reason := why_unmeasured(building):
                parts.append(self._text(f"Not measured: {reason}", REGULAR, 8))
                continue
            area = self._units.area(sum(face.area for face in building.faces))
            text = f"Roof area {area} {self._units.area_unit}. Lengths are in {self._units.length_unit}, along each edge."
            parts.append(self._text(text, REGULAR, 8))
            if found := cautions(building):
                parts.append(
                    self._text(f"Check this roof: {'; '.join(phrase for phrase, _ in found)}.", REGULAR, 8)
                )
            sheet = Sheet(building, self._units, self._width, self._units.page[1] - PAGE_FURNITURE)
            plans.lengths_plan(sheet, building, self._units)
            parts += [sheet.drawing, plans.forms_legend(building, self._units, self._width)]
        top = round(sum(part.height for part in parts) + MARGIN)
        page = Drawing(round(self._width + MARGIN), top, initialFontName=REGULAR)
        page.add(Rect(0, 0, page.width, page.height, fillColor=white, strokeColor=None))
        for part in parts:
            top -= part.height
            page.add(Group(*part.contents, transform=(1, 0, 0, 1, MARGIN / 2, top - MARGIN / 2)))
        self._path.write_text(_for_browsers(renderSVG.drawToString(page), page), "utf-8", newline="\n")

    def _text(self, text: str, font: str, size: float, above: float = 0) -> Drawing:
        line = String(
            0,
            0.4 * size,
            shortened(printable(text), self._width, size, font),
            fontName=font,
            fontSize=size,
            fillColor=INK,
        )
        return Drawing(self._width, 1.6 * size + above, line)


def _for_browsers(svg: str, page: Drawing) -> str:
    """Give ReportLab's SVG a title, fonts as CSS names them, and a size in points, so that a print is to scale."""
    svg = re.sub(r"<!DOCTYPE[^>]*>\s*", "", svg, count=1)
    svg = re.sub(r"<title>.*?</desc>", "<title>Roof plan</title>", svg, count=1, flags=re.S)
    family = "font-family: 'DejaVu Sans', Verdana, sans-serif;"
    svg = svg.replace(f"font-family: {BOLD};", f"{family} font-weight: bold;").replace(
        f"font-family: {REGULAR};", family
    )
    for side, points in (("width", page.width), ("height", page.height)):
        svg = svg.replace(f' {side}="{points}"', f' {side}="{points}pt"', 1)
    return svg
