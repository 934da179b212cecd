"""The report's tables, tiles of key figures and bar chart, as ReportLab flowables."""

from collections.abc import Sequence
from typing import Any

from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.platypus import Flowable, Table

from pcroof.report.pdf.style import ACCENT, BOLD, GREY, INK, PALE, REGULAR, RULE, paragraph

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def table(
    rows: Sequence[Sequence[Any]],
    widths: Sequence[float],
    total: bool = False,
    left: int = 1,
    more: Sequence[Any] = (),
) -> Table:
    """Set rows under a heading row that repeats on each page.

    The first `left` columns are text, and the rest figures. With `total`, the last row is bold. `more` adds commands.
    """
    style = [
        ("FONT", (0, 0), (-1, -1), REGULAR, 8, 10),
        ("FONT", (0, 0), (-1, 0), BOLD, 7.5, 10),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("ALIGN", (left, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("TOPPADDING", (0, 0), (-1, -1), 2.5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, ACCENT),
        *[("FONT", (0, -1), (-1, -1), BOLD, 8, 10)] * total,
        *more,
    ]
    return Table(list(rows), list(widths), style=style, repeatRows=1, hAlign="LEFT")


def side_by_side(parts: Sequence[Any], width: float, gap: float) -> Table:
    """Set flowables, or lists of them, in columns of equal width."""
    own = (width - gap * (len(parts) - 1)) / len(parts)
    cells = [cell for part in parts for cell in (part, "")][:-1]
    paddings = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    style = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONT", (0, 0), (-1, -1), REGULAR), *paddings]
    return Table([cells], ([own, gap] * len(parts))[:-1], style=style, hAlign="LEFT")


def tiles(figures: Sequence[tuple[str, str]], width: float) -> Table:
    """Set key figures in a row of boxes, each above its caption."""
    own = (width - 8 * (len(figures) - 1)) / len(figures)
    style = [
        ("BACKGROUND", (0, 0), (0, 0), PALE),
        ("TOPPADDING", (0, 0), (0, 0), 7),
        ("FONT", (0, 0), (0, 0), REGULAR),
    ]
    boxes = [
        Table([[[paragraph(figure, "figure"), paragraph(text, "note")]]], [own], style=style)
        for figure, text in figures
    ]
    return side_by_side(boxes, width, 8)


def monthly_chart(values: Sequence[float], width: float, height: float = 105) -> Flowable:
    """Draw a bar for each month, with its value above it."""
    drawing, step = Drawing(width, height, initialFontName=REGULAR), width / 12
    text = {"fontName": REGULAR, "fontSize": 7.5, "textAnchor": "middle"}
    for month, value in enumerate(values):
        x, tall = (month + 0.5) * step, (height - 28) * value / max(*values, 1e-9)
        drawing.add(Rect(x - 0.32 * step, 14, 0.64 * step, tall, fillColor=ACCENT, strokeColor=None))
        drawing.add(String(x, 17 + tall, f"{value:,.0f}", fillColor=INK, **text))
        drawing.add(String(x, 3, MONTHS[month], fillColor=GREY, **text))
    drawing.add(Line(0, 14, width, 14, strokeColor=RULE, strokeWidth=0.5))
    return drawing
