"""Simulated laser and image-matching scans of procedural land, with each point's height above the true ground."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats
from training.ground.cover import build, build_huts, build_one, canopy
from training.ground.landforms import Land, bare_land, plain_land


def simulated_scan(seed: int) -> tuple[Floats, Floats]:
    """(n, 3) points, and their heights above the ground with the scanner's noise left out."""
    random = np.random.default_rng(seed)
    step = random.choice([0.4, 0.55, 0.8, 1.1, 1.8, 2.5], p=[0.25, 0.3, 0.15, 0.18, 0.08, 0.04])
    side = random.choice([26, 60, 120, 220], p=[0.25, 0.38, 0.3, 0.07]) * max(1.0, step / 1.4)
    step = max(step, min(side / 180, 0.85))
    plain = seed % 3 == 0  # one feature on empty land, which keeps the trees from leaning on clutter
    land = (plain_land if plain else bare_land)(random, side * random.uniform(0.6, 1.3, 2), step)
    if not plain:
        build(land)
    elif random.random() < 0.4:
        build_one(land)
    crowns = np.full(land.x.shape, -np.inf) if plain and random.random() < 0.7 else canopy(land)
    return _scan(land, crowns, random.random() < 0.35)


def simulated_hamlet(seed: int) -> tuple[Floats, Floats]:
    """The same for huts on a mountainside."""
    random = np.random.default_rng([1, seed])
    land = bare_land(random, random.uniform(30, 75, 2), random.uniform(0.3, 0.5), random.uniform(0.12, 0.35))
    build_huts(land)
    crowns = canopy(land) if random.random() < 0.4 else np.full(land.x.shape, -np.inf)
    return _scan(land, crowns, random.random() < 0.5)


def _scan(land: Land, crowns: Floats, matched: bool) -> tuple[Floats, Floats]:
    random, step = land.random, land.step
    top = _matched(land, crowns) if matched else _lasered(land, crowns)
    seen = ~(land.water & (top <= land.ground)) | (random.random(top.shape) < random.uniform(0, 0.15))
    seen &= land.waves(15) < random.uniform(1.2, 4)
    if random.random() < 0.25:  # a flight's edge
        seen &= land.axes(land.size / 2, random.uniform(0, 7))[0] < random.uniform(0.1, 0.4) * land.size.min()
    points = np.column_stack([land.x[seen], land.y[seen], top[seen], land.ground[seen]])
    walls = _walls(land, seen, random.choice([0, 0.05, 0.5]))
    on_roof = (land.built > land.ground + 2)[seen] & (top <= land.built + 0.3)[seen]
    if not matched and np.ptp(land.ground) < 12 and on_roof.mean() > 0.1 and random.random() < 0.12:
        points, walls = (
            points[on_roof],
            _walls(land, seen, land.between(0.2, 2)),
        )  # only the buildings were kept
    points = np.vstack([points, walls])
    points = _with_echoes(land, points)
    xyz = points[:, :3].copy()
    xyz[:, 2] += random.normal(0, land.between(0.02, 0.2) if matched else land.between(0.01, 0.07), len(xyz))
    if matched:
        cells = tuple((points[:, :2] / step).astype(int).clip(0, np.array(top.shape) - 1).T)
        xyz[:, 2] += land.between(0.01, 0.2) * land.waves(land.between(1.5, 5))[cells]
    return xyz, points[:, 2] - points[:, 3]


def _lasered(land: Land, crowns: Floats) -> Floats:
    """The last return of each pulse: on the ground or a roof, in a crown, or in the undergrowth."""
    random, shape = land.random, land.x.shape
    solid = np.maximum(land.ground, land.built)
    through = np.clip(land.between(0.02, 0.7) * (1 + random.uniform(0, 0.8) * land.waves(8)), 0, 1)
    stopped = (crowns > solid) & (random.random(shape) > through)
    depth = random.random(shape) ** land.between(1, 5)
    top = solid + np.where(stopped, np.maximum(crowns - solid, 0) * (1 - depth), 0)
    weeds = (land.waves(12) > random.uniform(0, 4)) & (random.random(shape) < 0.6) & (top == land.ground)
    return top + weeds * random.random(shape) * land.between(0.2, 1.5)


def _matched(land: Land, crowns: Floats) -> Floats:
    """One skin over everything, which may be draped over the walls."""
    skin = np.maximum(np.maximum(land.ground, land.built), crowns) - land.ground
    blur = land.random.choice([0, 0.3, 0.6, 1.2], p=[0.35, 0.3, 0.25, 0.1])
    return land.ground + ndimage.gaussian_filter(skin, blur / land.step)


def _walls(land: Land, seen: Bools, density: float) -> Floats:
    """Rows of x, y, z and the ground's height, at a density for each m² of wall."""
    solid = np.maximum(land.ground, land.built)
    foot = ndimage.minimum_filter(solid, 3)
    height = np.where((land.built > land.ground) & (solid - foot > 2), solid - foot, 0)
    lit = seen & (land.waves(20) > land.random.uniform(-1.5, 0.5))
    rows = np.repeat(np.arange(height.size), land.random.poisson(height * lit * density * land.step).ravel())
    x, y, foot, height, ground = (own.ravel()[rows] for own in (land.x, land.y, foot, height, land.ground))
    return np.column_stack([x, y, np.maximum(foot + height * land.random.random(len(rows)), ground), ground])


def _with_echoes(land: Land, points: Floats) -> Floats:
    """With false points under the ground, alone and in clumps, beside the true ones or in their stead."""
    random, beside = land.random, land.random.random() < 0.65
    if random.random() < 0.55 or not len(points):
        return points
    depths = np.exp(random.uniform(random.uniform(0, 2), 3.7, len(points)))
    depths *= random.random(len(points)) < land.between(0.0005, 0.7) * min(land.step**2, 0.3) * (
        random.random() < 0.6
    )
    for _ in range(random.poisson(1.5 + land.size.prod() / 3000)):
        away = np.hypot(*(points[:, :2] - points[random.integers(len(points)), :2]).T)
        clump = (away < land.between(1, 5)) & (
            random.random(len(points)) < random.uniform(0.15, 1.3 if beside else 0.7)
        )
        depths[clump] = land.between(1.5, 25) * (1 + random.normal(0, land.between(0.01, 0.15), clump.sum()))
    false = points[depths > 0]
    false[:, 2] = false[:, 3] - depths[depths > 0]
    return np.vstack([points if beside else points[depths <= 0], false])
