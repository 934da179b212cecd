"""Procedural objects that are easily mistaken for buildings: crowns, hedges, vehicles, bridges and solar farms.

Lengths are in metres and turns in degrees. A position that is not given is random.
"""

from dataclasses import replace

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.simulate.land import OTHER, Land
from pcroof.simulate.laser import BUILDING
from pcroof.simulate.matching import blotches


def add_tree(land: Land, radius: float, middle: Floats | None = None, height: float | None = None) -> None:
    """Add an irregular crown, round or pointed, whose widest part is at the absolute `height`.

    With no height given, none is added where much of it would lie over roofs.
    """
    random, plot = land.random, land.rectangle(2 * radius, 2 * radius, middle)
    if not plot.along.size or (height is None and np.mean(land.classes[plot.window] == BUILDING) > 0.3):
        return
    shape = plot.along.shape
    out = np.hypot(plot.along, plot.across) / radius + random.uniform(0, 0.15) * blotches(
        shape, radius * 1.5, random
    )
    form = np.maximum(1 - out**2, 0) ** 0.5 if random.random() < 0.8 else 1 - out
    height = land.ground[plot.window].mean() + radius * random.uniform(0.2, 2.2) if height is None else height
    top = (
        height + radius * land.between(0.4, 2.2) * form + land.between(0.05, 0.5) * blotches(shape, 3, random)
    )
    land.plant(plot, np.where(out < 1, top, -np.inf), land.between(0.12, 1.8))


def add_thicket(land: Land) -> None:
    """Add a cluster of overlapping shrubs."""
    middle, radius, spread = land.somewhere(), land.random.uniform(0.9, 2), land.random.uniform(1, 6, 2)
    for _ in range(round(3 + 2 * spread.prod() / radius)):
        add_tree(land, radius * land.random.uniform(0.8, 1.2), middle + land.random.normal(0, spread / 1.5))


def add_hedge(land: Land, middle: Floats | None = None, height: float | None = None) -> None:
    """Add a clipped hedge, which stops at any building in its way."""
    random = land.random
    plot = land.rectangle(land.between(3, 20), land.between(0.7, 2.6), middle)
    if not plot.along.size:
        return
    top = land.ground[plot.window] + (random.uniform(1, 3.6) if height is None else height)
    top += land.between(0.05, 0.25) * blotches(top.shape, random.uniform(1, 3), random)
    top -= max(random.uniform(-0.5, 0.6), 0) * np.exp(-3 * np.abs(plot.inward))  # rounded shoulders
    free = (plot.inward > 0) & (land.classes[plot.window] != BUILDING)
    land.plant(plot, np.where(free, top, -np.inf), land.between(0.12, 0.9))


def add_plants_at_eaves(land: Land, count: int) -> None:
    """Add hedges and crowns that touch or overhang the edges of roofs, often at about their height."""
    random, built = land.random, land.classes == BUILDING
    edge = np.argwhere(
        built[1:-1, 1:-1] & ~(built[2:, 1:-1] & built[:-2, 1:-1] & built[1:-1, 2:] & built[1:-1, :-2])
    )
    for pixel in map(tuple, random.choice(edge + 1, count) if len(edge) else ()):
        spot, eaves, radius = land.xy[pixel], land.top[pixel], land.between(1, 6)
        if random.random() < 0.3:
            add_hedge(
                land,
                spot + random.normal(0, 1, 2),
                min(eaves - land.ground[pixel], 4) + random.normal(-0.2, 0.4),
            )
            continue
        middle = spot + random.normal(0, 0.7 * radius, 2)
        on_roof = built[land.pixels(middle[None])][0]
        if not on_roof or random.random() < 0.25:
            lift = (
                radius * random.uniform(0.2, 1.5)
                if on_roof or random.random() < 0.3
                else random.normal(-radius / 3, 1)
            )
            add_tree(land, radius, middle, min(eaves, land.ground[pixel] + 16) + lift)


def add_row(
    land: Land, count: int, length: float, width: float, height: float, rounding: float = 0.0
) -> None:
    """Add boxes side by side: cars, trailers or fences. Each is `rounding` lower at its ends than in its middle."""
    random, start, turn = land.random, land.somewhere(), land.random.uniform(0, 360)
    step = (width + random.uniform(0.8, 2)) * np.array([-np.sin(np.radians(turn)), np.cos(np.radians(turn))])
    for number in range(count):
        plot = land.rectangle(length, width, start + number * step + random.normal(0, 0.1, 2), turn)
        top = height * random.uniform(0.95, 1.05)
        tops = top - rounding * ((2 * plot.along / length) ** 2 + (2 * plot.across / width) ** 4 / 3)
        land.put(plot, np.where(land.classes[plot.window] == BUILDING, -np.inf, tops), OTHER, draped=True)


def add_bridge(land: Land) -> None:
    """Add an arched or ramped deck that meets the ground at both ends."""
    length, width, height = land.random.uniform([18, 2.5, 1.5], [75, 11, 6])
    plot = land.rectangle(length, width, land.side * land.random.uniform(0.35, 0.65, 2))
    out = np.abs(2 * plot.along / length)
    deck = height * (
        1 - out**2 if land.random.random() < 0.5 else np.minimum(land.between(1.2, 3) * (1 - out), 1)
    )
    land.put(plot, deck, OTHER, draped=True, open_sided=land.random.random() < 0.5)


def add_viaduct(land: Land) -> None:
    """Add a straight or curved deck, with parapets and cars, that leaves the land at both ends."""
    random, width = land.random, land.random.uniform(6, 17)
    plot = land.rectangle(2 * land.side, 2 * land.side, land.side * random.uniform(0.3, 0.7, 2))
    across = plot.across + random.choice([0, 0.004]) * random.uniform(-1, 1) * plot.along**2
    plot = replace(plot, across=across, inward=width / 2 - np.abs(across))
    deck = (
        random.uniform(5, 14)
        + random.uniform(-0.03, 0.03) * plot.along
        + random.uniform(-0.03, 0.03) * across
    )
    above = random.uniform(0.6, 1.3) * (plot.inward < 0.4)
    for _ in range(random.poisson(land.side / 12)):
        x, y = random.uniform(-0.6, 0.6) * land.side, random.uniform(-0.35, 0.35) * width
        above[(np.abs(plot.along - x) < 2.2) & (np.abs(across - y) < 0.9)] = random.uniform(1.3, 1.8)
    land.put(plot, deck + above, OTHER, open_sided=True)


def add_solar_farm(land: Land) -> None:
    """Add parallel rows of tilted panels on frames."""
    random, width = land.random, land.random.uniform(2.2, 6.5)
    plot, pitch = (
        land.rectangle(land.between(24, 70), land.between(24, 60), land.side * random.uniform(0.3, 0.7, 2)),
        width * random.uniform(1.4, 2.5),
    )
    up = plot.across % pitch
    plot = replace(plot, inward=np.minimum(plot.inward, np.minimum(up, width - up)))
    heights = random.uniform(0.5, 1.2) + up * min(random.uniform(0.2, 0.6), 2.6 / width)
    free = land.classes[plot.window] != BUILDING
    land.put(plot, np.where(free, heights, -np.inf), OTHER, draped=True, open_sided=True)
