"""The report in Chromium, as a reader uses it."""

import base64
import io
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.image import imread
from playwright.sync_api import expect
from pypdf import PdfReader

from pcroof import write
from pcroof.change.result import Update
from pcroof.measures.result import Installation, Obstruction, Panel

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=window.hit=1> #&=$é"
BLUE, YELLOW, RED = (120, 170, 210), (245, 200, 90), (178, 24, 43)
DESK = {"viewport": {"width": 1100, "height": 620}}
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def open_report(browser, here):
    """Writes a report and opens it. The page may raise no error, and may ask for nothing outside its file."""
    pages, trouble = [], []

    def visit(buildings, fragment="", device=DESK):
        write(buildings, "report.html")
        pages.append(page := browser.new_page(**device))
        page.on("request", lambda own: own.url.startswith(("file:", "data:")) or trouble.append(own.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.goto((here / "report.html").as_uri() + fragment)
        return page

    yield visit
    for page in pages:
        page.close()
    assert not trouble


def picture(page):
    """The view's RGB pixels from 0 to 255, once it has been drawn."""
    page.wait_for_selector("#view[aria-busy=false]")
    url = page.evaluate("new Promise(requestAnimationFrame).then(() => view.toDataURL())")
    return 255 * imread(io.BytesIO(base64.b64decode(url.split(",")[1])))[..., :3]


def pixels_of(colour, image):
    """The (x, y) of the pixels that have a colour, in light or in shade."""
    shade = image.sum(axis=-1, keepdims=True) / sum(colour)
    matches = (np.abs(image - shade * colour).max(axis=-1) < 4) & (shade[..., 0] > 0.6)
    return np.argwhere(matches)[:, ::-1]


def spot_of(colour, page):
    """Where on the page the middle of a colour's pixels is."""
    middle, box = np.median(pixels_of(colour, picture(page)), axis=0), page.locator("#view").bounding_box()
    return (middle + np.array([box["x"], box["y"]])).tolist()


def listed(page):
    return page.locator("#buildings tbody a").all_inner_texts()


def expect_selected(page, name):
    expect(page.locator("#building h2")).to_have_text(name)
    expect(page.locator("#buildings [aria-current] a")).to_have_text(name)


def test_selecting_by_a_house_a_row_or_a_face(open_report, town):
    page = open_report(town.values())
    opening = picture(page)
    assert (opening[[0, -1]] == 255).all() and (opening[:, [0, -1]] == 255).all(), "the town is cropped"
    page.mouse.click(*spot_of(YELLOW, page))
    expect_selected(page, "gable")
    assert page.url.endswith("#building=gable") and "a dormer" in page.inner_text(".findings")
    assert page.locator("#faces tbody th").all_inner_texts() == ["A", "B"]
    assert {"A", "B", f"{town['gable'].ridge_length:.1f}"} <= set(
        page.locator("#plan text").all_text_contents()
    )

    page.get_by_role("link", name="hip").click()
    expect_selected(page, "hip")
    expect(page.get_by_role("row", name="Volume")).to_contain_text(f"{town['hip'].volume:,.0f} m³")
    page.select_option("[name=colour]", "plane")
    fills, marks = (
        page.locator(selector).evaluate_all(f"nodes => nodes.map(node => getComputedStyle(node).{style})")
        for selector, style in (("#plan .face", "fill"), ("#faces .swatch", "backgroundColor"))
    )
    assert fills == marks and len(set(fills)) == 4
    page.select_option("[name=scan]", "none")
    page.uncheck("[name=through]")
    page.click("#from-above")
    page.mouse.click(*spot_of([int(part) for part in fills[2][4:-1].split(",")], page))
    expect(page.locator("#faces [aria-current=true] th")).to_have_text("C")

    page.select_option("[name=colour]", "error")
    page.click("#overview")
    mark = page.get_by_role("row", name="hip").locator(".swatch").nth(1)
    colour = mark.evaluate("node => getComputedStyle(node).backgroundColor")[4:-1].split(",")
    assert len(pixels_of([int(part) for part in colour], picture(page))) > 500


def test_the_scan_shows_what_the_model_lacks_and_has_its_own_colours(open_report, town):
    page = open_report(town.values(), "#building=gable&alone=true")
    image = picture(page)
    mast, roof = pixels_of(RED, image), pixels_of(BLUE, image)
    assert len(roof) > 100 and 0 < mast[:, 1].min() < roof[:, 1].min() - 30
    page.select_option("[name=scan]", "colour")
    image = picture(page)
    assert len(pixels_of((0, 234, 0), image)) > 500 and not len(pixels_of(RED, image))


def test_the_keyboard_does_everything(open_report, town):
    page = open_report(town.values())
    for keys, name in (("n", "gone"), ("nn", listed(page)[2]), ("p", "gable"), ("/high\n", "gone")):
        page.keyboard.type(keys)
        expect_selected(page, name)
    assert listed(page) == ["gone", "flat"]
    page.locator("[name=find]").focus()
    for _ in range(page.locator("#buildings thead button").count() + 1):
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    expect_selected(page, "flat")
    expect(page.get_by_role("link", name="flat")).to_be_focused()
    page.locator("#view").focus()
    home = picture(page)
    for key in ("ArrowLeft", "Shift+ArrowUp", "+"):
        page.keyboard.press(key)
        assert (picture(page) != home).any()
        page.keyboard.press("0")
        assert np.abs(picture(page) - home).mean() < 0.05
    page.keyboard.press("Escape")
    expect(page.locator("#building")).to_be_empty()


def test_a_trackpad_zooms_as_far_as_a_wheel(open_report, town):
    page, widths = open_report(town.values()), []
    before = np.ptp(pixels_of(YELLOW, picture(page))[:, 0])
    page.mouse.move(*spot_of(YELLOW, page))
    for steps in ([-100], [-10] * 10):
        for step in steps:
            page.mouse.wheel(0, step)
        widths.append(np.ptp(pixels_of(YELLOW, picture(page))[:, 0]))
        page.keyboard.press("0")
    assert widths == pytest.approx([1.16 * before] * 2, abs=3)


def test_touch_on_a_phone(open_report, town):
    page = open_report(town.values(), device=PHONE)
    session = page.context.new_cdp_session(page)

    def gesture(*moments):
        for kind, fingers in zip(("touchStart", "touchMove", "touchEnd"), (*moments, [])):
            points = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(fingers)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    x, y = spot_of(YELLOW, page)
    area = len(pixels_of(YELLOW, picture(page)))
    gesture([(x - 20, y), (x + 20, y)], [(x + 60, y - 30), (x + 140, y - 30)])
    assert len(pixels_of(YELLOW, picture(page))) == pytest.approx(4 * area, rel=0.25)
    assert spot_of(YELLOW, page) == pytest.approx([x + 100, y - 30], abs=4)
    expect(page.locator("#building")).to_be_empty()
    page.touchscreen.tap(x + 100, y - 30)
    expect_selected(page, "gable")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#buildings").bounding_box()["width"] <= 360
    page.get_by_role("link", name="hip").tap()
    expect_selected(page, "hip")
    expect(page.locator("#view")).to_be_in_viewport(ratio=0.9)


def test_back_restores_the_controls_the_list_and_the_view(open_report, town, here):
    page = open_report(town.values())
    page.select_option("[name=show]", "to check")
    filtered = picture(page)
    assert listed(page) == ["gone", "gable"] and not len(pixels_of(BLUE, filtered))
    page.click("#next")
    page.click("#next")
    page.select_option("[name=show]", "no doubts")
    page.go_back()
    expect_selected(page, "gone")
    page.go_back()
    (here / "other.html").write_text("another page")
    page.goto((here / "other.html").as_uri())
    page.go_back()
    assert np.abs(picture(page) - filtered).mean() < 0.05
    assert (page.input_value("[name=show]"), listed(page)) == ("to check", ["gone", "gable"])


def test_print_has_the_view_and_every_row(open_report, town):
    many = [replace(town["hip"], id=f"copy-{k}", _scan=None) for k in range(50)]
    page = open_report([town["gable"], *many], "#building=gable&sort=-id")
    assert listed(page)[:3] == ["gable", "copy-49", "copy-48"]
    picture(page)
    sheets = PdfReader(io.BytesIO(page.pdf())).pages
    words = " ".join(sheet.extract_text() for sheet in sheets).split()
    assert {building.id for building in many} | {"Faces", "Lengths"} <= set(words)
    assert all("Footprint" in text for sheet in sheets if "copy-" in (text := sheet.extract_text()))
    view = max((own.image for own in sheets[0].images), key=lambda image: image.width)
    assert len(pixels_of(BLUE, np.array(view.convert("RGB"), float))) > 100


def test_one_building_opens_selected_with_its_panels_and_keeps_markup_as_text(open_report, town):
    flat = town["flat"]
    square = np.array([*flat.footprint.centroid.coords[0], flat.ridge_height]) + np.array(
        [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0]]
    )
    building = replace(
        flat,
        id=MARKUP,
        attributes={"street": MARKUP},
        obstructions=(Obstruction(0, shapely.Polygon(square - [3, 0, 0]), 1.25),),
        _installation=Installation((Panel(0, square, 480, 0.1),), 430, (40.0,) * 12),
        _source=replace(flat._source, context=replace(flat._source.context, panels=True)),
    )
    page = open_report(building, "#colour=nonsense&show=__proto__&sort=x")
    assert len(pixels_of((28, 48, 96), picture(page))) > 300
    assert page.inner_text("#building h2") == MARKUP and page.evaluate("window.hit") is None
    expect(page.get_by_role("row", name="Yield")).to_contain_text("480 kWh a year")
    assert page.locator("#obstructions tbody tr").inner_text().split() == ["A", "1.25", "4.00"]
    assert page.locator("#plan .panel").count() == 1 and page.locator("#stages img").count() >= 1
    page.check("[name=explain]")
    expect(page.get_by_text("From the floor to the highest corner")).to_be_visible()


def test_an_update_is_coloured_and_filtered_by_change(open_report, town):
    gone = replace(town["flat"], id=MARKUP, change="demolished", _scan=None)
    source = town["hip"]._source
    source = replace(source, context=replace(source.context, update=Update(None, (gone,))))
    page = open_report(
        [
            replace(town["gable"], change="unchanged", _source=source),
            replace(town["hip"], change="changed", height_change=2.5, _source=source),
        ]
    )
    assert listed(page)[2] == "gable" and len(pixels_of((240, 170, 40), picture(page))) > 500
    expect(page.locator("#summary")).to_contain_text("0 new, 1 demolished, 1 changed, 1 unchanged")
    page.select_option("[name=show]", "demolished")
    assert listed(page) == [MARKUP] and not len(pixels_of((240, 170, 40), picture(page)))
    page.click("#next")
    page.reload()
    expect_selected(page, MARKUP)
    page.evaluate("location.hash = 'building=hip'")
    expect(page.get_by_role("row", name="Change in height")).to_contain_text("2.50 m")


def test_a_report_of_no_buildings_says_so(open_report):
    expect(open_report([]).locator("#summary")).to_have_text("No buildings were found.")
