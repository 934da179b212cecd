"""A procedural landscape as height rasters, and its simulated airborne laser scan, for training the classifiers."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.simulate.laser import BUILDING, GROUND, TREE
from pcroof.simulate.matching import blotches

OTHER = 1  # the ASPRS class of vehicles, fences and bridges
PIXEL = 0.2  # m


@dataclass(frozen=True)
class Rectangle:
    """A rotated rectangle on the land.

    `window` slices the land's rasters. `along` and `across` are its pixels' coordinates in metres from the
    rectangle's middle, and `inward` is their distance inside its sides, which is negative outside.
    """

    window: tuple[slice, ...]
    along: Floats
    across: Floats
    inward: Floats


class Land:
    """A square landscape of `side` metres, held as rasters with pixels of PIXEL metres.

    ground: the terrain's height. The argument `hills` scales its relief.
    top, classes: the height and the ASPRS class of the highest solid surface.
    walled, undercut: whether that surface stands on walls, and whether slanting pulses reach the ground under it.
    clear: the share of the pulses that pass through it, as through glass.
    crown, depth: the height of the foliage, or −∞, and the mean depth in metres to which a pulse enters it.
    """

    def __init__(self, side: float, hills: float, random: np.random.Generator) -> None:
        self.side, self.random, shape = side, random, (round(side / PIXEL),) * 2
        self.xy = (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * PIXEL
        relief = 5 * blotches(shape, 70, random) + 0.6 * blotches(shape, 15, random)
        relief += self.xy @ random.normal(0, 0.3, 2)
        if hills > 0.2:
            relief += np.maximum(blotches(shape, 9, random) - 1.2, 0) * random.uniform(0, 3)  # rocks
        if random.random() < 0.4:
            relief += np.round(blotches(shape, 90, random)) * random.uniform(0, 3)  # terraces
        self.ground = hills * relief + random.uniform(0, 0.03) * blotches(shape, 5, random)
        self.top, self.classes = self.ground.copy(), np.full(shape, GROUND)
        self.walled, self.undercut, self.clear = np.ones(shape, bool), np.zeros(shape, bool), np.zeros(shape)
        self.crown, self.depth = np.full(shape, -np.inf), np.zeros(shape)

    def somewhere(self) -> Floats:
        """Return a random (x, y) on the land."""
        return self.random.uniform(0, self.side, 2)

    def between(self, low: float, high: float) -> float:
        """Return a log-uniform random number."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def rectangle(
        self, length: float, width: float, middle: Floats | None = None, turn: float | None = None
    ) -> Rectangle:
        """Return a rectangle whose length runs `turn` degrees from east. What is not given is random."""
        middle = self.somewhere() if middle is None else middle
        turn = np.radians(self.random.uniform(0, 360) if turn is None else turn)
        reach = np.hypot(length, width) / 2 + PIXEL
        low, high = (np.maximum((middle + side) / PIXEL, 0).astype(int) for side in (-reach, reach))
        window = tuple(map(slice, low, high))
        x, y = np.moveaxis(self.xy[window] - middle, -1, 0)
        along, across = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
        inward = np.minimum(length / 2 - np.abs(along), width / 2 - np.abs(across))
        return Rectangle(window, along, across, inward)

    def put(
        self,
        plot: Rectangle,
        heights: Floats | float,
        kind: int,
        *,
        draped: bool = False,
        open_sided: bool = False,
        clear: float = 0.0,
    ) -> None:
        """Put a solid object of the class `kind` on a rectangle, wherever it is above the present surface.

        `heights` count from a level floor, or from the terrain itself if the object is `draped` over it.
        """
        window, inside = plot.window, (plot.inward > 0) & np.isfinite(heights)
        if not inside.any():
            return
        ground = self.ground[window]
        top = heights + (ground if draped else np.quantile(ground[inside], 0.4)) + np.zeros(ground.shape)
        new = inside & (top > self.top[window])
        reach = (
            self.random.uniform(0.2, 0.9) if open_sided else 0.1 * (kind == BUILDING) * self.random.random()
        )
        self.top[window][new], self.classes[window][new] = top[new], kind
        self.walled[window][new], self.clear[window][new] = not open_sided, clear
        self.undercut[window][new] = (plot.inward < reach * np.clip(top - ground, 0, 8))[new]

    def plant(self, plot: Rectangle, top: Floats, depth: float) -> None:
        """Add foliage up to the absolute heights `top`, which pulses enter by a mean `depth` in metres."""
        new = top > np.maximum(self.crown[plot.window], self.top[plot.window])
        self.crown[plot.window][new], self.depth[plot.window][new] = top[new], depth

    def pixels(self, xy: Floats) -> tuple[Ints, ...]:
        """Return the raster indices of (n, 2) positions."""
        return tuple((xy / PIXEL).astype(np.int64).clip(0, len(self.top) - 1).T)

    def scan(
        self, density: float, noise: float, *, walls: float | None = None, stretch: float = 1.0
    ) -> tuple[Floats, Ints, Bools, Bools]:
        """Simulate an airborne laser scan at `density` points/m², with Gaussian `noise` in metres.

        `walls` is the density on walls as a share of that; by default it is random. The scan lines are
        `stretch` times as far apart as the pulses on them. Overlapping strips disagree a little.

        Returns the (n, 3) points, their classes, whether each one's pulse has a later return, and whether
        each is on a wall.
        """
        random, count = self.random, 1 if stretch > 3 else self.random.choice([1, 1, 2, 3])
        walls = max(random.uniform(-0.1, 0.25), 0) if walls is None else walls
        penetration, open_ground = random.uniform(0.15, 0.7), random.choice([0.2, 0.35, 0.5, 0.9])
        strips = []
        for _ in range(count):
            xy = self._pulses(density / count, stretch)
            own = self._returns(xy, penetration, open_ground) + self._walls(walls * density / count)
            shift = random.normal(0, [2, 2, 0.7]) * min(noise, 0.04) * (count > 1)
            strips += [(xyz + shift, *(np.broadcast_to(a, len(xyz)) for a in rest)) for xyz, *rest in own]
        xyz, classes, passed, wall = (np.concatenate(column) for column in zip(*strips))
        spread = min(noise * random.uniform(0, 2), max(noise, 0.08))
        return xyz + random.normal(0, [spread, spread, noise], xyz.shape), classes, passed, wall

    def _pulses(self, density: float, stretch: float) -> Floats:
        """Return the (n, 2) positions of one strip's pulses, on jittered lines of a random heading."""
        random, step, half = self.random, density**-0.5 * stretch ** np.array([-0.5, 0.5]), 0.71 * self.side
        xy = np.mgrid[-half : half : step[0], -half : half : step[1]].reshape(2, -1).T
        xy += random.normal(0, self.between(0.05, 0.6) * step[0], xy.shape)
        cos, sin = np.cos(turn := random.uniform(0, np.pi)), np.sin(turn)
        xy = xy @ [[cos, sin], [-sin, cos]]
        return xy[np.abs(xy).max(axis=1) < self.side / 2] + self.side / 2

    def _returns(self, xy: Floats, penetration: float, open_ground: float) -> list[tuple]:
        """Return the echoes from leaves, solid surfaces and the ground beneath, each as `scan` gives them."""
        random, at = self.random, self.pixels(xy)
        smooth = ndimage.map_coordinates(self.top, xy.T / PIXEL - 0.5, order=1, mode="nearest")
        solid = np.where(np.abs(smooth - self.top[at]) < PIXEL, smooth, self.top[at])
        leaves = self.crown[at] - self.depth[at] * random.exponential(1, len(xy))
        through = np.minimum(penetration * self.depth[at], 0.7)
        leafy = (leaves > solid) & (random.random(len(xy)) > through * random.uniform(0, 0.6))
        reached = ~leafy | (random.random(len(xy)) < through)
        glass = reached & (random.random(len(xy)) < self.clear[at])
        hit = reached & (~glass | (random.random(len(xy)) < random.uniform(-0.5, 0.7)))
        under = glass | (reached & self.undercut[at] & (random.random(len(xy)) < open_ground))
        beside = xy + random.normal(0, 0.15, xy.shape)
        return [
            (np.column_stack([xy, leaves])[leafy], TREE, reached[leafy], False),
            (np.column_stack([xy, solid])[hit], self.classes[at][hit], glass[hit], False),
            (np.column_stack([beside, self.ground[at]])[under], GROUND, False, False),
        ]

    def _walls(self, density: float) -> list[tuple]:
        """Return echoes from the vertical steps that face the scanner, set back under any overhanging eaves."""
        if not density:
            return []
        random, drop = self.random, self.top - ndimage.minimum_filter(self.top, 3)
        rise = ndimage.maximum_filter(self.top, 3) - self.top  # on a spire, as much as the drop
        pixels = np.argwhere((drop > 1 + 2 * rise) & self.walled)
        rises = np.gradient(ndimage.uniform_filter(self.top, 5))
        inward = np.column_stack([own[tuple(pixels.T)] for own in rises])
        inward /= np.hypot(*inward.T)[:, None] + 1e-6
        facing = np.clip(1 + inward @ random.normal(0, 0.8, 2), 0, 2)
        rows = np.repeat(
            np.arange(len(pixels)), random.poisson(density * PIXEL * facing * drop[tuple(pixels.T)])
        )
        at = tuple(pixels[rows].T)
        overhang = random.choice([0, random.uniform(0.1, 0.6)]) * (self.classes[at] == BUILDING)
        xy = (
            self.xy[at] + random.uniform(-0.5, 0.5, (len(rows), 2)) * PIXEL + overhang[:, None] * inward[rows]
        )
        below = drop[at] * random.random(len(rows))
        seen = below > overhang * random.uniform(0.5, 2.5)
        return [
            (
                np.column_stack([xy, self.top[at] - below])[seen],
                self.classes[at][seen],
                False,
                below[seen] > 0.2,
            )
        ]
