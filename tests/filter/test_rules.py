import numpy as np
import pytest

from pcroof.filter import rules
from pcroof.filter.fuzzy import fuzzy_roof, solid_part
from pcroof.surface.sampling import Sampling

COUNTS = np.array([900, 100, 20, 30, 25, 120, 40, 600, 300, 50, 5])
TERRAIN = np.arange(11) == 0
SURFACE = rules.surface_bars(COUNTS, TERRAIN)


def marked(bars):
    return np.flatnonzero(bars).tolist()


def test_rule_1_the_first_bar_is_terrain():
    assert marked(rules.first_bar(COUNTS)) == [0]


def test_rule_2_the_last_bar_is_roof():
    assert marked(rules.last_bar(COUNTS)) == [10]


@pytest.mark.parametrize(
    ("counts", "last"),
    [
        (COUNTS, 0),
        ([300, 900, 100, 20, 20, 800], 1),
        ([900, 600, 300, 290, 280, 800], 0),
        ([30, 30, 20, 20, 20, 800], 3),
    ],
)
def test_rule_3_terrain_ends_at_the_last_drop_or_the_fourth_bar(counts, last):
    assert marked(rules.terrain_bars(np.array(counts))) == list(range(last + 1))


def test_rule_4_a_third_of_the_tallest_bar_is_roof():
    assert marked(SURFACE) == [7, 8]


def test_rule_5_all_above_the_roof_is_kept():
    assert marked(rules.detail_bars(SURFACE)) == [9, 10]


def test_rule_6_the_upper_half_of_the_bar_below_the_roof_is_kept():
    assert marked(rules.eave_bars(SURFACE, TERRAIN)) == [6]
    heights = np.array([5.9, 6.4, 6.6, 7.1])
    kept = rules.roof_section(rules.judge(COUNTS, TERRAIN), heights.astype(int), heights)
    assert kept.tolist() == [False, False, True, True]


def test_rule_7_a_tenth_of_the_tallest_bar_is_facade():
    assert marked(rules.facade_bars(COUNTS, TERRAIN)) == [2, 3, 4, 6, 9, 10]


def test_rule_8_the_rest_is_fuzzy():
    assert marked(rules.judge(COUNTS, TERRAIN) == "fuzzy") == [1, 5]


def test_a_fuzzy_bar_keeps_a_low_roof_but_no_wall_and_little_of_a_bush(roof_scan):
    random, roof = np.random.default_rng(0), roof_scan("flat", length=4, width=3, eaves=0.5).xyz
    wall = random.random((200, 3)) * [12, 0.02, 1] + [0, 6, 0]
    bush = random.random((150, 3)) * [4, 4, 1] + [8, -4, 0]
    kept = fuzzy_roof(np.vstack([roof, wall, bush]), Sampling(0.32, 0.03))
    assert kept[: len(roof)].mean() > 0.9
    assert not kept[len(roof) : -len(bush)].any()
    assert kept[-len(bush) :].mean() < 0.3  # one slice through it can hold a sixth of its points by chance


def test_morphology_removes_a_row_that_trails_from_a_patch(roof_scan):
    patch = roof_scan("flat", length=4, width=3).xyz[:, :2]
    row = np.column_stack([np.arange(3, 9, 0.3), np.zeros(20)])
    kept = solid_part(np.vstack([patch, row]), 0.32)
    assert kept[: len(patch)].mean() > 0.9
    assert not kept[len(patch) :].any()
