"""Made-up land as a laser or image matching sees it, with each point's height above the true ground."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats
from training.ground.cover import build, canopy
from training.ground.landforms import Land, bare_land


def made_scan(seed: int) -> tuple[Floats, Floats]:
    """(n, 3) points, and their heights above the ground with the scanner's noise left out."""
    random = np.random.default_rng(seed)
    step = random.choice([0.4, 0.55, 0.8, 1.1, 1.8, 2.5], p=[0.25, 0.3, 0.15, 0.18, 0.08, 0.04])
    side = random.choice([26, 70, 140, 240], p=[0.3, 0.25, 0.3, 0.15]) * max(1.0, step / 1.4)
    land = bare_land(random, side * random.uniform(0.6, 1.3, 2), step)
    build(land)
    matched = random.random() < 0.35
    top = _matched(land) if matched else _lasered(land)
    seen = ~(land.water & (top <= land.ground)) | (random.random(top.shape) < random.uniform(0, 0.15))
    seen &= land.waves(15) < random.uniform(1.2, 4)
    if random.random() < 0.25:  # a flight's edge
        seen &= land.axes(land.size / 2, random.uniform(0, 7))[0] < random.uniform(0.1, 0.4) * land.size.min()
    points = np.column_stack([land.x[seen], land.y[seen], top[seen], land.ground[seen]])
    walls = _walls(land, random.choice([0, 0.05, 0.5]))
    on_roof = (land.built > land.ground + 2)[seen] & (top <= land.built + 0.3)[seen]
    if not matched and np.ptp(land.ground) < 12 and on_roof.mean() > 0.1 and random.random() < 0.12:
        points, walls = points[on_roof], _walls(land, land.between(0.2, 2))  # only the buildings were kept
    points = np.vstack([points, walls])
    points = np.vstack([points, _echoes(land, points)])
    xyz = points[:, :3].copy()
    xyz[:, 2] += random.normal(0, land.between(0.02, 0.2) if matched else land.between(0.01, 0.07), len(xyz))
    if matched:
        cells = tuple((points[:, :2] / step).astype(int).clip(0, np.array(top.shape) - 1).T)
        xyz[:, 2] += land.between(0.01, 0.2) * land.waves(land.between(1.5, 5))[cells]
    return xyz, points[:, 2] - points[:, 3]


def _lasered(land: Land) -> Floats:
    """The last return of each pulse: on the ground or a roof, in a crown, or in the undergrowth."""
    random, shape = land.random, land.x.shape
    solid, crowns = np.maximum(land.ground, land.built), canopy(land)
    through = np.clip(land.between(0.03, 0.7) * (1 + 0.7 * land.waves(8)), 0, 1)
    stopped = (crowns > solid) & (random.random(shape) > through)
    depth = random.random(shape) ** land.between(1, 5)
    top = solid + np.where(stopped, np.maximum(crowns - solid, 0) * (1 - depth), 0)
    weeds = (land.waves(12) > random.uniform(0, 2.5)) & (random.random(shape) < 0.6) & (top == land.ground)
    return top + weeds * random.random(shape) * land.between(0.2, 1.5)


def _matched(land: Land) -> Floats:
    """One skin over everything, which may be draped over the walls."""
    skin = np.maximum(np.maximum(land.ground, land.built), canopy(land)) - land.ground
    blur = land.random.choice([0, 0.3, 0.6, 1.2], p=[0.35, 0.3, 0.25, 0.1])
    return land.ground + ndimage.gaussian_filter(skin, blur / land.step)


def _walls(land: Land, density: float) -> Floats:
    """Rows of x, y, z and the ground's height, at a density for each m² of wall."""
    solid = np.maximum(land.ground, land.built)
    foot = ndimage.minimum_filter(solid, 3)
    height = np.where((land.built > land.ground) & (solid - foot > 2), solid - foot, 0)
    lit = land.waves(20) > land.random.uniform(-1.5, 0.5)
    rows = np.repeat(np.arange(height.size), land.random.poisson(height * lit * density * land.step).ravel())
    x, y, foot, height, ground = (own.ravel()[rows] for own in (land.x, land.y, foot, height, land.ground))
    return np.column_stack([x, y, np.maximum(foot + height * land.random.random(len(rows)), ground), ground])


def _echoes(land: Land, points: Floats) -> Floats:
    """False points under the ground: alone, in clumps, and in layers."""
    random, parts = land.random, [points[:0]]
    if random.random() < 0.5 or not len(points):
        return parts[0]
    single = points[random.random(len(points)) < land.between(0.0001, 0.01) * land.step**2]
    single[:, 2] = single[:, 3] - np.exp(random.uniform(0, 3.7, len(single)))
    for _ in range(random.poisson(0.7 + land.size.prod() / 5000)):
        away = np.hypot(*(points[:, :2] - points[random.integers(len(points)), :2]).T)
        clump = points[(away < land.between(1, 5)) & (random.random(len(points)) < land.between(0.15, 1))]
        depth = land.between(1.5, 25)
        clump[:, 2] = clump[:, 3] - depth * (1 + random.normal(0, land.between(0.01, 0.15), len(clump)))
        parts.append(clump)
    return np.vstack([*parts, single])
