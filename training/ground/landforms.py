"""Procedural terrain on a jittered grid, from value noise: hills, terraces, cliffs, quays, dykes and cuttings."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats


@dataclass
class Land:
    """Rasters over the places (`x`, `y`): the `ground`, what is `built` on it or -inf, and where `water` is."""

    random: np.random.Generator
    step: float
    x: Floats
    y: Floats
    ground: Floats
    built: Floats
    water: Bools

    @property
    def size(self) -> Floats:
        """In metres."""
        return np.array(self.x.shape) * self.step

    def somewhere(self) -> Floats:
        """A place at random."""
        return self.random.random(2) * self.size

    def between(self, low: float, high: float) -> float:
        """A number at random, each doubling as likely as the next."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def waves(self, length: float) -> Floats:
        """Smooth noise of about unit size, with knots `length` metres apart."""
        knots = self.random.normal(size=(self.size / length).astype(int) + 4)
        fine = ndimage.zoom(knots, min(8.0, length), order=3, mode="nearest", grid_mode=True)
        places = np.array([self.x, self.y]) / length + 1 + self.random.random((2, 1, 1))
        return ndimage.map_coordinates(fine, places * min(8.0, length), order=1, mode="nearest")

    def axes(self, middle: Floats, turn: float, window: tuple = np.s_[:, :]) -> tuple[Floats, Floats]:
        """The places along and across a line through `middle`."""
        x, y = self.x[window] - middle[0], self.y[window] - middle[1]
        return x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)

    def window(self, middle: Floats, reach: float) -> tuple[slice, slice]:
        """The part of the rasters within `reach` of a place."""
        low, high = (np.maximum((middle + side) / self.step, 0).astype(int) for side in (-reach, reach + 1))
        return slice(low[0], high[0]), slice(low[1], high[1])


def _level(random: np.random.Generator, size: Floats, step: float) -> Land:
    shape = np.maximum(size / step, 6).astype(int)
    jitter = random.uniform(-0.5, 0.5, (2, *shape)) * (random.random() < 0.85)
    x, y = (np.indices(shape) + 0.5 + jitter) * step
    return Land(random, step, x, y, np.zeros(shape), np.full(shape, -np.inf), np.zeros(shape, bool))


def plain_land(random: np.random.Generator, size: Floats, step: float) -> Land:
    """A plane, with nothing or with a quay, a flight of terraces, a canal or a platform."""
    land, form = _level(random, size, step), random.integers(6)
    along, across = land.axes(land.somewhere(), random.choice([0, random.uniform(0, 7)]))
    land.ground += random.choice([0, 0.02, 0.3]) * random.random() * across
    if form == 0:
        land.ground += (random.uniform(0.5, 4.5) if size.min() > 50 else random.uniform(0.4, 2)) * (along > 0)
    elif form == 1:
        land.ground += random.uniform(0.6, 3) * np.floor(along / land.between(5, 40))
    elif form < 5:
        (_strip if form < 4 else _platform)(land, 0.0)
    return land


def bare_land(random: np.random.Generator, size: Floats, step: float, least: float = 0.0) -> Land:
    """Land of a size in metres, with places `step` apart, and about as steep as `least` or more."""
    land = _level(random, size, step)
    steep = random.choice([0.002, 0.02, 0.1, 0.3, 0.6], p=[0.17, 0.25, 0.2, 0.23, 0.15]) * random.uniform(
        0.5, 1.5
    )
    steep = max(steep, least)
    land.ground += steep * random.uniform(0, 1.2) * land.axes(land.somewhere(), random.uniform(0, 7))[0]
    rugged, even = random.uniform(0.1, 1), random.choice([1, 0.15], p=[0.8, 0.2])
    for length, share in ((90, 0.4), (35, 0.3), (13, 0.2 * rugged), (5, 0.13 * rugged), (2, 0.1 * rugged)):
        land.ground += steep * even * share * length * random.uniform(0.3, 1) * land.waves(length)
    if steep > 0.08 and random.random() < 0.35:
        _terraces(land)
    for form, usual in (
        (_scarp, 0.5 + 1.5 * steep),
        (_strip, 0.9),
        (_knoll, 0.2 + 2 * steep),
        (_platform, 0.25),
        (_road, 4 * steep),
    ):
        for _ in range(random.poisson(usual * min(1.0, size.max() / 80))):
            form(land, steep)
    return land


