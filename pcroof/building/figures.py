"""The figures that describe a modelled building."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.building.site import Site
from pcroof.building.walls import shell_areas, walls_of
from pcroof.core.arrays import Floats
from pcroof.roof.roof_type import main_faces, roof_type
from pcroof.solid.distance import nearest_distances
from pcroof.surface.neighbours import Search

PROBES = 400  # places at which a footprint is checked for points
EMPTY = 2.0  # spacings from the nearest point, beyond which a place has no data


def with_figures(building: Building, site: Site) -> Building:
    """The building with its fields from `eave_height` on."""
    roofs, solids, footprint = building.roofs, list(building.finest_solids), building.footprint
    xyz, spacing = site.points.xyz + site.points.origin, site.sampling.spacing
    assert footprint is not None
    faces = [face for roof in roofs for face in roof.faces]
    apart = nearest_distances(solids, xyz)
    return replace(
        building,
        eave_height=float(min(face.rings[0][:, 2].min() for face in main_faces(faces))),
        ridge_height=float(max(face.rings[0][:, 2].max() for face in faces)),
        roof_height_50p=float(np.median(xyz[:, 2])),
        roof_height_70p=float(np.quantile(xyz[:, 2], 0.7)),
        volume=sum(solid.volume for solid in solids),
        **shell_areas(solids),
        _walls=walls_of(solids) if site.lot.attached else None,
        roof_type=roof_type(faces),
        point_count=len(xyz),
        point_density=len(xyz) / footprint.area,
        rmse=float(np.sqrt(np.mean(apart[np.isfinite(apart)] ** 2))),
        saq=float(np.average([roof.saq for roof in roofs], weights=[roof.outline.area for roof in roofs])),
        no_data=_no_data(footprint, xyz, spacing),
    )


def _no_data(footprint: shapely.Geometry, xyz: Floats, spacing: float) -> float:
    probes = []
    for part in shapely.get_parts(footprint):
        x0, y0, x1, y1 = part.bounds
        step = np.sqrt(max(footprint.area / PROBES, (x1 - x0) * (y1 - y0) / PROBES**2))
        x, y = np.meshgrid(np.arange(x0 + step / 2, x1, step), np.arange(y0 + step / 2, y1, step))
        probes.append(np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(part, x, y).ravel()])
    apart = Search(xyz[:, :2]).query(np.vstack(probes), 1, EMPTY * spacing)[0]
    return float(np.isinf(apart).sum() / max(len(apart), 1))
