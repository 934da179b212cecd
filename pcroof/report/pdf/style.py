"""The report's fonts, colours and paragraph styles, and text that is safe to set in them."""

import unicodedata
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from pcroof.report.colours import EDGE_COLOURS

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
INK, GREY, RULE, PALE, ACCENT, ALERT, PALE_ALERT = map(
    HexColor, ("#1d2733", "#5d6875", "#c9cfd6", "#f1f3f6", "#1f4e79", "#b4500a", "#fdf1e3")
)
FORM_COLOURS = {form: HexColor(colour) for form, colour in EDGE_COLOURS.items()}
STYLES = {
    name: ParagraphStyle(name, fontName=font, fontSize=size, leading=1.35 * size, textColor=colour, **more)
    for name, font, size, colour, more in (
        ("title", BOLD, 22, ACCENT, {"spaceAfter": 2}),
        ("subtitle", REGULAR, 12, INK, {"spaceAfter": 1}),
        ("heading", BOLD, 15, ACCENT, {"spaceBefore": 20, "spaceAfter": 3, "keepWithNext": True}),
        ("subheading", BOLD, 10, INK, {"spaceBefore": 12, "spaceAfter": 4, "keepWithNext": True}),
        ("body", REGULAR, 8.5, INK, {"spaceAfter": 5}),
        ("cell", REGULAR, 8, INK, {}),
        ("note", REGULAR, 7.5, GREY, {"spaceBefore": 3, "spaceAfter": 3}),
        ("figure", BOLD, 15, INK, {}),
    )
}
MAX_CHARACTERS = 300  # of a user's text; more would not fit in a table's cell


@cache
def register_fonts() -> frozenset[int]:
    """Register the DejaVu fonts that come with matplotlib. Return the code points that both can show."""
    from matplotlib import get_data_path

    fonts = [TTFont(name, Path(get_data_path(), "fonts", "ttf", f"{name}.ttf")) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD)
    return frozenset(fonts[0].face.charToGlyph).intersection(fonts[1].face.charToGlyph)


def printable(text: str) -> str:
    """Replace each character that cannot be set by its code point, such as [U+5C4B].

    That includes scripts that run from right to left, which would come out backwards.
    """
    known = register_fonts()
    text = unicodedata.normalize("NFC", text)
    return "".join(
        character
        if ord(character) in known
        and ord(character) <= 0xFFFF
        and character.isprintable()
        and unicodedata.bidirectional(character) not in ("R", "AL")
        else f"[U+{ord(character):04X}]"
        for character in text[:MAX_CHARACTERS]
    ) + "…" * (len(text) > MAX_CHARACTERS)


def literal(text: str) -> str:
    """Return a user's text as paragraph markup that shows it, and does nothing else."""
    return escape(printable(text))


def paragraph(markup: str, style: str = "body") -> Paragraph:
    """Set markup in one of STYLES. Pass any text of the user's through `literal` first."""
    return Paragraph(markup, STYLES[style])


def shortened(text: str, width: float, size: float, font: str = REGULAR) -> str:
    """Return printable text, cut with an ellipsis if it is wider than `width` points."""
    while len(text) > 1 and pdfmetrics.stringWidth(text, font, size) > width:
        text = text[:-2] + "…"
    return text
