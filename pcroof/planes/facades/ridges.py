"""Region growing of straight ridges of point density in plan, which is how vertical walls show from above.

A ridge is modelled as a Poisson process along a segment with a Gaussian profile across it, over a uniform
background of roof, ground and stray points. It is fitted by expectation-maximisation (EM).
"""

import math

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import bdtrc

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.boxes import square_keys
from pcroof.planes.facades.facade import BAND, Facade

SEED_SPACING = 1.5  # m between seeds
SEED_RADIUS = 4.0  # m: a seed's first direction comes from this far around it, about half of a short wall
LEAST_SCATTER = 0.6  # m between the heights of neighbours in plan; a wall one storey high gives 0.8 m
THINNEST = 0.05  # m: the least standard deviation across a facade, as real walls are not flatter
FLANK = 3.0  # m: the least width of the strips on both sides in which the background is counted
FEWEST_POINTS = 8
SHORTEST = 2.5  # m: anything shorter may be a mast or a pillar
FALSE_ALARM = 1e-5  # the chance that background alone piles up as much; a tile tries about a thousand seeds
MOST_STEPS = 14  # of EM; each can lengthen a facade by half
PROBES = 80  # neighbourhoods that measure the thickness

_ANGLES = np.radians(np.arange(0, 180, 5))
_NORMALS = np.array([-np.sin(_ANGLES), np.cos(_ANGLES)])


