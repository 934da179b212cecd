"""Piecewise linear fitting of a ragged border by dynamic programming (segmented least squares)."""

import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot

RUN_PRICE = 0.01  # m³ of squared distance along the border that a further run must save
RAGGEDNESS = 2.0  # ... plus this many spacings cubed, for the gaps between the outermost points
ASKEW = 3.0  # a run off the main directions costs this many times as much
LONGEST_RUN = 400  # samples; it bounds the work, and collinear runs are joined later


def straight_runs(
    samples: ComplexXY, first: Ints, frames: Floats | None, spacing: float
) -> tuple[ComplexXY, Ints]:
    """The (r, 2) ends of segments along open borders, given one after another, and the first sample of each.

    `first` is, for each sample, where its border starts. A segment prefers to run along or across its samples'
    `frames`, which are angles in radians.
    """
    if not len(samples):
        return np.empty((0, 2), complex), np.empty(0, np.int64)
    step = np.abs(np.diff(samples))[first[1:] == first[:-1]].mean()
    price = float((RUN_PRICE + RAGGEDNESS * spacing**3) / step)
    sums = np.zeros((3, len(samples) + 1), complex)
    np.cumsum([samples, samples**2, np.abs(samples) ** 2], axis=1, out=sums[:, 1:])
    best, starts = np.full(len(samples) + 1, np.inf), np.zeros(len(samples) + 1, np.int64)
    doubled, best[0] = np.zeros(len(best), complex), 0
    main, askew = (doubled[1:].copy(), price) if frames is None else (np.exp(2j * frames), ASKEW * price)
    _cut(sums, first, main, price, askew, best, starts, doubled)
    limits, earlier = [len(samples)], starts.tolist()
    while limits[-1]:
        limits.append(earlier[limits[-1]])
    start, end = np.array(limits[:0:-1]), np.array(limits[-2::-1])
    centres, along = (sums[0, end] - sums[0, start]) / (end - start), np.exp(0.5j * np.angle(doubled[end]))
    reach = dot(samples[[start, end - 1]] - centres, along)
    real = np.abs(reach[1] - reach[0]) > 0.01
    return (centres + reach * along).T[real], start[real]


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
            along = u * main[start].real + v * main[start].imag
            if mean - abs(along) / 2 + price < cost:
                cost, angle = mean - abs(along) / 2 + price, main[start] if along > 0 else -main[start]
            if cost < best[end]:
                best[end], starts[end], doubled[end] = cost, start, angle


def moment_rectangle(xy: Floats, along: complex, cell: float) -> Floats:
    """(4, 2) corners, anticlockwise, of the rectangle with the moments of square cells at these places.

    Its sides run `along` a unit vector and across it. A side of length L has the variance L²/12.
    """
    turned = as_complex(xy) / along
    x, y = (math.sqrt(12 * own.var() + cell**2) / 2 for own in (turned.real, turned.imag))
    return as_xy((turned.mean() + np.array([-x - 1j * y, x - 1j * y, x + 1j * y, -x + 1j * y])) * along)
