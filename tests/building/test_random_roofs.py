"""Seeded random roofs, footprints, gaps and noise. PCROOF_RANDOM_ROOFS=20000 runs that many, and `-s` shows the tally."""

import os
from collections import Counter

import numpy as np
import pytest
import shapely
import shapely.affinity

from pcroof.solid.validation import flaw


def random_wing(random):
    """An outline, and the height over it as a function of x and y."""
    (x, y), (a, b) = random.uniform(-2.5, 2.5, 2), random.uniform(1.2, 4.5, 2)
    turn = random.choice([0, 0, 90, random.uniform(0, 180), random.normal(0, 1)])
    eaves, pitch, kind = random.uniform(1.5, 9), random.uniform(0.1, 1.5), random.integers(7)
    shape = (
        shapely.box(-a, -b, a, b) if kind < 5 else shapely.Point(0, 0).buffer(a, int(random.integers(1, 9)))
    )

    def height(east, north):
        place = (east - x + 1j * (north - y)) * np.exp(-1j * np.radians(turn))
        u, v, radius = a - np.abs(place.real), b - np.abs(place.imag), np.abs(place)
        dome, vault = (np.sqrt(np.maximum(own, 0)) for own in (a * a - radius**2, b * b - place.imag**2))
        rises = 0 * u, pitch * (b + place.imag) / 2, pitch * v, pitch * np.minimum(u, v), vault
        return eaves + (*rises, dome, 4 * pitch * (a - radius))[kind]

    return shapely.affinity.translate(shapely.affinity.rotate(shape, turn), x, y), height


def random_footprint(random, outline):
    """The outline as it is; or moved, grown, holed, slit, spiked or finely ragged."""
    middle, kind = outline.representative_point(), random.integers(10)
    tip = np.array(middle.coords[0]) + random.normal(0, 6, 2)
    hair = shapely.LineString([middle, tip]).buffer(10 ** random.uniform(-4, -0.5), 1)
    if kind == 0:
        outline = shapely.affinity.translate(outline, *random.normal(0, 0.6, 2))
    elif kind == 1:
        outline = outline.buffer(random.uniform(-0.4, 2), int(random.integers(1, 5)))
    elif kind == 2:
        outline = outline - middle.buffer(random.uniform(0.01, 1), 1)
    elif kind in (3, 4):
        outline = outline - hair if kind == 3 else outline | hair
    elif kind == 5:
        ragged = shapely.transform(outline.segmentize(0.7), lambda xy: xy + 0.03 * np.sin(1e3 * xy[:, ::-1]))
        outline = ragged.buffer(0)
    return outline


def random_building(seed):
    """(n, 3) points over a floor at 0, an area, whether that is given, and which points are on the true roof."""
    random = np.random.default_rng(seed)
    wings = [random_wing(random) for _ in range(random.integers(1, 5))]
    outline, given = shapely.union_all([shape for shape, _ in wings]), random.random() < 0.7
    bounds = np.reshape(outline.bounds, (2, 2))
    count = int(np.prod(np.ptp(bounds, axis=0)) * random.choice([3, 6, 10, 16])) + 150
    x, y = random.uniform(*bounds, (count, 2)).T
    z = np.max([np.where(shapely.contains_xy(shape, x, y), own(x, y), 0) for shape, own in wings], axis=0)
    gap = np.hypot(x - random.uniform(-4, 4), y - random.uniform(-4, 4)) < random.choice([0, 0, 1, 2])
    kept = (z > 0) & ~(gap & (random.random(count) < random.uniform(0.7, 1)))
    stray = random.random(count) < random.choice([0, 0.01, 0.1])
    z = np.where(stray, z * random.uniform(0.2, 1.5, count), z)
    xyz = np.column_stack([x, y, z]) + random.normal(0, random.choice([0, 0.02, 0.05, 0.15]), (count, 3))
    area = random_footprint(random, outline) if given else outline.buffer(0.5)
    kept &= shapely.contains_xy(area, xyz[:, 0], xyz[:, 1])
    return xyz[kept], area, given, ~stray[kept]


def outcome(seed, build):
    """The status and reason of one random building, which must be valid and stand on its footprint."""
    xyz, area, given, _ = random_building(seed)
    building = build(xyz, area, given=given, lods=("1.2", "1.3", "2.2") if seed % 4 == 0 else ("2.2",))
    for solids in building.solids.values():
        assert flaw(solids) is None, seed
    if given and building.roofs:
        assert building.roofs[0].outline.symmetric_difference(area).area < 0.025 * area.length, seed
        assert len(building.solids["2.2"]) <= len(shapely.get_parts(area.buffer(-0.03))) + 1, seed
    return building.status, building.reason


@pytest.mark.slow
def test_no_random_building_raises_fails_or_becomes_a_box_for_a_fault(build):
    count = int(os.environ.get("PCROOF_RANDOM_ROOFS", 120))
    tally = Counter(outcome(seed, build) for seed in range(count))
    print(*tally.most_common(), sep="\n")
    assert not [reason for status, reason in tally if status == "failed" or "not valid:" in (reason or "")]
    assert tally["ok", None] > 0.9 * count