class Ridges:
    """The search for ridges among (n, 3) points. `free` marks the points that no ridge has taken yet."""

    def __init__(self, xyz: Floats) -> None:
        self.xyz, self.tree, self.free = xyz, cKDTree(xyz[:, :2]), np.ones(len(xyz), bool)

    def near(self, centre: Floats, radius: float) -> Ints:
        """Return the rows of the points within `radius` metres of a position in plan."""
        return np.array(self.tree.query_ball_point(centre, radius, return_sorted=False), np.int64)

    def thickness(self) -> float | None:
        """Estimate the standard deviation across the thickest facades, or return None if nothing is upright.

        Each probe gives the least median absolute deviation, over all directions, of the points around it.
        """
        rows = np.arange(0, len(self.xyz), len(self.xyz) // (8 * PROBES) + 1)
        radii, scatter, _ = self._neighbourhoods(rows)
        upright = rows[(scatter > LEAST_SCATTER) & (radii <= np.median(radii))]
        widths = []
        for row in upright[:: len(upright) // PROBES + 1]:
            if len(around := self.near(self.xyz[row, :2], SEED_RADIUS)) >= FEWEST_POINTS:
                offsets = self.xyz[around[:: len(around) // 200 + 1], :2] @ _NORMALS
                widths.append(1.48 * np.median(np.abs(offsets - np.median(offsets, axis=0)), axis=0).min())
        return max(float(np.quantile(widths, 0.85)), THINNEST) if widths else None

    def grow_all(self, thickness: float, likely: Bools | None = None) -> list[Facade]:
        """Grow a ridge from each seed, the densest first. Only the points that are `likely` serve as seeds."""
        rows = np.arange(len(self.xyz)) if likely is None else np.flatnonzero(likely)
        seeds = rows[np.unique(square_keys(self.xyz[rows], SEED_SPACING), return_index=True)[1]]
        radii, scatter, nearest = self._neighbourhoods(seeds)
        upright = np.flatnonzero(scatter > max(LEAST_SCATTER, 1.3 * thickness))
        tried, found = np.zeros(len(self.xyz), bool), []
        for place in upright[np.argsort(radii[upright], kind="stable")].tolist():
            seed = seeds[place]
            if (
                tried[seed]
                or not self.free[seed]
                or np.count_nonzero(self.free[nearest[place]]) < FEWEST_POINTS
            ):
                continue
            around = self.near(self.xyz[seed, :2], SEED_RADIUS + 2 * thickness)
            local = self.xyz[around, :2] - self.xyz[seed, :2]
            tried[around[np.hypot(*local.T) < SEED_RADIUS / 2]] = True
            votes = np.exp(-0.5 * (local[self.free[around]] @ _NORMALS / max(0.7 * thickness, 0.2)) ** 2).sum(
                axis=0
            )
            # In clutter no direction stands out by more than the votes' own Poisson noise.
            if votes.max() < FEWEST_POINTS / 2 or votes.max() - votes.mean() < math.sqrt(votes.mean()):
                continue
            if facade := self._grow(self.xyz[seed, :2], float(_ANGLES[votes.argmax()]), thickness):
                self.free[facade.rows] = False
                found.append(facade)
        return found

    def _neighbourhoods(self, rows: Ints) -> tuple[Floats, Floats, Ints]:
        """Return the radius of each point's nearest neighbours in plan, the scatter of their heights, and their rows."""
        distances, nearest = self.tree.query(self.xyz[rows, :2], min(FEWEST_POINTS + 2, len(self.xyz)))
        return distances[:, -1], np.median(np.abs(np.diff(self.xyz[:, 2][nearest], axis=1)), axis=1), nearest

    def _grow(self, centre: Floats, angle: float, thickness: float) -> Facade | None:
        """Fit and lengthen a ridge in turn until it settles. Return it if it passes for a facade."""
        half, width, settled = SEED_RADIUS, thickness, False
        for step in range(MOST_STEPS + 1):
            along, normal = np.array(
                [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
            )
            rows = self.near(centre, 1.5 * half + 2 * SEED_RADIUS)
            local, free = self.xyz[rows, :2] - centre, self.free[rows]
            t, d = local @ along, local @ normal
            # The ends are left out of the fit, as the walls round the corners reach into them.
            inner = max(half - 2 * thickness, half / 2)
            middle, apart, flank = np.abs(t) < inner, np.abs(d), max(FLANK, BAND * width)
            strip, beside = (
                free & (apart < 2.5 * width),
                middle & (apart > BAND * width) & (apart < BAND * width + flank),
            )
            count = np.count_nonzero(strip & middle)
            if count < FEWEST_POINTS / 2:
                return None
            if settled or step == MOST_STEPS:
                break
            background = (np.count_nonzero(beside & free) + 0.5) / (4 * inner * flank)  # for each m²
            rate, chance = count / (2 * inner), 5 * width * background  # for each metre of the strip
            if rate < 1.5 * chance:
                return None
            start, end = _extent(t[strip], rate, max(chance, rate / 15))
            own = free & middle & (apart < 4 * width)
            density = (
                (rate - chance) / (math.sqrt(2 * math.pi) * width) * np.exp(-0.5 * (d[own] / width) ** 2)
            )
            offset, turn, fitted = _line_fit(t[own], d[own], density / (density + background))
            # The limit keeps a curved wall from passing for one thick, straight one.
            fitted = min(max(fitted, THINNEST), 1.3 * thickness)
            shift = (start + end) / 2
            centre, angle = centre + shift * along + (offset + turn * shift) * normal, angle + math.atan(turn)
            settled = (
                abs(end - start - 2 * half) + abs(shift) < 0.05 * half + 0.3
                and abs(fitted / width - 1) < 0.08
            )
            half, width = (end - start) / 2, fitted
            if 2 * half < SHORTEST:
                return None
        own = strip & (np.abs(t) <= half)
        flanking = max(np.count_nonzero(beside & (d > 0)), np.count_nonzero(beside & (d < 0)))
        if (
            own.sum() < FEWEST_POINTS
            or bdtrc(count - 1, count + flanking, 5 * width / (5 * width + flank)) > FALSE_ALARM
        ):
            return None
        heights = self.xyz[rows[own][np.argsort(t[own], kind="stable")], 2]
        if np.median(np.abs(np.diff(heights))) < max(LEAST_SCATTER, 1.3 * thickness):
            return None  # a kerb, a railing or a roof's ridge
        taken = free & (apart < BAND * width) & (np.abs(t) < half + width)
        return Facade(centre + np.outer([-half, half], along), np.sort(rows[taken]), width)


def _extent(t: Floats, rate: float, chance: float) -> tuple[float, float]:
    """Return how far both ways from 0 the positions `t` come at `rate` for each metre, and not at `chance`.

    Each way, the end maximises the Poisson likelihood ratio. The search stops at a gap, where the ratio has fallen far
    below its best value, so that it does not jump to another wall in the same line.
    """
    neutral, ends = (rate - chance) / math.log(rate / chance), []
    for side in (-t[t < 0], t[t >= 0]):
        reach = np.append(0.0, np.sort(side))
        score = np.arange(len(reach)) - neutral * reach
        fallen = np.maximum.accumulate(score) - score > 3 + rate / 2
        ends.append(float(reach[score[: fallen.argmax() if fallen.any() else None].argmax()]) + 0.5 / rate)
    return -ends[0], ends[1]


def _line_fit(t: Floats, d: Floats, weights: Floats) -> tuple[float, float, float]:
    """Fit d = offset + turn·t by weighted least squares. Return both, and the residuals' standard deviation."""
    total = weights.sum()
    mean_t, mean_d = weights @ t / total, weights @ d / total
    t, d = t - mean_t, d - mean_d
    turn = (weights * t) @ d / ((weights * t) @ t + 1e-9)
    return mean_d - turn * mean_t, turn, math.sqrt(weights @ (d - turn * t) ** 2 / max(total - 2, 1))
