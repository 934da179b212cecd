"""Procedural buildings for a simulated `Land`: houses, flat-roofed blocks, halls, towers, canopies and greenhouses.

Lengths are in metres and turns in degrees. A position that is not given is random.
"""

from dataclasses import replace

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.simulate.houses import KINDS, Wing, house
from pcroof.simulate.land import Land, Rectangle
from pcroof.simulate.laser import BUILDING
from pcroof.simulate.matching import blotches


def add_house(
    land: Land, length: float, width: float, middle: Floats | None = None, turn: float | None = None
) -> None:
    """Add a house, or a shed if it is narrow. On a slope its uphill side sinks into the ground."""
    random, shed = land.random, width < 5
    kind = random.choice(KINDS[:3] if shed else ("gable", "hip", "L", *KINDS))
    eaves = random.uniform(1.6, 2.9) if shed else 2.2 + random.exponential(random.choice([1, 4]))
    pitch, extras = (
        random.uniform(8, 30) if shed else random.uniform(12, 56),
        random.integers(0, 1 if shed else 3, 2),
    )
    dormers = int(extras[0]) * (pitch > 33)
    made = house(
        kind, length=length, width=width, eaves=eaves, pitch=pitch, dormers=dormers, chimneys=int(extras[1])
    )
    for _ in range(0 if shed else random.choice([0, 0, 1, 1, 2])):
        made = replace(made, wings=(*made.wings, _annex(made.wings[0], eaves, random)))
    plot = land.rectangle(1.35 * length, 2.2 * width + 8, middle, turn)
    if not plot.along.size:
        return
    roof = made.roof(np.column_stack([plot.along.ravel(), plot.across.ravel()]))[0].reshape(plot.along.shape)
    roof += max(random.uniform(-0.02, 0.035), 0) * blotches(roof.shape, random.uniform(1, 8), random)  # sag
    if not shed and random.random() < 0.3:  # solar panels
        roof += random.uniform(0.08, 0.2) * (
            (np.abs(plot.along) < length / 3) & (np.abs(plot.across - width / 4) < 1)
        )
    land.put(
        plot, roof, BUILDING, clear=max(random.uniform(-2, 0.6), 0) * shed
    )  # some sheds are roofed with plastic


def _annex(main: Wing, eaves: float, random: np.random.Generator) -> Wing:
    """Return a veranda, a garage or a low wing along one side of the main wing."""
    (x0, _, x1, y1), side = main.bounds, random.choice([-1, 1])
    depth, fall = min(1.5 + random.exponential(2.5), 7), random.choice([0, random.uniform(0, 0.25)])
    low, (west, east) = random.uniform(1.6, min(eaves, 4)), random.uniform(0.1, 1.3, 2) * [x0, x1]
    south, north = sorted([side * y1, side * (y1 + depth)])
    return Wing((west, south, east, north), ((0, -side * fall, low + fall * (y1 + depth)),))


def add_block(land: Land, length: float, width: float, height: float, middle: Floats, turn: float) -> None:
    """Add a nearly flat roof, often with a parapet, tanks, ducts and a stair head on it."""
    random, plot = land.random, land.rectangle(length, width, middle, turn)
    roof = height + random.choice([0, 0.02, 0.1]) * random.uniform(-1, 1) * plot.across * min(1, 10 / width)
    if random.random() < 0.5:
        roof = roof + random.uniform(0.15, 1.1) * (plot.inward < random.uniform(0.2, 0.45))
    for _ in range(random.poisson(length * width / land.between(25, 400))):
        (x, y), size = random.uniform(-0.45, 0.45, 2) * [length, width], land.between(0.25, 1.8)
        on = (np.abs(plot.along - x) < size) & (np.abs(plot.across - y) < size * random.uniform(0.5, 1))
        roof = np.where(on, np.maximum(roof, height + random.uniform(0.3, 1.3 + size)), roof)
    land.put(plot, roof, BUILDING)


def add_hall(land: Land, length: float, width: float, middle: Floats | None = None) -> None:
    """Add a hall with a shallow gable, a barrel vault, saw teeth or a row of gables."""
    random, plot, bay = land.random, land.rectangle(length, width, middle), land.between(4, 12)
    across = 2 * np.abs(plot.across) / width
    forms = (
        random.uniform(0.01, 0.2) * width * (1 - across),
        random.uniform(0.1, 0.3) * width * (1 - across**2),
        random.uniform(0.15, 0.5) * (plot.along % bay),
        _ridges(plot, bay, random.uniform(0.15, 0.6)),
    )
    land.put(plot, random.uniform(3, 11) + forms[random.choice([0, 0, 1, 2, 3])], BUILDING)


def add_tower(land: Land, middle: Floats) -> None:
    """Add a nave with a tower that ends flat, in a spire or in a dome, and may be rough with ornament."""
    random, width, turn = land.random, land.random.uniform(4, 11), land.random.uniform(0, 360)
    nave = land.rectangle(random.uniform(16, 34), span := random.uniform(8, 18), middle, turn)
    land.put(
        nave, random.uniform(5, 18) + random.uniform(0, 1.5) * (span / 2 - np.abs(nave.across)), BUILDING
    )
    plot = land.rectangle(width, width, middle + random.uniform(-6, 6, 2), turn)
    if not plot.along.size:
        return
    out = (
        2 * np.hypot(plot.along, plot.across) / width
        if random.random() < 0.5
        else 1 - 2 * plot.inward / width
    )
    forms = (
        0 * out,
        random.uniform(0.4, 3) * (1 - out),
        random.uniform(0.4, 0.9) * np.sqrt(np.abs(1 - out**2)),
    )
    top = random.uniform(17, 45) + width * forms[random.choice([0, 1, 1, 2, 2])]
    top += max(random.uniform(-0.2, 0.55), 0) * blotches(out.shape, land.between(0.3, 2), random)
    land.put(plot, np.where(out < 1, top, -np.inf), BUILDING)


def add_canopy(land: Land) -> None:
    """Add a roof on posts: a carport, or a filling station's canopy."""
    random, width = land.random, land.between(3, 16)
    plot, fall = (
        land.rectangle(width * random.uniform(1, 2.2), width),
        random.choice([0, random.uniform(0, 0.15)]),
    )
    height = random.uniform(2.3, 3.2) if width < 7 else random.uniform(3.5, 6.5)
    land.put(
        plot, height + fall * (np.abs(plot.across) if width > 7 else plot.across), BUILDING, open_sided=True
    )


def add_greenhouse(land: Land) -> None:
    """Add a row of glass gables, through which many pulses reach the floor."""
    random, width = land.random, land.between(4, 30)
    plot = land.rectangle(width * random.uniform(1, 2), width)
    heights = random.uniform(2.2, 5.5) + _ridges(plot, random.uniform(2.5, 7), random.uniform(0.35, 0.6))
    land.put(plot, heights, BUILDING, clear=random.uniform(0.15, 0.75))


def _ridges(plot: Rectangle, bay: float, gradient: float) -> Floats:
    """Return the heights above the eaves of parallel gables that are each `bay` wide."""
    return gradient * np.abs(plot.across % bay - bay / 2)
