"""What the report holds, without a browser."""

import base64
import json
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lxml import html

from pcroof import write
from pcroof.building import doubts
from pcroof.core.errors import SettingError
from pcroof.core.frame import Frame
from pcroof.report.explanations import explain_doubt, face_letter
from pcroof.report.html import scan, writer
from pcroof.report.html.coordinates import Local
from pcroof.report.html.mesh import PLAIN_TOP, WALL
from pcroof.report.html.worst import Worst

pytestmark = pytest.mark.slow


def written(buildings, **keywords):
    """The report's data on the run, its buildings by id, and their packed scans by id."""
    write(buildings, "a.html", **keywords)
    page = html.fromstring(Path("a.html").read_bytes())
    run, entries = (
        json.loads(page.get_element_by_id(f"{name}-data").text) for name in ("report", "building")
    )
    scans = {entry["id"]: node.text for entry, node in zip(entries, page.get_element_by_id("scan-data"))}
    return run, {entry["id"]: entry for entry in entries}, scans


def test_figures_are_those_of_the_model_with_heights_above_the_floor(town, here, site):
    run, entries, _ = written(town.values())
    assert list(entries)[:2] == ["gone", "gable"]
    assert [entries[name]["verdict"] for name in ("gone", "gable", "hip")] == [
        "no model",
        "to check",
        "no doubts",
    ]
    figures, gable = entries["gable"]["figures"], town["gable"]
    assert figures["ridge_above_floor"] == pytest.approx(gable.ridge_height - site[2], abs=0.1)
    assert figures["ridge_height"] == pytest.approx(gable.ridge_height, abs=0.001)
    assert sorted(edge["form"] for edge in entries["gable"]["edges"]) == 2 * ["eave"] + 4 * ["rake"] + [
        "ridge"
    ]
    described = {name: own for group in run["figures"].values() for name, own in group.items()}
    assert set(figures) <= set(described) and all(own["explanation"] for own in described.values())
    unitless = {name for name, own in described.items() if not own["unit"]}
    assert unitless == {"change", "roof_type", "panel_count"}


def test_elevations_of_a_scan_in_feet_say_so(town, here):
    hip = town["hip"]
    context = replace(hip._source.context, frame=Frame(None, (0.3048, 0.3048)))
    source = replace(hip._source, context=context)
    run, entries, _ = written([replace(own, _source=source) for own in (hip, town["flat"])])
    units, figures = run["figures"]["building"], entries["hip"]["figures"]
    assert (units["ridge_height"]["unit"], units["ridge_above_floor"]["unit"]) == ("ft", "m")
    assert figures["ridge_height"] == pytest.approx(hip.ridge_height / 0.3048, abs=0.01)
    assert figures["ridge_above_floor"] == pytest.approx(hip.ridge_height - hip.ground_height, abs=0.01)


def test_lod_1_is_drawn_as_a_block_and_lod_2_with_its_faces(town, here):
    hip = town["hip"]
    _, entries, _ = written([hip, replace(hip, id="block", solids={"1.2": hip.solids["1.2"]})])
    assert set(entries["hip"]["mesh"]["faces"]) == {WALL, 0, 1, 2, 3}
    block = entries["block"]["mesh"]
    assert set(block["faces"]) == {WALL, PLAIN_TOP} and len(set(block["vertices"][2::3])) == 2


def test_a_large_run_keeps_its_worst_within_the_bounds(town, here, monkeypatch):
    many = [replace(town["hip"], id=f"{k}", rmse=0.01 * (7 * k % 10)) for k in range(10)]
    one_scan = len(written(many[:2])[2]["0"])
    monkeypatch.setattr(writer, "MOST_BUILDINGS", 4)
    monkeypatch.setattr(writer, "SCAN_BYTES", 2.5 * one_scan)
    run, entries, scans = written(many)
    assert list(entries) == ["7", "4", "1", "8"] and "worst 4 of 10" in run["leftOut"]
    assert [bool(text) for text in scans.values()] == [True, True, False, False]


def test_the_selection_is_the_same_in_any_order_and_skips_what_could_never_fit():
    sizes = {9: 99, 5: 4, 4: 5, 3: 2, 2: 1}
    for seed in range(20):
        worst = Worst(10, 10)
        for severity in np.random.default_rng(seed).permutation(list(sizes)).tolist():
            worst.offer((severity,), lambda size=sizes[severity]: "x" * size)
        assert list(worst.texts()) == [(5,), (4,)]


def test_thinning_keeps_a_mast_that_few_points_hit():
    ground = np.random.default_rng(0).uniform(0, [20, 20, 0.05], (50_000, 3))
    mast = np.linspace([10, 10, 2], [10, 10, 20], 10)
    kept = scan.thinned(np.vstack([ground, mast]), 2000)
    assert 1000 < len(kept) <= 2000 and np.count_nonzero(kept >= len(ground)) == 10


def test_ground_under_a_roof_is_far_from_the_model(town, here):
    hip = town["hip"]
    middle = np.array([*hip.footprint.centroid.coords[0], hip.ground_height])
    lone = replace(hip, _scan=replace(hip._scan[:1], xyz=middle[None], colours=None))
    content = zlib.decompress(base64.b64decode(scan.packed_scan(lone, Local(middle, "en"))))
    assert content[-1] == scan.FARTHEST


def test_a_grid_whose_axes_point_west_and_south_is_drawn_with_north_up():
    assert Local(np.zeros(3), "ws").listed(np.array([1.0, 2, 3])) == [-1, -2, 3]
    assert Local(np.zeros(3), "sw").listed(np.array([1.0, 2, 3])) == [-2, -1, 3]


def test_every_doubt_is_explained_and_every_face_has_a_letter():
    phrases = [value for name, value in vars(doubts).items() if name.isupper() and isinstance(value, str)]
    assert phrases and all(map(explain_doubt, phrases))
    assert [face_letter(index) for index in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


def test_colouring_by_change_needs_an_earlier_model(town, here):
    with pytest.raises(SettingError, match="needs --previous"):
        write(town.values(), "a.html", colour_by="change")
