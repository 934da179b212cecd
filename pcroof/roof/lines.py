"""The lines along which faces may end: creases, straightened drops, and a given outline."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.masks import signed_area
from pcroof.geometry.runs import moment_rectangle, straight_runs
from pcroof.roof.borders import Borders
from pcroof.roof.heights import height

SMALL_DETAIL = 2.5  # m², or the paper's 12 pixels if more: too few points to show any shape but a box
SAME_LINE = 0.12  # m, plus a spacing, within which two lines are one
SAME_ANGLE = np.radians(10)
MOST_DROPS = 800  # bounds the work on one roof; the shortest go first
BRIDGE = 3.0  # m along a line, over which two pieces of it join
EXTENSION = 2.5  # m, at the least, at each end; a line then runs on until it meets another


@dataclass
class _Line:
    centre: Floats
    along: Floats
    low: float
    high: float
    weight: float  # infinite for a line that must not move

    def ends(self) -> Floats:
        return self.centre + np.outer([self.low, self.high], self.along)


def crease_segments(borders: Borders, coefficients: Floats) -> Floats:
    """(c, 2, 2) the stretch of each pair of planes' intersection along which they touch."""
    segments = []
    for (a, b), places in borders.creases.items():
        difference = coefficients[a] - coefficients[b]
        across, centre = difference[:2], places.mean(axis=0)
        centre = centre - across * height(difference, centre) / (across @ across)
        along = np.array([-across[1], across[0]]) / np.hypot(*across)
        reach = (places - centre) @ along
        segments.append(centre + np.outer([reach.min() - 0.01, reach.max() + 0.01], along))
    return np.reshape(segments, (-1, 2, 2))


def drop_segments(borders: Borders, directions: Floats, spacing: float) -> Floats:
    """(d, 2, 2) straight runs along the drops. Small details become rectangles, given directions."""
    segments = [np.empty((0, 2, 2))]
    for drop, closed in zip(borders.drops, borders.closed):
        if closed and len(directions) and 0 < signed_area(drop) < max(SMALL_DETAIL, 12 * spacing**2):
            # A border's samples spread wider than the area within: by √2 for a square.
            corners = moment_rectangle(
                drop.mean(axis=0) + (drop - drop.mean(axis=0)) / np.sqrt(2), directions, 0
            )
            segments.append(np.stack([corners, np.roll(corners, -1, axis=0)], axis=1))
        else:
            segments.append(straight_runs(drop, directions, spacing))
    joined = np.concatenate(segments)
    return joined[np.hypot(*(joined[:, 1] - joined[:, 0]).T) > 0.01]


def merge_lines(creases: Floats, drops: Floats, spacing: float) -> Floats:
    """Join the drops that lie along one line, or along a crease. Creases stay exactly where they are."""
    lines = [_line(segment, np.inf) for segment in creases]
    lengths = np.hypot(*(drops[:, 1] - drops[:, 0]).T)
    for row in np.argsort(-lengths, kind="stable")[:MOST_DROPS]:
        new = _line(drops[row], lengths[row])
        host = _host(lines, new, SAME_LINE + spacing)
        if host is None:
            lines.append(new)
            continue
        offset = new.centre - host.centre
        host.centre = host.centre + (offset - offset @ host.along * host.along) * new.weight / (
            host.weight + new.weight
        )
        reach = (drops[row] - host.centre) @ host.along
        host.low, host.high = min(host.low, reach.min()), max(host.high, reach.max())
        host.weight += new.weight
    return np.reshape([line.ends() for line in lines], (-1, 2, 2))


def extend(segments: Floats, barriers: Floats) -> Floats:
    """Lengthen (s, 2, 2) segments until each end crosses another, or one of the enclosing `barriers`."""
    along = segments[:, 1] - segments[:, 0]
    along /= np.hypot(along[:, 0], along[:, 1])[:, None]
    outward = np.stack([-along, along], axis=1)
    longer = segments + EXTENSION * outward
    others = np.concatenate([longer, barriers]) @ np.array([1, 1j])
    tips, rays = (longer @ np.array([1, 1j])).reshape(-1, 1), (outward @ np.array([1, 1j])).reshape(-1, 1)
    # In each ray's own frame, a segment is hit where it crosses the positive real axis.
    start, end = (others[:, 0] - tips) / rays, (others[:, 1] - tips) / rays
    crosses = (start.imag * end.imag < 0) & (np.abs(start.imag - end.imag) > 1e-6)
    hit = start.real + (end.real - start.real) * start.imag / np.where(crosses, start.imag - end.imag, 1)
    reach = np.where(crosses & (hit > 0), hit, np.inf).min(axis=1).reshape(-1, 2, 1)
    return longer + np.where(reach < np.inf, reach + 0.01, 0) * outward


def _line(segment: Floats, weight: float) -> _Line:
    length = float(np.hypot(*(segment[1] - segment[0])))
    return _Line(segment.mean(axis=0), (segment[1] - segment[0]) / length, -length / 2, length / 2, weight)


def _host(lines: list[_Line], new: _Line, tolerance: float) -> _Line | None:
    """The nearest line that `new` lies along."""
    if not lines:
        return None
    table = np.array([(*line.centre, *line.along, line.low, line.high) for line in lines])
    along = table[:, 2] + 1j * table[:, 3]
    local = (new.ends() @ np.array([1, 1j]) - (table[:, 0] + 1j * table[:, 1])[:, None]) / along[:, None]
    apart = np.abs(local.imag).max(axis=1)
    gap = np.maximum(local.real.min(axis=1) - table[:, 5], table[:, 4] - local.real.max(axis=1))
    fits = (apart < tolerance) & (gap < BRIDGE) & (np.abs(table[:, 2:4] @ new.along) > np.cos(SAME_ANGLE))
    return lines[int(np.where(fits, apart, np.inf).argmin())] if fits.any() else None