def _terraces(land: Land) -> None:
    rise = land.between(0.8, 4)
    level, rest = np.divmod(land.ground / rise, 1)
    stepped = rise * (level + np.clip((rest - 0.5) * land.between(2, 100) + 0.5, 0, 1))
    land.ground += np.clip(2 * land.waves(70) + land.between(0.5, 6), 0, 1) * (stepped - land.ground)


def _scarp(land: Land, steep: float) -> None:
    """A retaining wall or a cliff, which may die out along its length."""
    random = land.random
    across = land.axes(land.somewhere(), random.uniform(0, 7))[1]
    natural = random.random() < 0.3 + steep
    if natural:
        across = across + random.uniform(3, 15) * land.waves(35) + random.uniform(0, 2) * land.waves(6)
    height = land.between(1.5, 14) if natural else random.uniform(0.6, 5)
    fading = np.clip(0.7 + 0.6 * land.waves(50), 0, 1.3) if natural or random.random() < 0.4 else 1.0
    land.ground += height * fading * np.clip(across * land.between(1, 10 if natural else 100) / height, 0, 1)


def _strip(land: Land, steep: float) -> None:
    """A canal between quays, a cutting or a dyke, perhaps with bridges, or a gap that a bridge spans."""
    random = land.random
    along, across = land.axes(land.somewhere(), random.uniform(0, 7))
    across = np.abs(across + random.uniform(0, 8) * land.waves(80))
    kind = random.choice(["quay", "quay", "cut", "dyke"])
    half, height = (
        land.between(0.7 if kind == "dyke" else 2, 25),
        land.between(0.5 if kind == "dyke" else 1.2, 8),
    )
    height = min(height, random.uniform(2, 7)) if kind == "quay" else height
    bank = 50.0 if kind == "quay" else random.uniform(0.4, 1.1)
    change = np.clip(height - (across - half) * bank, 0, height)
    before = land.ground.copy()
    land.ground += change if kind == "dyke" else -change
    if kind != "dyke" and steep < 0.1 and random.random() < 0.5:
        land.water |= across < half
    for _ in range(random.poisson(0.8) if height > 2.5 else 0):
        off = np.abs(along - random.uniform(-50, 50))
        if kind == "dyke":
            gap = (off < land.between(4, 15)) & (change > 0)
            land.built[gap & (across < half)] = land.ground[gap & (across < half)]
            land.ground[gap] = before[gap]
        else:
            deck = (off < land.between(1.5, 9)) & (change > 0.3)
            land.built[deck] = before[deck]


def _platform(land: Land, steep: float) -> None:
    """A raised square or a sunken one, too low for a building."""
    along, across = land.axes(land.somewhere(), land.random.uniform(0, 7))
    inside = (np.abs(along) < land.between(8, 70)) & (np.abs(across) < land.between(6, 50))
    land.ground += inside * land.random.uniform(0.5, 1.8) * land.random.choice([1, 1, -2])


def _road(land: Land, steep: float) -> None:
    """A shelf in a slope, between banks or retaining walls."""
    turn = land.random.uniform(0, 7)
    across = land.axes(land.somewhere(), turn)[1]
    middle = np.array([land.x + across * np.sin(turn), land.y - across * np.cos(turn)]) / land.step - 0.5
    level = ndimage.map_coordinates(
        ndimage.uniform_filter(land.ground, 9, mode="nearest"), middle, order=1, mode="nearest"
    )
    share = np.clip((land.between(2, 7) - np.abs(across)) / land.between(0.1, 3) + 1, 0, 1)
    land.ground += share * np.clip(level - land.ground, -5, 5)


def _knoll(land: Land, steep: float) -> None:
    """A mound, a spur of rock or a hollow."""
    radius = land.between(5, 35)
    along, across = land.axes(land.somewhere(), land.random.uniform(0, 7))
    away = np.hypot(along / land.random.uniform(1, 2.5), across) / radius + 0.15 * land.waves(
        max(radius / 2, 3)
    )
    height = radius * land.random.uniform(0.15, 0.45 + steep) * land.random.choice([1, 1, -0.6])
    land.ground += height * (0.5 + 0.5 * np.cos(np.pi * np.clip(away, 0, 1)))
