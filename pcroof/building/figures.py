"""The figures that describe a modelled building: heights, volume, areas, roof type and RMSE."""

from dataclasses import replace

import numpy as np

from pcroof.building.result import Building
from pcroof.building.site import Site
from pcroof.building.walls import shell_areas, walls_of
from pcroof.core.arrays import Floats
from pcroof.geometry.graph import segments_of
from pcroof.geometry.masks import eroded
from pcroof.roof.result import Roof
from pcroof.roof.roof_type import main_faces, roof_type
from pcroof.solid.distance import nearest_distances

EMPTY = 2.0  # spacings from the nearest point, beyond which a place has no data


def add_figures(building: Building, site: Site) -> Building:
    """The building with its fields from `eave_height` on."""
    (roof,), solids, footprint = building.roofs, list(building.finest_solids), building.footprint
    xyz = site.points.xyz + site.points.origin
    assert footprint is not None
    faces = roof.faces
    apart, heights = nearest_distances(solids, xyz), np.sort(xyz[:, 2])
    return replace(
        building,
        eave_height=float(min(face.rings[0][:, 2].min() for face in main_faces(faces))),
        ridge_height=float(max(face.rings[0][:, 2].max() for face in faces)),
        roof_height_50p=_quantile(heights, 0.5),
        roof_height_70p=_quantile(heights, 0.7),
        volume=sum(solid.volume for solid in solids),
        **shell_areas(solids),
        _walls=walls_of(solids) if site.lot.attached else None,
        roof_type=roof_type(faces),
        point_count=len(xyz),
        point_density=len(xyz) / footprint.area,
        rmse=float(np.sqrt(np.mean(apart[np.isfinite(apart)] ** 2))),
        saq=roof.saq,
        no_data=_no_data(roof),
    )


def _no_data(roof: Roof) -> float:
    """The share of the roof's pixels that are far from any with a point."""
    errors, grid = roof.error_map.values, roof.error_map.grid
    inside = grid.within(segments_of(roof.outline))
    return int((eroded(np.isnan(errors), EMPTY) & inside).sum()) / max(int(inside.sum()), 1)


def _quantile(ordered: Floats, share: float) -> float:
    below, rest = divmod(share * (len(ordered) - 1), 1)
    return float((1 - rest) * ordered[int(below)] + rest * ordered[int(below) + (rest > 0)])
