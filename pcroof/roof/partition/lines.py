"""The candidate lines along which faces may end: intersections of planes, and eaves and rakes in each plane's frame.

More lines are offered than are needed, and the labelling chooses among them. A segment is a row of two points.
"""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot
from pcroof.geometry.runs import straight_runs
from pcroof.geometry.segments import IMMOVABLE, join_collinear
from pcroof.roof.borders import Borders, Chains
from pcroof.roof.heights import LEAST_FOLD, PITCHED, RoofPlanes, height
from pcroof.roof.partition.welding import LINE_SHIFT
from pcroof.roof.samples import GAP, HIDDEN, Samples
from pcroof.roof.ties import VAGUE, off_square, roofs_of, tie
from pcroof.surface.neighbours import Search

PARALLEL = 0.026  # radians (1.5°) within which two directions are the same
EXTENSION = 1.6  # m added at each end of a segment, whose line then runs on until it meets another
UNDER_CROWN = 7.0  # m: the same where it ends at a crown, and the longest gap in one line


@dataclass(frozen=True)
class Cuts:
    """The (s, 2) `segments` that cut the plan, in order; the `lines` that they lie on; and those lines' unit `normals`.

    A line is `traced` if it was fitted to a long stretch of a border.
    """

    segments: ComplexXY
    lines: Ints
    normals: ComplexXY
    traced: Bools


def offset_tolerance(lengths: Floats, spacing: float) -> Floats:
    """The metres within which points at this spacing place a straight border of these lengths."""
    return np.asarray(spacing * (0.25 + 0.8 * np.sqrt(spacing / np.maximum(lengths, spacing))))


def candidate_lines(
    sides: ComplexXY,
    caps: ComplexXY,
    borders: Borders,
    samples: Samples,
    planes: RoofPlanes,
    frames: Floats,
    spacing: float,
) -> Cuts:
    """The lines for a roof, whose given outline, if any, has these (s, 2) `sides`. `caps` are further creases."""
    if not (len(borders.pairs) or len(borders.drops.points) or len(borders.obscured.points) or len(caps)):
        along = np.exp(1j * np.angle(sides[:, 1] - sides[:, 0]))
        return Cuts(sides, np.arange(len(sides)), 1j * along, np.zeros(len(sides), bool))
    creases, (drops, owners) = _creases(borders, planes.coefficients), _drops(borders, frames, spacing)
    fixed = np.concatenate([sides, creases, caps])
    joined, kept = _merged(fixed, len(sides), drops, frames[owners], spacing)
    fixed, drops, owners = joined[: len(fixed)], joined[len(fixed) :][kept], owners[kept]
    fixed = fixed[fixed[:, 0] != fixed[:, 1]]
    eaves, is_eave = _level_eaves(drops, owners, planes, borders.pairs, spacing)
    limits, limited = _limits(borders.obscured, frames)
    fixed, free = np.concatenate([fixed, eaves]), np.concatenate([drops[~is_eave], limits])
    segments, kept = _merged(fixed, len(sides), free, frames[np.append(owners[~is_eave], limited)], spacing)
    lengths = np.abs(segments[:, 1] - segments[:, 0])
    cutting = np.append(lengths[: len(fixed)] > 0, kept)
    cutting[: len(sides)] = lengths[: len(sides)] > np.abs(sides[:, 1] - sides[:, 0]) + spacing
    lines = np.flatnonzero(cutting)[np.argsort(-lengths[cutting], kind="stable")]
    along = np.exp(1j * np.angle(segments[:, 1] - segments[:, 0]))
    return Cuts(
        np.concatenate([sides, _lengthened(segments[lines], along[lines], samples)]),
        np.append(np.arange(len(sides)), lines),
        1j * along,
        np.append(np.zeros(len(fixed), bool), lengths[len(fixed) :] > 1.5 * EXTENSION),
    )


def _creases(borders: Borders, coefficients: Floats) -> ComplexXY:
    """The stretch of each pair of planes' intersection along which they touch."""
    if not len(borders.pairs):
        return np.empty((0, 2), complex)
    keys = borders.pairs @ [len(coefficients), 1]
    order = np.argsort(keys, kind="stable")
    keys, points = keys[order], borders.creases[order]
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    sizes, (a, b) = np.diff(first, append=len(keys)), borders.pairs[order[first]].T
    difference = coefficients[a] - coefficients[b]
    centres = np.asarray(np.add.reduceat(points, first) / sizes, complex)
    folded = np.abs(as_complex(difference)) > LEAST_FOLD / 2  # a tie may have made the planes parallel
    across = np.where(folded, as_complex(difference), 1)
    centres -= height(difference, as_xy(centres)) / across.conj()
    along = 1j * across / np.abs(across)
    reach = dot(points - np.repeat(centres, sizes), np.repeat(along, sizes))
    ends = np.array([np.minimum.reduceat(reach, first) - 0.01, np.maximum.reduceat(reach, first) + 0.01])
    return np.asarray((centres + ends * along).T[folded])


