"""Piecewise linear fitting of a ragged border by dynamic programming (segmented least squares)."""

import cmath
import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot

RUN_PRICE = 0.01  # m³ of squared distance along the border that a further run must save
RAGGEDNESS = 2.0  # ... plus this many spacings cubed, for the gaps between the outermost points
ASKEW = 3.0  # a run off the main directions costs this many times as much
LONGEST_RUN = 400  # samples; it bounds the work, and collinear runs are joined later


def straight_runs(samples: ComplexXY, first: Ints, directions: Floats, spacing: float) -> ComplexXY:
    """(r, 2) the ends of segments along open borders of evenly spaced samples, given one after another.

    `first` is, for each sample, where its border starts. The segments prefer the `directions`, in radians,
    and those at right angles to them.
    """
    if not len(samples):
        return np.empty((0, 2), complex)
    step = np.abs(np.diff(samples))[first[1:] == first[:-1]].mean()
    price = float((RUN_PRICE + RAGGEDNESS * spacing**3) / step)
    sums = np.zeros((3, len(samples) + 1), complex)
    np.cumsum([samples, samples**2, np.abs(samples) ** 2], axis=1, out=sums[:, 1:])
    best, starts = np.full(len(samples) + 1, np.inf), np.zeros(len(samples) + 1, np.int64)
    doubled, best[0] = np.zeros(len(best), complex), 0
    askew = ASKEW * price if len(directions) else price
    _cut(sums, first, np.exp(2j * directions), price, askew, best, starts, doubled)
    limits, earlier = [len(samples)], starts.tolist()
    while limits[-1]:
        limits.append(earlier[limits[-1]])
    start, end = np.array(limits[:0:-1]), np.array(limits[-2::-1])
    centres, along = (sums[0, end] - sums[0, start]) / (end - start), np.exp(0.5j * np.angle(doubled[end]))
    return (centres + dot(samples[[start, end - 1]] - centres, along) * along).T


@kernel
def _cut(
    sums: ComplexXY,
    first: Ints,
    main: ComplexXY,
    price: float,
    askew: float,
    best: Floats,
    starts: Ints,
    doubled: ComplexXY,
) -> None:
    """For each end: the cost of the cheapest cutting, where its last run starts, and that run's doubled angle."""
    for end in range(2, len(best)):
        for start in range(end - 2, max(end - LONGEST_RUN, first[end - 1]) - 1, -1):
            total, count = sums[0, end] - sums[0, start], end - start
            x, y, square = total.real, total.imag, sums[1, end] - sums[1, start]
            # About their mean, the scatter of samples z across a line at angle t is Σ|z|² − Re(Σz²·e^(−2it)), halved.
            u, v = square.real - (x * x - y * y) / count, square.imag - 2 * x * y / count
            mean = best[start] + ((sums[2, end] - sums[2, start]).real - (x * x + y * y) / count) / 2
            cost, angle = mean - math.sqrt(u * u + v * v) / 2 + askew, complex(u, v)
            if best[end] + 2 * askew - price <= cost < math.inf:
                break  # no earlier start can do better
            for direction in main:
                along = u * direction.real + v * direction.imag
                if mean - abs(along) / 2 + price < cost:
                    cost, angle = mean - abs(along) / 2 + price, direction if along > 0 else -direction
            if cost < best[end]:
                best[end], starts[end], doubled[end] = cost, start, angle


def moment_rectangle(xy: Floats, directions: Floats, cell: float) -> Floats:
    """(4, 2) corners, anticlockwise, of the rectangle with the moments of square cells at these places.

    Of the `directions` it takes the one that makes it smallest. A side of length L has variance L²/12.
    """
    places = as_complex(xy)
    centre = complex(places.sum()) / len(places)
    arms, boxes = places - centre, []
    # Along a direction at angle t, the variance is the mean of |z|² + Re(z²·e^(−2it)), halved.
    spread, square = np.vdot(arms, arms).real / len(arms), complex(arms @ arms) / len(arms)
    for along in (cmath.exp(1j * angle) for angle in directions.tolist()):
        lean = (square / along**2).real
        x, y = (math.sqrt(6 * abs(spread + own) + cell**2) / 2 for own in (lean, -lean))
        boxes.append((x, y, along))
    x, y, along = min(boxes, key=lambda box: box[0] * box[1])
    return as_xy(
        np.array([centre + complex(i * x, j * y) * along for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))])
    )
