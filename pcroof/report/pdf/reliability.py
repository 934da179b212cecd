"""The report's last part: what to doubt about this roof, and the error to expect at its scan's density."""

from collections.abc import Iterator
from typing import NamedTuple

from reportlab.platypus import Flowable

from pcroof.building.result import BLOCK, Building
from pcroof.core.earth import on_earth
from pcroof.report.explanations import doubts_of, explain_doubt
from pcroof.report.pdf.style import PALE_ALERT, literal, paragraph
from pcroof.report.pdf.tables import table
from pcroof.report.pdf.units import Units


class ExpectedError(NamedTuple):
    """What was measured on simulated scans of real houses' roofs among trees, modelled from bare points.

    density: points/m² of a laser scan, or None for a cloud from drone photographs.
    length_error: the errors in the total of each form of edge, summed, as a share of the true length.
    right: the share of the roofs that have every edge within 1 m, and none added.
    """

    density: float | None
    length_error: float
    right: float


# These are the figures of docs/accuracy.md. Change both together.
EXPECTED_ERRORS = (
    ExpectedError(2, 0.15, 0.41),
    ExpectedError(5, 0.051, 0.67),
    ExpectedError(12, 0.021, 0.81),
    ExpectedError(None, 0.018, 0.83),
)
SAME_DENSITY = 1.2  # a scan within this factor of a measured density counts as that one


def why_unmeasured(building: Building) -> str | None:
    """Return the reason if a roof has no figures to report. Those of a flat-topped block would mislead."""
    if building.faces and building.status != BLOCK:
        return None
    return building.reason or "it has no roof model"


def cautions(building: Building) -> list[tuple[str, str]]:
    """Return each reason to check this roof, as a short phrase and a sentence on what it means."""
    return [(doubt, explain_doubt(doubt)) for doubt in doubts_of(building)]


def rows_that_apply(density: float, from_photographs: bool) -> list[ExpectedError]:
    """Return the measured row for this scan, or the two between which it lies."""
    if from_photographs:
        return [row for row in EXPECTED_ERRORS if row.density is None]
    lasers = {row.density: row for row in EXPECTED_ERRORS if row.density is not None}
    below = max((own for own in lasers if own <= density * SAME_DENSITY), default=min(lasers))
    above = min((own for own in lasers if own >= density / SAME_DENSITY), default=max(lasers))
    return [lasers[own] for own in sorted({below, above})]


def expectation(density: float, from_photographs: bool) -> str:
    """Return the markup of a sentence on the error to expect of this scan."""
    rows = rows_that_apply(density, from_photographs)
    errors = " to ".join(f"{100 * share:.2g}" for share in sorted(row.length_error for row in rows))
    if density * SAME_DENSITY < (rows[0].density or 0):
        return f"The scan is sparser than any that was tested. Expect the lengths to be <b>over {errors}% off</b>."
    return f"On a scan like this one, expect the lengths to be about <b>{errors}% off</b>."


def reliability(
    building: Building, units: Units, width: float, from_photographs: bool, to_the_walls: bool
) -> Iterator[Flowable]:
    """Yield the part's flowables. `to_the_walls` says that the roof ends at a given footprint."""
    yield paragraph("What to doubt", "heading")
    yield paragraph("This roof", "subheading")
    for phrase, meaning in cautions(building):
        yield paragraph(f"<b>{literal(phrase[0].upper() + phrase[1:])}.</b> {meaning}")
    if not cautions(building):
        yield paragraph(
            "The checks of the model against the scan found no fault. They do not catch every one."
        )
    if building.reason:
        yield paragraph(f"Noted while modelling: {literal(building.reason)}.")
    if to_the_walls:
        yield paragraph("The roof is measured to a given footprint. Eaves that overhang it are not included.")
    if building._attached:
        yield paragraph(
            "It stands wall to wall with another building. Edges on the party walls count as eaves and rakes."
        )
    if not on_earth(building._frame):
        yield paragraph("The scan has no map projection, so its y axis is taken for north.")
    yield paragraph("The scan, and the error to expect", "subheading")
    applying = rows_that_apply(building.point_density, from_photographs) if building.point_density else []
    if building.point_density:
        yield paragraph(_about_the_scan(building, building.point_density, units, from_photographs))
    rows = [
        (
            "Drone photographs" if row.density is None else f"Laser, {row.density:g} points/m²",
            f"{100 * row.length_error:.2g}%",
            f"{row.right:.0%}",
        )
        for row in EXPECTED_ERRORS
    ]
    marked = [
        ("BACKGROUND", (0, k), (-1, k), PALE_ALERT)
        for k, row in enumerate(EXPECTED_ERRORS, 1)
        if row in applying
    ]
    heading = (
        "Scan",
        "Error in the lengths",
        f"Roofs with every edge within {'3.3 ft' if units.imperial else '1 m'}",
    )
    yield table([heading, *rows], [0.3 * width, 0.3 * width, 0.4 * width], more=marked)
    yield paragraph(
        "Measured on simulated scans of real houses' roofs among trees. The error is that in the total of each kind of "
        "edge, summed, over the true length. Real scans of intricate roofs come out less well.",
        "note",
    )
    yield paragraph(
        "The report shows the roof as it was when it was scanned. Gutters, skylights that lie flush, and the state of "
        "the covering do not show. Check the figures on site before ordering or cutting material."
    )


def _about_the_scan(building: Building, density: float, units: Units, from_photographs: bool) -> str:
    text = f"The roof has {building.point_count:,} points, or <b>{density:.1f} points/m²</b>"
    text += f" ({density * units.metres**2:.1f} points/ft²)." if units.imperial else "."
    if building.rmse is not None:
        apart = f"{building.rmse / 0.0254:.1f} in" if units.imperial else f"{building.rmse * 100:.0f} cm"
        text += f" They lie {apart} from the model (root mean square)."
    if from_photographs:
        text += (
            " The scan is dense and in colour, with single returns, so it is taken to come from photographs."
        )
    return f"{text} {expectation(density, from_photographs)}"
