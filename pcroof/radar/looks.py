"""The direction of a radar cloud's error, by robust least squares on the thickness of its facades and roofs.

A scatterer's range and along-track position are known to centimetres, but its elevation only to about a metre. The
elevation axis is normal to the line of sight, so it points up and away from the radar. With the noise σ along it, the
incidence θ, and the angle φ between a facade's normal and the direction to the radar, the variances are

    across a facade:  σ² cos²θ cos²φ + σ₀²        across a level surface:  σ² sin²θ + σ₀²

where σ₀ is the noise in the other directions. A facade is seen only if cos φ > 0, which settles the sign.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from pcroof.core.arrays import Floats
from pcroof.planes.facades.facade import Facade

MOST_LOOKS = 4
LOOK_PRICE = 12.0  # by which one more look must lower the χ², besides a third of it
USUAL_INCIDENCE = 40.0  # degrees, which is assumed if no level surface was seen
MOST_FACADES = 400  # those with the most points suffice for the fit


@dataclass(frozen=True)
class Looks:
    """How a cloud was seen: the `azimuths` in which the radar looked, and its `incidence` from the vertical.

    Both are in degrees, and the azimuths count clockwise from the y axis. `noise` is the standard deviation along
    the elevation axis, and `range_noise` that in the other directions, in metres.
    """

    azimuths: tuple[float, ...]
    incidence: float
    noise: float
    range_noise: float

    @property
    def away(self) -> Floats:
        """The (k, 2) unit vectors in plan that point away from the radar."""
        angles = np.radians(self.azimuths)
        return np.column_stack([np.sin(angles), np.cos(angles)])

    @property
    def elevation_axes(self) -> Floats:
        """The (k, 3) unit vectors along which the error of each look runs."""
        tilt = math.radians(self.incidence)
        return np.column_stack([self.away * math.cos(tilt), np.full(len(self.azimuths), math.sin(tilt))])

    @property
    def plan_noise(self) -> float:
        """The standard deviation across a facade that faces the radar, in metres."""
        return math.hypot(self.noise * math.cos(math.radians(self.incidence)), self.range_noise)

    @property
    def height_noise(self) -> float:
        """The standard deviation across a level surface, in metres."""
        return math.hypot(self.noise * math.sin(math.radians(self.incidence)), self.range_noise)

    def __str__(self) -> str:
        azimuths = " and ".join(f"{azimuth:.0f}°" for azimuth in self.azimuths)
        return f"looking towards {azimuths} at {self.incidence:.0f}° of incidence, with {self.noise:.2f} m of noise"

    def corrected(self, xyz: Floats, facade: Facade) -> Floats:
        """Move a facade's (n, 3) points back along the elevation axis, by the error that their offsets imply."""
        axes = self.elevation_axes
        axis = axes[(axes[:, :2] @ facade.normal).argmin()]
        across = axis[:2] @ facade.normal
        gain = self.noise**2 * across / ((self.noise * across) ** 2 + self.range_noise**2)
        return xyz - np.outer(gain * facade.coordinates(xyz)[1], axis)


def facade_table(facades: list[Facade]) -> Floats:
    """Return what `fit_looks` needs of each facade, as (f, 4): its normal's x and y, its thickness and its points."""
    return np.reshape([[*facade.normal, facade.thickness, len(facade.rows)] for facade in facades], (-1, 4))


def fit_looks(table: Floats, height_noise: float | None) -> Looks:
    """Fit the fewest looks that explain a `facade_table`. `height_noise` is the scatter about level surfaces."""
    table = table[np.argsort(-table[:, 3], kind="stable")[:MOST_FACADES]]
    best, least = _fit(table, 1)
    for count in range(2, min(MOST_LOOKS, len(table)) + 1):
        fitted, misfit = _fit(table, count)
        if misfit < least * 2 / 3 - LOOK_PRICE:
            best, least = fitted, misfit
    across, other = np.exp(best[:2]).tolist()
    tilt = math.radians(USUAL_INCIDENCE)
    if height_noise is not None and height_noise > other:
        tilt = math.atan2(math.sqrt(height_noise**2 - other**2), across)
    azimuths = tuple(sorted((np.degrees(best[2:]) % 360).tolist()))
    return Looks(azimuths, math.degrees(tilt), across / math.cos(tilt), other)


def _fit(table: Floats, count: int) -> tuple[Floats, float]:
    """Return log(σ cos θ), log σ₀ and the azimuths of `count` looks in radians, and the fit's robust χ²."""
    inwards, observed = np.arctan2(-table[:, 0], -table[:, 1]), np.log(table[:, 2])
    errors = np.sqrt(0.5 / table[:, 3] + 0.05**2)  # of a thickness, relative: from sampling, and from relief
    thickest = float(np.quantile(observed, 0.9))

    def residuals(values: Floats) -> Floats:
        cosines = np.cos(inwards[:, None] - values[2:])
        seen = cosines.clip(0) + 1e-9  # also each look's share of the facade's points
        variance = np.exp(2 * values[0]) * (seen**3).sum(axis=1) / seen.sum(axis=1) + np.exp(2 * values[1])
        unseen = 20 * cosines.max(axis=1).clip(max=0)
        # Weak priors decide where the facades are too few: the thickest faces the radar, and σ₀ is far below σ.
        priors = [(values[0] - thickest) / 0.5, values[1] - thickest + 2]
        return np.concatenate([(observed - np.log(variance) / 2) / errors, unseen, priors])

    spread = 2 * np.pi * np.arange(count) / count
    starts = [
        np.array([thickest, thickest - 2, *(spread + turn)]) for turn in np.arange(36) * np.pi / 18 / count
    ]
    starts.sort(key=lambda values: float(np.log1p(residuals(values) ** 2 / 4).sum()))
    fits = [least_squares(residuals, start, loss="cauchy", f_scale=2, max_nfev=20) for start in starts[:2]]
    best = min(fits, key=lambda fit: fit.cost)
    return best.x, 2 * float(best.cost)
