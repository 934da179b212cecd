"""Procedural buildings, cars, hedges and trees as height rasters, for training the ground classifier."""

import numpy as np

from pcroof.core.arrays import Floats
from training.ground.landforms import Land


def build(land: Land) -> None:
    """Put up the buildings of open country, a suburb, an old town or an estate of halls."""
    random, area = land.random, float(land.size.prod())
    kind, turn = (
        random.choice(["country", "suburb", "town", "halls"], p=[0.2, 0.3, 0.3, 0.2]),
        random.uniform(0, 7),
    )
    if land.size.max() < 50:  # a crop round one building
        half = land.size / 2 - random.uniform(1, 6, 2)
        _building(land, land.size / 2, np.maximum(half, 2), random.choice([0, turn]), land.between(2.3, 12))
    if kind == "halls" and land.size.min() > 45:
        for _ in range(random.integers(1, 4)):
            half = np.array([land.between(25, 130), land.between(18, 100)])
            _building(land, land.somewhere(), half, turn, random.uniform(4.8, 16))
    if kind == "town":
        _blocks(land, turn)
    for _ in range(
        random.poisson(area / {"country": 5000, "suburb": 450, "town": 1500, "halls": 4000}[kind])
    ):
        half = np.array([land.between(2, 14), land.between(2, 8)])
        _building(land, land.somewhere(), half, turn + random.normal(0, 0.3), land.between(2.2, 10))
    for _ in range(random.poisson(area / land.between(200, 20000))):
        half = [(2.2, 0.9), (6.5, 1.3), (land.between(3, 15), 0.4)][random.choice(3, p=[0.55, 0.1, 0.35])]
        window = land.window(middle := land.somewhere(), half[0] + 1)
        along, across = land.axes(middle, turn + random.integers(2) * np.pi / 2, window)
        inside = (np.abs(along) < half[0]) & (np.abs(across) < half[1])
        top = land.ground[window] + (3.8 if half[1] > 1 else random.uniform(0.8, 1.9))
        land.built[window] = np.where(inside, np.maximum(land.built[window], top), land.built[window])


def build_one(land: Land) -> None:
    """Put up a single house or hall, which may well run off the land."""
    half = land.size.max() * land.random.uniform(0.08, 0.6, 2)
    eaves = land.random.uniform(2.3 if half.max() < 30 else 5, 12)
    _building(
        land, land.somewhere(), half, land.random.uniform(0, 7), eaves, wings=land.random.random() < 0.4
    )


def build_huts(land: Land) -> None:
    """Put up huts that are dug into the slope, so that their roofs may meet the ground behind them."""
    for _ in range(1 + land.random.poisson(land.size.prod() / 400)):
        half = np.array([land.between(2.5, 7), land.between(2, 4.5)])
        window = land.window(middle := land.somewhere(), 9)
        along, across = land.axes(middle, land.random.uniform(0, 7), window)
        inside = (np.abs(along) < half[0]) & (np.abs(across) < half[1])
        if inside.any() and np.isinf(land.built[window][inside]).all():
            ground, pitch = land.ground[window][inside], land.random.uniform(0.3, 0.9)
            eaves = max(ground.min() + land.between(1.8, 4.5), ground.max() - pitch * half[1] / 2)
            land.built[window][inside] = eaves + pitch * (half[1] - np.abs(across[inside]))


def _blocks(land: Land, turn: float) -> None:
    """Houses wall to wall between streets, with yards among them."""
    random, lot, storeys = land.random, land.between(7, 18), land.between(3, 16)
    reach, street, yards = np.hypot(*land.size) / 2, land.between(2, 16), random.uniform(0.05, 0.45)
    numbers = np.arange(int(2 * reach / lot))
    u, v = (numbers * lot + numbers // random.integers(2, 7) * street - reach for _ in range(2))
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    middles = np.reshape(np.meshgrid(u, v), (2, -1)).T @ rotation + land.size / 2
    for middle in middles[((middles > -lot) & (middles < land.size + lot)).all(axis=1)]:
        if random.random() > yards:
            eaves = max(2.3, storeys * random.uniform(0.5, 1.2))
            _building(land, middle, np.full(2, lot / 2 + 0.1), turn, eaves, wings=False)


def _building(
    land: Land, middle: Floats, half: Floats, turn: float, eaves: float, wings: bool = True
) -> None:
    random, window = land.random, land.window(middle, float(np.hypot(*half)) + 6)
    along, across = land.axes(middle, turn, window)
    inward = np.minimum(half[0] - np.abs(along), half[1] - np.abs(across))
    inside, ground = inward > 0, land.ground[window]
    if not inside.any():
        return
    floor, large = float(np.quantile(ground[inside], random.uniform(0.3, 0.9))), half.min() > 12
    if large or random.random() < 0.4:  # the plot was levelled
        ground += np.clip(1 + (inward + random.uniform(0, 3)) / random.uniform(0.5, 3), 0, 1) * (
            floor - ground
        )
    pitch = random.choice(
        [0, random.uniform(0.02, 0.15) if large else random.uniform(0.15, 1.2)], p=[0.35, 0.65]
    )
    shapes = [half[1] - np.abs(across), inward, (half[1] + across) / 3]
    rise = pitch * shapes[random.choice(3, p=[0.55, 0.3, 0.15])]
    if large and random.random() < 0.3:
        rise = 0.35 * np.abs(across % (bay := random.uniform(6, 20)) - bay / 2)
    if large and random.random() < 0.3:
        inside &= inward < half.min() * random.uniform(0.5, 0.9)  # a courtyard
    land.built[window] = np.where(
        inside, np.maximum(land.built[window], floor + eaves + rise), land.built[window]
    )
    for _ in range(random.poisson(3 if large else 0.6) if wings else 0):
        aside = random.uniform(-1, 1, 2) * half.mean()
        small = np.maximum(half * random.uniform(0.05 if large else 0.3, 0.6, 2), 1.2)
        _wing(land, middle + aside, small, turn, floor + max(2.2, eaves * random.uniform(0.4, 1.4)))


def _wing(land: Land, middle: Floats, half: Floats, turn: float, top: float) -> None:
    window = land.window(middle, float(np.hypot(*half)))
    along, across = land.axes(middle, turn, window)
    inside = (np.abs(along) < half[0]) & (np.abs(across) < half[1])
    land.built[window] = np.where(inside, np.maximum(land.built[window], top), land.built[window])


def canopy(land: Land) -> Floats:
    """The height of the top of the foliage, or -inf: single trees, shrubs, and perhaps a closed wood."""
    random, top = land.random, np.full(land.x.shape, -np.inf)
    wooded = land.waves(50) > (random.uniform(-2, 0.8) if random.random() < 0.3 else 9)
    tall, alone = land.between(6, 28), land.between(0.001, 0.15)
    planted = (random.random(top.shape) < np.where(wooded, 1, alone) * land.step**2 / 22) & np.isinf(
        land.built
    )
    for cell in zip(*np.nonzero(planted)):
        middle = np.array([land.x[cell], land.y[cell]])
        height = (
            tall * random.uniform(0.6, 1.2)
            if wooded[cell] and random.random() < 0.8
            else land.between(0.7, 16)
        )
        radius = min(1 + height * random.uniform(0.15, 0.45), 7)
        window = land.window(middle, radius)
        away = np.hypot(*land.axes(middle, 0, window)) / radius
        crown = land.ground[cell] + height * (1 - random.uniform(0.25, 0.8) * away**2)
        top[window] = np.where(away < 1, np.maximum(top[window], crown), top[window])
    return top + random.uniform(0.05, 0.4) * land.waves(2)