def _drops(borders: Borders, frames: Floats, spacing: float) -> tuple[ComplexXY, Ints]:
    """Straight runs along the drops, and their planes. One that is a little off its frame is also offered square.

    An oblique gable shows best in the whole rim, so its oblique runs are offered too.
    """
    drops, rim = borders.drops, borders.rim
    runs, starts = straight_runs(drops.points, drops.first, frames[drops.plane], spacing)
    rim_runs, rim_starts = straight_runs(rim.points, rim.first, frames[rim.plane], spacing)
    spans, rim_owners = rim_runs[:, 1] - rim_runs[:, 0], rim.plane[rim_starts]
    oblique = np.abs(off_square(np.angle(spans) - frames[rim_owners])) > 2 * PARALLEL
    oblique &= np.abs(spans) > UNDER_CROWN
    runs = np.concatenate([runs, rim_runs[oblique]])
    owners = np.append(drops.plane[starts], rim_owners[oblique])
    halves = (runs[:, 1] - runs[:, 0]) / 2
    off = off_square(np.angle(halves) - frames[owners])
    twin = (np.abs(off) > 1e-6) & (np.abs(off) < VAGUE)
    squared = runs.mean(axis=1)[twin, None] + (halves * np.exp(-1j * off))[twin, None] * [-1, 1]
    return np.concatenate([runs, squared]), np.append(owners, owners[twin])


def _limits(chains: Chains, frames: Floats) -> tuple[ComplexXY, Ints]:
    """Where a border is lost from sight, the roof reaches at least to the sides of its box that face outwards."""
    if not len(chains.points):
        return np.empty((0, 2), complex), chains.plane
    first, sizes = np.unique(chains.first, return_counts=True)
    axes, owners = np.exp(1j * frames[chains.plane[first]]), chains.plane[first]
    turned = chains.points / np.repeat(axes, sizes)
    (x0, y0), (x1, y1) = (own.reduceat(as_xy(turned), first).T for own in (np.minimum, np.maximum))
    corners = np.array([x0 + 1j * y0, x1 + 1j * y0, x1 + 1j * y1, x0 + 1j * y1])
    sides = np.stack([corners, np.roll(corners, -1, axis=0)], axis=2)
    # The plane is on the left, so a side faces outwards if the border mostly runs its way.
    travel, spans = turned[first + sizes - 1] - turned[first], sides[..., 1] - sides[..., 0]
    outward = dot(travel, spans) > np.abs(spans) ** 2 / 2
    return (sides * axes[:, None])[outward], np.tile(owners, (4, 1))[outward]


def _level_eaves(
    drops: ComplexXY, owners: Ints, planes: RoofPlanes, pairs: Ints, spacing: float
) -> tuple[ComplexXY, np.ndarray]:
    """The eaves among the `drops`, moved to the heights that they share within one roof, and which those are."""
    gradients, spans = as_complex(planes.coefficients), drops[:, 1] - drops[:, 0]
    slopes, lengths = np.abs(gradients), np.abs(spans)
    is_eave = (slopes[owners] > PITCHED) & (np.abs(np.angle(gradients[owners] / (1j * spans))) < 1e-6)
    if not is_eave.any():
        return drops[:0], is_eave
    eaves, plane, lengths = drops[is_eave], owners[is_eave], lengths[is_eave]
    roofs = roofs_of(planes, pairs)
    own = height(planes.coefficients[plane], as_xy(eaves.mean(axis=1)))
    levels, groups = tie(own, slopes[plane] * offset_tolerance(lengths, spacing) / 2, roofs[plane])
    levels = levels[groups]
    # A plane whose own eave is too short to show is offered the longest of its roof that passes just below its points.
    above = (planes.ranges[:, :1] - levels) / (slopes[:, None] * spacing + 1e-9)
    offered = (above > -0.5) & (above < GAP) & (roofs[:, None] == roofs[plane])
    offered[plane] = False
    takers, best = np.flatnonzero(offered.any(axis=1)), (offered * lengths).argmax(axis=1)
    sideways = 1j * gradients[takers] / slopes[takers]
    level_lines = as_complex(planes.centres[takers])[:, None] + np.outer(sideways, [0.5, -0.5])
    heights = np.append(own, height(planes.coefficients, planes.centres)[takers])
    shifts = (np.append(levels, levels[best[takers]]) - heights) / gradients[np.append(plane, takers)].conj()
    return np.concatenate([eaves, level_lines]) + shifts[:, None], is_eave


def _merged(
    fixed: ComplexXY, sides: int, free: ComplexXY, frames: Floats, spacing: float
) -> tuple[ComplexXY, Bools]:
    """Join the segments that lie along one line. Only `free` ones move, and a square one never turns.

    The first `sides` of the `fixed` are a given outline's. Returns all the segments, and which free ones are left.
    """
    if not len(free) and len(fixed) <= sides + 1:
        return fixed, np.zeros(0, bool)
    spans, count = free[:, 1] - free[:, 0], len(fixed)
    lengths, oblique = np.abs(spans), np.abs(off_square(np.angle(spans) - frames)) > PARALLEL
    coincident = np.where(np.arange(count) < sides, 0, 1e-4)
    segments, left = join_collinear(
        np.concatenate([fixed, free]),
        order=np.append(np.arange(count), count + np.lexsort((-lengths, oblique))),
        weights=np.append(np.full(count, IMMOVABLE), lengths),
        offsets=np.append(coincident, np.maximum(offset_tolerance(lengths, spacing), LINE_SHIFT)),
        turns=np.append(np.full(count, VAGUE), np.where(oblique, VAGUE, PARALLEL)),
        gap=UNDER_CROWN,
    )
    return segments, left[count:]


def _lengthened(segments: ComplexXY, along: ComplexXY, samples: Samples) -> ComplexXY:
    """Under a crown nothing ends a line, so it must reach the corner that it makes with another."""
    outward, extensions = along[:, None] * [-1, 1], np.full(segments.shape, EXTENSION)
    if (hidden := samples.labels == HIDDEN).any():
        ahead = as_xy((segments + outward * EXTENSION).ravel())
        covered = Search(samples.xy[hidden]).query(ahead, 1, EXTENSION)[1] >= 0
        extensions[covered.reshape(-1, 2)] = UNDER_CROWN
    return np.asarray(segments + outward * extensions)
