"""Procedural landscapes as height rasters, for training the building classifier.

Besides houses they hold what is easily mistaken for one: hillsides, rocks, tree crowns, hedges and lorries.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.simulate.houses import KINDS, Wing, house
from pcroof.simulate.laser import BUILDING, GROUND, TREE
from pcroof.simulate.matching import blotches

OTHER = 1  # the ASPRS class of vehicles and fences
PIXEL = 0.2  # m


class Land:
    """A square landscape of `side` metres, held as rasters with pixels of PIXEL metres.

    ground: the terrain's height. The argument `hills` scales its relief.
    top, classes: the height and the ASPRS class of the highest solid surface.
    crown, depth: the height of the foliage, or −∞, and the mean depth in metres to which a pulse enters it.
    """

    def __init__(self, side: float, hills: float, random: np.random.Generator) -> None:
        self.side, self.random, shape = side, random, (round(side / PIXEL),) * 2
        self.xy = (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * PIXEL
        relief = (
            5 * blotches(shape, 70, random)
            + 0.6 * blotches(shape, 15, random)
            + self.xy @ random.normal(0, 0.3, 2)
        )
        rocks = np.maximum(blotches(shape, 9, random) - 1.2, 0) * random.uniform(0, 3)
        terraces = np.round(blotches(shape, 90, random)) * random.uniform(0, 3) * (random.random() < 0.4)
        self.ground = hills * (relief + rocks + terraces) + 0.02 * blotches(shape, 5, random)
        self.top, self.classes = self.ground.copy(), np.full(shape, GROUND)
        self.crown, self.depth = np.full(shape, -np.inf), np.zeros(shape)

    def add_house(
        self, length: float, width: float, place: Floats | None = None, turn: float | None = None
    ) -> None:
        """Add a house, a shed or a hall. On a slope its uphill side sinks into the ground."""
        random = self.random
        place, turn = (
            self._random_position() if place is None else place,
            random.uniform(0, 360) if turn is None else turn,
        )
        window, small = self._window(place, 1.2 * max(length, width) + 6), width < 5
        kind = random.choice(KINDS[:3] if small or width > 16 else ("flat", "gable", *KINDS))
        eaves = random.uniform(2, 2.8) if small else 2 + random.exponential(random.choice([1, 4]))
        pitch, extras = (
            random.uniform(1, 15) if width > 16 else random.uniform(12, 50),
            0 if small else random.integers(3),
        )
        made = house(
            kind, length=length, width=width, eaves=eaves, pitch=pitch, chimneys=int(extras), turn=turn
        )
        if not small and random.random() < 0.6:
            made = replace(made, wings=(*made.wings, self._annex(made.wings[0], eaves)))
        roof = made.roof(self.xy[window].reshape(-1, 2) - place)[0].reshape(self.top[window].shape)
        if np.isfinite(roof).any():
            roof += max(random.uniform(-0.02, 0.03), 0) * blotches(roof.shape, random.uniform(1, 8), random)
            self._raise(window, roof + np.quantile(self.ground[window][np.isfinite(roof)], 0.3), BUILDING)

    def _annex(self, main: Wing, eaves: float) -> Wing:
        """Return a veranda, a carport or a low wing along one side of the main wing."""
        (x0, y0, x1, _), random = main.bounds, self.random
        depth, fall = 2 + random.exponential(3), random.choice([0, random.uniform(0, 0.15)])
        low, (west, east) = random.uniform(1.9, min(eaves, 4)), random.uniform(0.1, 1.3, 2) * [x0, x1]
        return Wing((west, y0 - depth, east, y0), ((0, fall, low - fall * (y0 - depth)),))

    def add_row(
        self, count: int, length: float, width: float, height: float, rounding: float, kind: int
    ) -> None:
        """Add boxes side by side, of the ASPRS class `kind`: cars, trailers, fences or clipped hedges.

        The top of each box is `rounding` metres lower at its ends than in its middle.
        """
        place, turn, gap = (
            self._random_position(),
            self.random.uniform(0, np.pi),
            self.random.uniform(0.8, 2.0),
        )
        axes = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        for number in range(count):
            middle = place + number * (width + gap) * axes[1] + self.random.normal(0, length / 25) * axes[0]
            window = self._window(middle, length / 2 + width)
            along, across = np.moveaxis(
                np.abs((self.xy[window] - middle) @ axes.T) * 2 / [length, width], -1, 0
            )
            inside = (along < 1) & (across < 1) & (self.classes[window] != BUILDING)
            own = height * self.random.uniform(0.95, 1.05) - rounding * (along**2 + across**4 / 3)
            own = own + self.random.normal(0, 0.1 if kind == TREE else 0.02, own.shape)
            self._raise(window, np.where(inside, self.ground[window] + own, -np.inf), kind)

    def add_tree(self, radius: float, place: Floats | None = None) -> None:
        """Add an irregular crown, round, flat or pointed, unless much of it would lie over roofs."""
        place, random = self._random_position() if place is None else place, self.random
        window = self._window(place, 1.4 * radius)
        if (
            not (shape := self.top[window].shape)[0] * shape[1]
            or np.mean(self.classes[window] == BUILDING) > 0.3
        ):
            return
        out = np.linalg.norm(self.xy[window] - place, axis=-1) / radius + 0.12 * blotches(
            shape, radius * 1.5, random
        )
        tall = radius * random.uniform(0.5, 2.2)
        form = np.maximum(1 - out**2, 0) ** 0.5 if random.random() < 0.75 else 1 - out
        top = self.ground[window].mean() + radius * random.uniform(0.2, 2) + tall * form
        top = np.where(out < 1, top + random.uniform(0.05, 0.5) * blotches(shape, 3, random), -np.inf)
        higher = top > np.maximum(self.crown[window], self.top[window])
        self.crown[window][higher], self.depth[window][higher] = top[higher], random.uniform(0.3, 1.1) ** 2

    def add_thicket(self) -> None:
        """Add a cluster of overlapping shrubs."""
        middle, radius, spread = (
            self._random_position(),
            self.random.uniform(0.9, 2),
            self.random.uniform(1, 7, 2),
        )
        for _ in range(round(3 + 2 * spread.prod() / radius)):
            self.add_tree(
                radius * self.random.uniform(0.8, 1.2), middle + self.random.normal(0, spread / 1.5)
            )

    def add_bridge(self) -> None:
        """Add an arched deck that meets the ground at both ends."""
        turn, (length, width, height) = (
            self.random.uniform(0, np.pi),
            self.random.uniform([20, 3, 1.5], [60, 10, 5]),
        )
        axes = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        along, across = np.moveaxis(
            np.abs((self.xy - self._random_position()) @ axes.T) * 2 / [length, width], -1, 0
        )
        deck = self.ground + height * (1 - along**2)
        self._raise(
            (slice(None),) * 2, np.where((across < 1) & (self.classes == GROUND), deck, -np.inf), OTHER
        )

    def scan(self, density: float, noise: float) -> tuple[Floats, Ints, Bools, Bools]:
        """Simulate an airborne laser scan at `density` points/m², with Gaussian `noise` in metres.

        Returns the (n, 3) points, their classes, whether each one's pulse has a later return, and whether
        each is on a wall.
        """
        random, step = (
            self.random,
            density**-0.5 * np.array([stretch := self.random.uniform(1, 1.5), 1 / stretch]),
        )
        places = np.moveaxis(np.mgrid[: self.side : step[0], : self.side : step[1]], 0, -1).reshape(-1, 2)
        places += step * random.uniform(
            0.5 - (jitter := random.uniform(0.2, 0.5)), 0.5 + jitter, places.shape
        )
        at = tuple(np.minimum(places / PIXEL, len(self.top) - 1).astype(np.int64).T)
        smooth = ndimage.map_coordinates(self.top, places.T / PIXEL - 0.5, order=1, mode="nearest")
        solid = np.where(np.abs(smooth - self.top[at]) < PIXEL, smooth, self.top[at])
        leaves = self.crown[at] - self.depth[at] * random.exponential(1, len(places))
        leafy = (leaves > solid) & (random.random(len(places)) > 0.25 * self.depth[at])
        reached = ~leafy | (random.random(len(places)) < 0.5 * self.depth[at])
        walls, wall_classes = self._walls(density * max(random.uniform(-0.1, 0.2), 0))
        xyz = np.vstack(
            [np.column_stack([places, leaves])[leafy], np.column_stack([places, solid])[reached], walls]
        )
        classes = np.concatenate([np.full(leafy.sum(), TREE), self.classes[at][reached], wall_classes])
        passed = np.append(reached[leafy], np.zeros(len(xyz) - leafy.sum(), bool))
        return (
            xyz + random.normal(0, noise, xyz.shape),
            classes,
            passed,
            np.arange(len(xyz)) >= len(xyz) - len(walls),
        )

    def _walls(self, density: float) -> tuple[Floats, Ints]:
        """Return (n, 3) points on the vertical steps of over 1 m, at `density` points/m², and their classes."""
        drop = self.top - ndimage.minimum_filter(self.top, 3)
        pixels = np.argwhere(drop > 1)
        at = tuple(np.repeat(pixels, self.random.poisson(density * PIXEL * drop[drop > 1]), axis=0).T)
        z = self.top[at] - drop[at] * self.random.random(len(at[0]))
        return np.column_stack([self.xy[at], z]), self.classes[at]

    def _random_position(self) -> Floats:
        return self.random.uniform(0, self.side, 2)

    def _window(self, place: Floats, reach: float) -> tuple[slice, ...]:
        """Return the slices of the rasters that lie within `reach` metres of a point."""
        return tuple(
            slice(max(int((own - reach) / PIXEL), 0), max(int((own + reach) / PIXEL), 0)) for own in place
        )

    def _raise(self, window: tuple[slice, ...], heights: Floats, kind: int) -> None:
        """Put a solid object of the class `kind` wherever its heights are above the present surface."""
        higher = heights > self.top[window]
        self.top[window][higher], self.classes[window][higher] = heights[higher], kind


def random_land(random: np.random.Generator, side: float = 64.0) -> Land:
    """Return a random hillside, suburb, dense urban quarter or lorry park."""
    kind = random.choice(["hillside", "suburb", "quarter", "depot"])
    land, hectares = (
        Land(side, random.uniform(0.4, 1.2) if kind == "hillside" else random.uniform(0, 0.15), random),
        (side / 100) ** 2,
    )
    turn = random.uniform(0, 360)
    for _ in range(round(hectares * {"hillside": 12, "suburb": 18, "quarter": 55, "depot": 6}[kind])):
        width = (
            random.uniform(12, 30)
            if kind == "depot"
            else random.uniform(*((2.5, 5) if random.random() < 0.2 else (5, 12)))
        )
        land.add_house(
            width * random.uniform(1, 1.9),
            width,
            turn=turn + 90 * random.integers(4) if kind == "quarter" else None,
        )
    for _ in range(round(hectares * (9 if kind == "depot" else 1.5))):
        land.add_row(
            int(random.integers(1, 8)), random.uniform(7, 16.5), 2.55, random.uniform(3, 4.2), 0, OTHER
        )
    for _ in range(round(hectares * 8)):
        land.add_row(
            int(random.integers(1, 4)), random.uniform(4, 6), 1.9, random.uniform(1.4, 2.3), 0.6, OTHER
        )
        land.add_row(1, random.uniform(5, 30), 0.3, random.uniform(1, 2.6), 0, OTHER)
        land.add_row(1, random.uniform(4, 20), random.uniform(0.8, 2.5), random.uniform(1, 3.5), 0.2, TREE)
    for _ in range(round(hectares * random.uniform(10, 110))):
        land.add_tree(0.8 + random.gamma(2, 1.2))
    for _ in range(random.integers(4)):
        land.add_thicket()
    if random.random() < 0.3:
        land.add_bridge()
    return land
