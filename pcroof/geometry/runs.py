"""Cutting a ragged border into straight runs, by dynamic programming."""

import math

import numpy as np

from pcroof.core.arrays import Floats, Ints, kernel

RUN_PRICE = 0.01  # m³ of squared distance along the border that a further run must save
RAGGEDNESS = 2.0  # ... plus this many spacings cubed, for the gaps between the outermost points
ASKEW = 3.0  # a run off the main directions costs this many times as much
LONGEST_RUN = 400  # samples; it bounds the work, and collinear runs are joined later


def straight_runs(border: Floats, directions: Floats, spacing: float) -> Floats:
    """(r, 2, 2) segments along an open (k, 2) border of evenly spaced samples.

    They prefer the `directions`, in radians, and those at right angles to them.
    """
    step = np.hypot(*np.diff(border, axis=0).T).mean()
    price = (RUN_PRICE + RAGGEDNESS * spacing**3) / step
    x, y = (border - border[0]).T
    sums = np.zeros((len(border) + 1, 5))
    np.cumsum(np.column_stack([x, y, x * x, x * y, y * y]), axis=0, out=sums[1:])
    angles = np.append(directions, directions + np.pi / 2)
    starts, chosen = _cut(
        sums, np.cos(2 * angles), np.sin(2 * angles), price, ASKEW * price if len(angles) else price
    )
    runs, end = [], len(border)
    while end > 0:
        samples = border[starts[end] : end]
        centre = samples.mean(axis=0)
        fitted = np.angle((((samples - centre) @ [1, 1j]) ** 2).sum()) / 2
        angle = angles[chosen[end]] if chosen[end] >= 0 else fitted
        along = np.array([math.cos(angle), math.sin(angle)])
        runs.append(centre + np.outer((samples[[0, -1]] - centre) @ along, along))
        end = starts[end]
    return np.array(runs[::-1])


@kernel
def _cut(sums: Floats, cosines: Floats, sines: Floats, price: float, askew_price: float) -> tuple[Ints, Ints]:
    """For each end, where the last run of the cheapest cutting starts, and its direction or -1."""
    best, starts, chosen = np.full(len(sums), np.inf), np.full(len(sums), 0), np.full(len(sums), -1)
    best[0] = 0.0
    for end in range(2, len(sums)):
        for start in range(max(end - LONGEST_RUN, 0), end - 1):
            if best[start] + price >= best[end]:
                continue
            count = end - start
            x, y = sums[end, 0] - sums[start, 0], sums[end, 1] - sums[start, 1]
            xx = sums[end, 2] - sums[start, 2] - x * x / count
            xy = sums[end, 3] - sums[start, 3] - x * y / count
            yy = sums[end, 4] - sums[start, 4] - y * y / count
            # The scatter across a line at angle t is (xx + yy)/2 − (xx − yy)/2·cos 2t − xy·sin 2t.
            mean, half = best[start] + (xx + yy) / 2, (xx - yy) / 2
            cost, direction = mean - math.sqrt(half * half + xy * xy) + askew_price, -1
            for k in range(len(cosines)):
                aligned = mean - half * cosines[k] - xy * sines[k] + price
                if aligned < cost:
                    cost, direction = aligned, k
            if cost < best[end]:
                best[end], starts[end], chosen[end] = cost, start, direction
    return starts, chosen


def moment_rectangle(xy: Floats, directions: Floats, cell: float) -> Floats:
    """(4, 2) corners, anticlockwise, of the rectangle with the moments of square cells at these places.

    Of the `directions` it takes the one that makes it smallest. A side of length L has variance L²/12.
    """
    centre, boxes = xy.mean(axis=0), []
    for angle in directions:
        axes = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        boxes.append((np.sqrt(12 * ((xy - centre) @ axes.T).var(axis=0) + cell**2), axes))
    sides, axes = min(boxes, key=lambda box: float(box[0].prod()))
    return centre + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * sides / 2 @ axes
