import pytest

import pcroof
from pcroof import simulate


def correct_and_complete(scan, mask):
    return (mask & scan.roof).sum() / mask.sum(), (mask & scan.roof).sum() / scan.roof.sum()


@pytest.mark.parametrize(
    ("shape", "land"),
    [
        ({}, {}),
        ({"eaves": 2.3, "pitch": 20}, {}),
        ({"eaves": 7}, {"slope": 20}),
        ({"eaves": 3}, {"trees": 3}),
        ({}, {"density": 2}),
        ({}, {"noise": 0.15}),
        ({"eaves": 3}, {"noise": 0.1, "trees": 4}),
        ({}, {"margin": 15}),
    ],
    ids=["plain", "bungalow", "slope", "trees", "sparse", "noisy", "noisy trees", "garden"],
)
def test_the_roof_is_kept_and_little_else(shape, land):
    scan = simulate.scan(simulate.house("hip", turn=15, **shape), **land)
    kept = pcroof.filter_roof(scan.xyz)
    assert not kept.roof_only
    assert min(correct_and_complete(scan, kept.mask)) > 0.95


def test_a_chimney_is_kept():
    scan = simulate.scan(simulate.house(chimneys=2), density=20)
    assert pcroof.filter_roof(scan.xyz).mask[scan.roof & (scan.plane < 0)].mean() > 0.6


@pytest.mark.parametrize("kind", simulate.KINDS)
def test_a_cloud_of_only_a_roof_is_recognised_and_kept(roof_scan, kind):
    kept = pcroof.filter_roof(roof_scan(kind).xyz, roof_only=kind == "stepped")
    assert kept.roof_only
    assert kept.mask.mean() > 0.98


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_level_foot_of_a_mansard_is_not_ground(seed):
    scan = simulate.scan(simulate.house("mansard"), ground=False, walls=False, seed=seed)
    assert pcroof.filter_roof(scan.xyz).roof_only


def test_the_printed_rules_suit_a_tall_house_but_keep_trees():
    tall = simulate.scan(simulate.house(eaves=8))
    kept = pcroof.filter_roof(tall.xyz, rules_only=True)
    assert min(correct_and_complete(tall, kept.mask)) > 0.95
    assert kept.histogram.verdicts[0] == "terrain"
    assert kept.histogram.counts.sum() == len(tall.xyz)
    wooded = simulate.scan(simulate.house(eaves=5), trees=2)
    assert pcroof.filter_roof(wooded.xyz, rules_only=True).mask[wooded.classes == 5].mean() > 0.5
