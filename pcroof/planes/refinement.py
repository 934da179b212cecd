"""Refinement of seed regions into planes, by least-squares fitting, region growing, merging and pruning.

Seeds from the Blake-Zisserman fields and from RANSAC take the same steps.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.planes.assignment import RING, reassign, split_at_creases, watchers_of
from pcroof.planes.labels import inner_links, keep_common, keep_labels, largest_first
from pcroof.planes.merging import dissolve, merge_neighbours, merge_pieces
from pcroof.planes.ransac import LEAST_UPWARD, extended_ransac
from pcroof.surface.moments import fit_labels, fit_planes, label_moments, widths
from pcroof.surface.sampling import Sampling

SEED_SCATTER = 2.5  # σ: a seed that fits worse than this straddles planes
INLIER = 2.5  # σ: RANSAC's tolerance
REACH = 3.5  # σ: how far off a point may lie while planes are being fitted
LAST_REACH = 0.2  # m: ridge tiles, flashing and gutters still belong to their plane
LEAST_POINTS = 5  # two more than any three points give for free
LEAST_AREA = 0.6  # m² in plan; smaller things are details
FOUND_AREA = 1.5  # m² for a plane that the fields did not show; a search finds smaller ones in any clutter
LEAST_COMPANY = 0.35  # mean share of a point's neighbours on its own plane; gutters and parapets have less
LEAST_WIDTH = 1.5  # spacings: more than one row of points, which any plane through it would fit
MOST_PLANES = 2000  # bounds the tables of pairs of planes; the smallest planes are dropped first


@dataclass(frozen=True)
class Refinement:
    """The refinement steps for (n, 3) points in metres, with their (n, k) nearest neighbours in plan."""

    xyz: Floats
    neighbours: Ints
    sampling: Sampling

    def finish(self, seeds: Ints, recover: bool, tentative: bool = False) -> Ints:
        """Return each point's plane number or −1, largest plane first, from its seed number or −1.

        With `recover`, RANSAC searches the points left over. With `tentative` it accepts smaller planes
        there.
        """
        labels = self._grow_and_merge(self._planar_seeds(seeds))
        if recover:
            labels = self._with_leftover_planes(labels, LEAST_AREA if tentative else FOUND_AREA)
        labels = merge_pieces(self.xyz, self.neighbours, labels, self.sampling.spacing, self.sampling.noise)
        reach = self.last_reach
        for _ in range(2):
            equations = fit_labels(self.xyz, labels)[0]
            labels = self._reassigned(labels, equations, reach)
            labels = split_at_creases(self.xyz, self.neighbours, labels, equations, reach)
            labels = self._plausible(labels)
        return largest_first(labels)

    def ransac_seeds(self, pool: Bools, area: float = LEAST_AREA) -> Ints:
        """Return seed numbers for the points in `pool`, by extended RANSAC. Each seed covers at least `area` m²."""
        least = self._points_on(area)
        return extended_ransac(self.xyz, self.neighbours, pool, INLIER * self.sampling.noise, least)

    def _points_on(self, area: float) -> int:
        """Return the number of points expected on `area` m² in plan, and at least LEAST_POINTS."""
        return max(LEAST_POINTS, round(area / self.sampling.spacing**2))

    @property
    def last_reach(self) -> float:
        """The greatest distance, in metres, between a point and its plane in the final labels."""
        return max(REACH * self.sampling.noise, LAST_REACH)

    def _with_leftover_planes(self, labels: Ints, area: float) -> Ints:
        """Add the planes that RANSAC finds among the points which would otherwise end up on none."""
        if np.count_nonzero(labels < 0) < self._points_on(LEAST_AREA):
            return labels
        left = self._reassigned(labels, fit_labels(self.xyz, labels)[0], self.last_reach) < 0
        # Noise widens the reach of the planes around, which then leave less of a small one to be found.
        seeds = self.ransac_seeds(left, max(area * LAST_REACH / self.last_reach, LEAST_AREA))
        if seeds.max() < 0:
            return labels
        return self._grow_and_merge(np.where(seeds >= 0, seeds + labels.max() + 1, labels))

    def _planar_seeds(self, seeds: Ints) -> Ints:
        """Drop each seed's outliers, and then the seeds that no single plane fits."""
        seeds = keep_common(seeds, 4)
        for _ in range(2):  # points under the surface, on walls for one, are shed before judging
            equations = fit_labels(self.xyz, seeds)[0]
            own = np.vstack([equations, np.zeros(4)]).take(seeds, axis=0)
            apart = np.abs(np.einsum("ij,ij->i", own[:, :3], self.xyz) + own[:, 3])
            seeds = np.where(apart <= 2 * REACH * self.sampling.noise, seeds, -1)
        _, errors, counts = fit_labels(self.xyz, seeds)
        return keep_labels(
            seeds, (counts >= 4) & (errors <= counts * (SEED_SCATTER * self.sampling.noise) ** 2)
        )

    def _grow_and_merge(self, labels: Ints) -> Ints:
        """Grow and merge the planes twice, and drop those that are implausible or redundant."""
        noise = self.sampling.noise
        labels = largest_first(labels)
        labels[labels >= MOST_PLANES] = -1
        for _ in range(2):
            labels = self._grow(labels)
            labels = merge_neighbours(self.xyz, self.neighbours, labels, noise)
        labels = self._plausible(self._grow(labels))
        # A plane must save what the smallest one would, if it lay just out of reach.
        price = self._points_on(LEAST_AREA) * LAST_REACH**2
        return self._grow(dissolve(self.xyz, self.neighbours, labels, noise, price))

    def _grow(self, labels: Ints) -> Ints:
        equations = fit_labels(self.xyz, labels)[0]
        return keep_common(self._reassigned(labels, equations, REACH * self.sampling.noise), 4)

    def _reassigned(self, labels: Ints, equations: Floats, reach: float) -> Ints:
        return reassign(
            self.xyz, self.neighbours, self._reverse_neighbours, labels, equations, self.sampling.noise, reach
        )

    @cached_property
    def _reverse_neighbours(self) -> tuple[Ints, Ints]:
        return watchers_of(self.neighbours)

    def _plausible(self, labels: Ints) -> Ints:
        """Drop the planes that are too steep, too small, too scattered or too narrow for a roof."""
        moments = label_moments(self.xyz, labels, int(labels.max()) + 1)
        (equations, errors), counts = fit_planes(moments), moments[:, 3, 3]
        ring = min(RING, self.neighbours.shape[1])
        compact = inner_links(labels, self.neighbours, len(counts), ring) >= LEAST_COMPANY * ring * counts
        compact &= widths(moments, errors) >= LEAST_WIDTH * self.sampling.spacing
        large = counts >= self._points_on(LEAST_AREA)
        return keep_labels(labels, large & (equations[:, 2] >= LEAST_UPWARD) & compact)
