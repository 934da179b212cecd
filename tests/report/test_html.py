import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from pcroof import simulate, write
from pcroof.report import html

MARKUP = "</script><img src=x onerror=window.hit=1>"


@pytest.fixture
def open_page(browser):
    page, trouble = browser.new_page(viewport={"width": 1250, "height": 1000}), []
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url),
    )
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: "Content Security" in message.text and trouble.append(message.text))

    def visit(path):
        page.goto(Path(path).resolve().as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield visit
    assert not trouble


def picture(page):
    return imread(io.BytesIO(page.locator("#view").screenshot()))[..., :3]


@pytest.mark.slow
def test_one_building_draws_hovers_and_keeps_markup_as_text(cli, hip_file, site, save_footprints, open_page):
    save_footprints("a.gpkg", [simulate.house("hip", position=site, turn=20).footprint], id=[MARKUP])
    cli("model", hip_file, "--footprints", "a.gpkg", "-o", "report.html")
    page = open_page("report.html")
    by_plane = picture(page)
    assert (np.ptp(by_plane, axis=-1) > 0.2).mean() > 0.02
    row, column = np.median(np.argwhere(np.ptp(by_plane, axis=-1) > 0.2), axis=0)
    box = page.locator("#view").bounding_box()
    page.mouse.move(box["x"] + column, box["y"] + row, steps=5)
    expect(page.locator("#hover")).to_contain_text(f"{MARKUP}, face")
    assert "slope 35" in page.inner_text("#hover") or "slope 34.9" in page.inner_text("#hover")
    page.select_option("#colour", "slope")
    by_slope = picture(page)
    page.check("#points")
    assert min(np.abs(by_slope - by_plane).mean(), np.abs(picture(page) - by_slope).mean()) > 1e-4
    with_points = picture(page)
    page.mouse.move(box["x"] + column, box["y"] + row)
    page.mouse.down()
    page.mouse.move(box["x"] + column + 100, box["y"] + row, steps=3)
    assert np.abs(picture(page) - with_points).mean() > 1e-3
    assert page.inner_text("#buildings td") == MARKUP
    assert (page.evaluate("window.hit"), page.locator("#stages img").count()) == (None, 3)


@pytest.mark.slow
def test_a_town_sorts_and_says_what_is_left_out(cli, site, save_las, open_page, monkeypatch):
    monkeypatch.setattr(html, "MOST_BUILDINGS", 4)
    cli(
        "model",
        save_las("a.laz", simulate.scan(simulate.village(6, position=site), density=4).xyz),
        "-o",
        "report.html",
    )
    page = open_page("report.html")

    def column(number):
        return [float(text) for text in page.locator(f"#buildings td:nth-child({number})").all_inner_texts()]

    doubts = [
        len(text.split(";")) * bool(text)
        for text in page.locator("#buildings td:nth-child(10)").all_inner_texts()
    ]
    assert list(zip(doubts, column(3))) == sorted(zip(doubts, column(3)), reverse=True)
    for descending in (False, True):
        page.get_by_role("button", name="Volume").click()
        assert column(8) == sorted(column(8), reverse=descending)
    assert len(column(8)) == 4
    assert "4 of 6" in page.inner_text("#left-out")


@pytest.mark.slow
def test_doubts_sort_filter_and_colour(street, here, open_page):
    gable, halves, _ = street.buildings
    doubts = {"a": "tree", "b": None, "c": "wall;tree", "constructor": None}
    town = [replace(halves if text else gable, id=name, doubts=text) for name, text in doubts.items()]
    write(town, "report.html", colour_by="doubts")
    page = open_page("report.html")

    def listed():
        return page.locator("#buildings tr:visible td:first-child").all_inner_texts()

    def shares():
        """Of the view: the red and yellow of doubts, and the blue of none."""
        red, _, blue = np.moveaxis(picture(page), -1, 0)
        return [(red > blue + 0.2).mean() > 0.005, (blue > red + 0.2).mean() > 0.005]

    assert (listed(), shares()) == (["c", "a", "b", "constructor"], [True, True])
    page.get_by_role("button", name="Doubts").click()
    assert listed()[:2] == ["a", "c"]
    page.select_option("#filter", "wall")
    assert listed() == ["c"]
    page.select_option("#filter", "without doubts")
    assert (listed(), shares()) == (["b", "constructor"], [False, True])
    before = picture(page)
    page.locator("#buildings tbody tr:visible").first.click()
    assert np.abs(picture(page) - before).mean() > 1e-3
