"""The manual names all that there is, and nothing that there is not."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from pcroof.cli.app import app
from pcroof.scene.output.formats import WRITERS
from pcroof.writers import records

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def text_of(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_modules_exist(page):
    missing = []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", text_of(target), re.M) if anchor and target.exists() else []
        anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
        missing += [f"{name}#{anchor}"] * (not target.exists() or anchor not in ["", *anchors])
    for name in re.findall(r"`([\w/]+\.py)`", text_of(page)):
        missing += [name] * (not (ROOT / name).exists() and not any((ROOT / "pcroof").rglob(name)))
    assert missing == []


def test_every_flag_format_and_attribute_is_listed():
    commands = {name: own for name, own in get_command(app).commands.items() if name != "simulate"}
    flags = {one.opts[0] for own in commands.values() for one in own.params if one.opts[0].startswith("-")}
    assert flags - set(re.findall(r"-[\w-]+", text_of("docs/commands.md"))) == set()
    fields = [*records.BUILDING_FIELDS, *records.FACE_FIELDS, *records.SOLAR_FACE_FIELDS]
    assert [name for name in [*WRITERS, *fields] if f"{name}`" not in text_of("docs/outputs.md")] == []
