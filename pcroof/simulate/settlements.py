"""Random settlements, composed of procedural buildings and clutter, for training the classifiers."""

import numpy as np

from pcroof.simulate import clutter, structures
from pcroof.simulate.land import OTHER, Land


def random_land(random: np.random.Generator, kind: str) -> Land:
    """Return a random land of one of the SETTLEMENTS."""
    build, side, trees = SETTLEMENTS[kind]
    hills = random.uniform(0.3, 1.1) if kind == "hillside" else random.choice([0.03, 0.2]) * random.random()
    land = Land(side, hills, random)
    build(land)
    lushness = land.between(0.3, 2) * (side / 100) ** 2
    for _ in range(random.poisson(8 * (side / 100) ** 2)):
        height = land.between(1.1, 2.2)  # a van is rounded, while a car may look like a box
        rounding = random.uniform(0, 0.6) if height < 1.6 else 0.6
        clutter.add_row(
            land,
            int(random.integers(1, 4)),
            random.uniform(3.8, 5.5),
            random.uniform(1.7, 2),
            height,
            rounding,
        )
        clutter.add_row(land, 1, random.uniform(5, 30), random.uniform(0.2, 0.45), random.uniform(0.8, 2.8))
        clutter.add_hedge(land)
    for _ in range(random.poisson(trees * lushness)):
        clutter.add_tree(land, 0.8 + random.gamma(2, 1.2))
    for _ in range(random.poisson(trees * lushness / 15)):
        clutter.add_thicket(land)
    clutter.add_plants_at_eaves(land, random.poisson(2 * trees * lushness))
    return land


def _houses(land: Land, count: int) -> None:
    """Scatter houses and sheds."""
    for _ in range(count):
        width = land.between(2.2, 5) if land.random.random() < 0.3 else land.random.uniform(5, 12)
        structures.add_house(land, width * land.random.uniform(1, 1.9), width)


def _plots(land: Land, side: float) -> tuple[np.ndarray, float]:
    """Return the (n, 2) middles of a grid of plots with a street after every few, and the grid's turn."""
    random, turn = land.random, land.random.uniform(0, 360)
    numbers = np.arange(int(1.5 * land.side / side))
    u, v = (numbers * side + numbers // random.integers(2, 6) * random.uniform(3, 12) for _ in range(2))
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    middles = (np.reshape(np.meshgrid(u, v), (2, -1)).T - 0.75 * land.side) @ [[cos, sin], [-sin, cos]]
    return middles[np.abs(middles).max(axis=1) < land.side / 2 + 3] + land.side / 2, turn


def _hillside(land: Land) -> None:
    _houses(land, int(land.random.integers(3, 7)))


def _suburb(land: Land) -> None:
    random = land.random
    middles, turn = _plots(land, side := random.uniform(15, 24))
    for middle in middles:
        width, own_turn = random.uniform(6, 0.55 * side), turn + 90 * random.integers(4)
        structures.add_house(land, width * random.uniform(1, 1.6), width, middle, own_turn)
        if random.random() < 0.6:
            width = land.between(2, 4.9)
            structures.add_house(
                land, width * random.uniform(1, 2), width, middle + random.uniform(-10, 10, 2), turn
            )
    if random.random() < 0.4:
        structures.add_canopy(land)


def _quarter(land: Land) -> None:
    """Low houses wall to wall, flat or pitched, with walled yards among them."""
    random, flat, yards = land.random, land.random.choice([0.1, 0.6, 0.95]), land.random.uniform(0.15, 0.5)
    middles, turn = _plots(land, side := random.uniform(7, 13))
    for middle in middles:
        (length, width), own_turn = side * random.uniform(0.7, 1.2, 2), turn + 90 * random.integers(4)
        if random.random() < yards:
            plot = land.rectangle(side, side, middle, turn)
            land.put(
                plot, np.where(plot.inward < 0.25, random.uniform(1.2, 2.5), -np.inf), OTHER, draped=True
            )
            clutter.add_tree(land, land.between(1, 5), middle + random.normal(0, 2, 2))
        elif random.random() < flat:
            height = random.uniform(2.3, 3.7) * random.choice([1, 1, 1, 1, 2, 2, 3])
            structures.add_block(land, length, width, height, middle, own_turn)
        else:
            structures.add_house(land, max(length, width), min(length, width), middle, own_turn)


def _centre(land: Land) -> None:
    """Churches and tall blocks."""
    random = land.random
    for _ in range(random.integers(1, 3)):
        size = land.between(14, 60), random.uniform(9, 18), land.between(7, 90)
        structures.add_block(land, *size, land.somewhere(), random.uniform(0, 360))
    for _ in range(3):
        structures.add_tower(land, land.side * random.uniform(0.15, 0.85, 2))
    _houses(land, 3)


def _depot(land: Land) -> None:
    """Halls, canopies and rows of trailers."""
    random = land.random
    for _ in range(random.integers(1, 3)):
        structures.add_hall(land, (width := random.uniform(12, 34)) * random.uniform(1, 2), width)
    for _ in range(3):
        structures.add_canopy(land)
        clutter.add_row(
            land, int(random.integers(1, 8)), random.uniform(7, 16.5), 2.55, random.uniform(3, 4.2)
        )


def _farm(land: Land) -> None:
    """Greenhouses and a solar farm."""
    _houses(land, 3)
    structures.add_greenhouse(land)
    structures.add_greenhouse(land)
    structures.add_canopy(land)
    clutter.add_solar_farm(land)


def _crossing(land: Land) -> None:
    """A viaduct or a bridge."""
    if land.random.random() < 0.5:
        clutter.add_viaduct(land)
    else:
        clutter.add_bridge(land)
    for corner in ([6, 6], [land.side - 6, land.side - 6]):
        structures.add_house(land, 12, 8, np.array(corner))


def _estate(land: Land) -> None:
    """A very long or very large building, which must not be taken for a viaduct."""
    random, length, width = land.random, land.between(55, 170), land.between(9, 75)
    middle, form = land.side * random.uniform(0.35, 0.65, 2), random.random()
    if form < 0.6:
        structures.add_block(land, length, width, land.between(4, 25), middle, random.uniform(0, 360))
    elif width > 16:
        structures.add_hall(land, length, width, middle)
    else:
        structures.add_house(land, length, width, middle)


# For each kind of settlement: what builds it, the land's side in metres, and its usual trees per hectare.
SETTLEMENTS = {
    "hillside": (_hillside, 52.0, 35),
    "suburb": (_suburb, 52.0, 45),
    "quarter": (_quarter, 48.0, 40),
    "centre": (_centre, 56.0, 20),
    "depot": (_depot, 64.0, 10),
    "farm": (_farm, 64.0, 6),
    "crossing": (_crossing, 84.0, 5),
    "estate": (_estate, 104.0, 4),
}
