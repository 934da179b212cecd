"""A building's solar installation: panels laid out on each face, each shaded by its own horizon, with its yield."""

from dataclasses import dataclass, replace

import numpy as np

from pcroof.building.result import BLOCK, Building
from pcroof.core.arrays import Floats
from pcroof.core.earth import compass
from pcroof.measures.faces import FLAT
from pcroof.measures.layout import Layout, Mounting, lay_out
from pcroof.measures.result import Installation, Panel
from pcroof.solar.pvwatts import Daylight, yields_of
from pcroof.solar.sky import SECTORS, Sky, directions
from pcroof.solar.skyline import Skyline

BANDS, ACROSS = (
    4,
    3,
)  # a panel has a horizon for each band from bottom to top, whose rays start from points across it
OBLIQUITY = 23.44  # degrees by which the noon sun is lower at midwinter than at the equinox
LOWEST_DESIGN_SUN = 12.0  # degrees; nearer the poles the winter sun gives too little to space the rows for


@dataclass(frozen=True)
class PanelDesign:
    """The user's choices, as `scene/keywords.py` describes them, and the `hours` in which the panels will work."""

    hours: Daylight
    size: tuple[float, float]
    panel_watts: float
    setback: float
    panel_tilt: float
    min_light: float

    def applied_to(self, building: Building, sky: Sky, skyline: Skyline) -> Building:
        """Return the building with its panels. A flat-topped block gets none, as its real roof is not known."""
        if not building.faces or building.status == BLOCK:
            return building
        axes = compass(building._frame, building.faces[0].rings[0][0, :2])
        rays = directions(np.arange(SECTORS) * 2 * np.pi / SECTORS, np.zeros(1))[:, :2] @ axes
        winter_sun = np.radians(max(90 - abs(sky.latitude) - OBLIQUITY, LOWEST_DESIGN_SUN))
        equator = -axes[1] if sky.latitude >= 0 else axes[1]
        mounting = Mounting(self.size, self.setback, np.radians(self.panel_tilt), equator, winter_sun)
        needed, panels, monthly = self.min_light * best_irradiation(sky), [], np.zeros(12)
        for number, face in enumerate(building.faces):
            if (layout := lay_out(face, building.obstructions, mounting)) is None:
                continue
            horizons = _horizons(layout, face.normal, skyline, rays)
            normal = np.append(axes @ layout.normal[:2], layout.normal[2])
            found = yields_of(self.hours, normal, horizons, face.slope < FLAT and self.panel_tilt > 0)
            for k in np.flatnonzero(found.light >= needed):
                energy = found.monthly[k] * self.panel_watts / 1000
                shading = max(1 - float(found.light[k]) / found.unshaded, 0.0)
                panels.append(Panel(number, layout.corners[k], float(energy.sum()), shading))
                monthly += energy
        return replace(
            building, _installation=Installation(tuple(panels), self.panel_watts, tuple(monthly.tolist()))
        )


def best_irradiation(sky: Sky) -> float:
    """Return the kWh/m² a year of an unshaded plane that faces north or south at the best tilt."""
    normals = directions(np.zeros(1), np.radians(np.arange(20, 161, 5)))
    return max(sky.irradiation(normal, np.zeros((1, SECTORS)))[1] for normal in normals)


def _horizons(layout: Layout, roof_normal: Floats, skyline: Skyline, rays: Floats) -> Floats:
    """Return the panels' (p, BANDS, SECTORS) horizons, from the scan and from the rack in front of each."""
    first = layout.corners[:, 0]
    side, up = layout.corners[0, [1, 3]] - first[0]
    bands = np.outer((np.arange(BANDS) + 0.5) / BANDS, up)
    points = first[:, None, None] + bands[:, None] + np.outer((np.arange(ACROSS) + 0.5) / ACROSS, side)
    horizons = skyline.horizons(points.reshape(-1, ACROSS, 3), roof_normal, rays).reshape(
        len(first), BANDS, -1
    )
    # The rack in front is taken as endless, so its elevation falls off with the cosine of the ray's angle to it.
    behind = layout.to_row_in_front.any(axis=1)
    offsets = layout.to_row_in_front[behind, None] - bands
    plan, rise = offsets[..., :2], offsets[..., 2:]
    slopes = rise.clip(0) * (plan @ rays.T) / (plan**2).sum(axis=-1, keepdims=True)
    horizons[behind] = np.maximum(horizons[behind], np.arctan(slopes))
    return horizons
