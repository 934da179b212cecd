import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from lxml import etree
from pypdf import PdfReader
from reportlab.graphics.shapes import Group, String
from reportlab.pdfbase.pdfmetrics import stringWidth

import pcroof
from pcroof import simulate
from pcroof.report.pdf import plans
from pcroof.report.pdf.reliability import EXPECTED_ERRORS, rows_that_apply
from pcroof.report.pdf.sheet import Sheet
from pcroof.report.pdf.style import printable, register_fonts
from pcroof.report.pdf.units import METRIC

pytestmark = pytest.mark.slow


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def figure(text, pattern):
    return float(re.search(pattern, text)[1].replace(",", ""))


@pytest.fixture(scope="module")
def gable(tmp_path_factory, site, save_las):
    """14 by 8 m at 45°, with a chimney, and red on green in the scan."""
    scan = simulate.scan(
        simulate.house("gable", width=8, pitch=45, chimneys=1, position=site, turn=20), density=12
    )
    red = (scan.classes == 6) * 50_000
    path = save_las(
        tmp_path_factory.mktemp("pdf") / "a.las", scan.xyz, point_format=7, red=red, green=50_000 - red
    )
    (building,) = pcroof.reconstruct(path, keep_scan=True)
    return building


def test_the_report_has_the_figures_and_the_scans_colours(gable, here):
    pcroof.write(gable, "a.pdf")
    first, lengths, pitches, areas, *rest = pages("a.pdf")
    assert figure(first, r"([\d.]+) m² Roof area") == pytest.approx(14 * 8 * 2**0.5, rel=0.03)
    assert figure(first, r"Ridge ([\d.]+) m") == pytest.approx(14, abs=0.3)
    assert figure(lengths, r"A sloping free edge 4 ([\d.]+)") == pytest.approx(16 * 2**0.5, abs=0.5)
    assert "45° A, B" in pitches and "1:" in pitches
    waste = re.search(r"20% Area \(m²\) ([\d. ]+)", areas)[1].split()
    assert float(waste[2]) == pytest.approx(1.1 * float(waste[0]), abs=0.11)
    assert "Obstructions 1" in first and "points/m²" in rest[-1] and "% off" in rest[-1]
    picture = np.array(PdfReader("a.pdf").pages[0].images[0].image.convert("RGB"))
    red, green, _ = picture[len(picture) // 2 + 20, picture.shape[1] // 2]
    assert red > 120 and green < 40


def test_imperial_has_no_metres_but_in_the_scans_density(gable, here):
    pcroof.write(gable, "a.pdf", imperial=True)
    text = " ".join(pages("a.pdf"))
    assert figure(text, r"([\d,]+) ft² Roof area") == pytest.approx(1705, rel=0.03)
    assert figure(text, r"([\d.]+) Squares") == pytest.approx(17.05, rel=0.03)
    assert figure(text, r"Ridge ([\d.]+) ft") == pytest.approx(45.9, abs=1)
    assert "12/12 Main pitch" in text and not re.search(r"\bc?m²?(?!\w)", text.replace("points/m²", ""))


def test_an_id_stays_text_in_any_script(gable, here):
    named = replace(gable, id='<img src="x"/>&Дом 屋\n')
    shown = '<img src="x"/>&Дом [U+5C4B][U+000A]'
    for name in ("a.pdf", "a.svg"):
        pcroof.write(named, name)
    assert shown in pages("a.pdf")[0]
    texts = [node.text.strip() for node in etree.parse("a.svg").iter("{*}text")]
    assert texts[0] == shown and {"N", "A", "B"} <= set(texts)
    assert printable("בית") == "[U+05D1][U+05D9][U+05EA]"


def test_several_buildings_get_a_section_each_up_to_the_limit(street, here, monkeypatch):
    monkeypatch.setattr("pcroof.report.pdf.writer.MAX_BUILDINGS", 2)
    gable, halves, failed = street.buildings
    with pytest.warns(pcroof.PcroofWarning, match="first 2 of 3"):
        pcroof.write([failed, halves, gable], "a.pdf")
    text = pages("a.pdf")
    assert "the first 2 of 3 buildings" in text[0] and "could not be measured" in text[1]
    assert "given footprint" in text[-1]
    assert [entry.title for entry in PdfReader("a.pdf").outline] == ["none", "NL.two-halves"]


def test_a_block_is_not_reported_as_a_flat_roof(gable, here):
    pcroof.write(replace(gable, status="block", reason="too sparse"), "a.pdf")
    (text,) = pages("a.pdf")
    assert "could not be measured: too sparse" in text and "m²" not in text


def test_no_building_gives_a_page_that_says_so(here):
    pcroof.write([], "a.pdf")
    pcroof.write([], "a.svg")
    assert (
        "No building was found" in pages("a.pdf")[0] and "No building was found" in Path("a.svg").read_text()
    )


def written_boxes(drawing):
    """The outlines of the labels' text, as it is really drawn."""
    for group in (one for one in drawing.contents if isinstance(one, Group)):
        for text in (one for one in group.contents if isinstance(one, String)):
            half = stringWidth(text.text, text.fontName, text.fontSize) / 2
            box = shapely.box(-half, text.y, half, text.y + 0.73 * text.fontSize)
            a, b, c, d, x, y = group.transform
            yield shapely.affinity.affine_transform(box, [a, c, b, d, x, y])


@pytest.mark.parametrize("draw", [plans.lengths_plan, plans.pitches_plan, plans.areas_plan])
def test_labels_never_overlap_on_a_crowded_roof(crowded, draw):
    register_fonts()
    sheet = Sheet(crowded, METRIC, 300, 300)
    draw(sheet, crowded, METRIC)
    boxes = list(written_boxes(sheet.drawing))
    assert len(boxes) >= 2 * len(crowded.faces) >= 60
    assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())
    assert shapely.box(0, 0, 300, sheet.drawing.height).contains(shapely.union_all(boxes))


@pytest.fixture(scope="module")
def crowded(build):
    """Eight small hip roofs, wall to wall."""
    x, y = np.random.default_rng(0).uniform(0, [20, 14], (7000, 2)).T
    z = 5 + 0.8 * np.minimum(2.5 - np.abs(x % 5 - 2.5), 3.5 - np.abs(y % 7 - 3.5))
    return build(np.column_stack([x, y, z]), shapely.box(0, 0, 20, 14))


def test_the_plan_is_to_scale_and_its_arrow_points_north(gable):
    sheet = Sheet(gable, METRIC, 500, 500)
    place = gable.faces[0].rings[0][0, :2]
    north = sheet.on_paper(place + np.array([0, 1])) - sheet.on_paper(place)
    assert np.linalg.norm(north) * 0.0254 / 72 == pytest.approx(1 / sheet.ratio)
    tip, _, notch = np.reshape(sheet.drawing.contents[-2].points, (3, 2))
    assert (tip - notch) / np.linalg.norm(tip - notch) == pytest.approx(north / np.linalg.norm(north))
    assert np.degrees(np.arctan2(*north)) == pytest.approx(20, abs=1)


@pytest.mark.parametrize(("density", "wanted"), [(0.5, [2]), (4.5, [5]), (8, [5, 12]), (40, [12])])
def test_the_error_to_expect_is_that_of_the_nearest_densities(density, wanted):
    assert [row.density for row in rows_that_apply(density, False)] == wanted
    assert rows_that_apply(density, True) == [EXPECTED_ERRORS[-1]]
