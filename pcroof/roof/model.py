"""`model_roof`: the roof model of one building's points, by the same labelling of cells that `model` uses for a block."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pcroof.core.axes import axes_of, with_axes
from pcroof.core.cloud import Cloud
from pcroof.core.settings import Settings
from pcroof.planes.segmentation import Segmentation, segment
from pcroof.roof.evidence import gather_evidence
from pcroof.roof.partition.drafting import Drafting
from pcroof.roof.result import Roof, describe
from pcroof.surface.points import distinct, refusal, require_area


def model_roof(
    points: ArrayLike | Cloud,
    segmentation: Segmentation | None = None,
    outline: shapely.Polygon | shapely.MultiPolygon | None = None,
    *,
    detail: float = 1.0,
) -> Roof:
    """Model (n, 3) roof points in metres, or a Cloud of them. They are not filtered first.

    segmentation: what `segment` gave for the same points; found with its defaults if left out.
    outline: the roof's outer boundary, in the points' coordinates; found from the points if left out.
    detail: below 1 for fewer faces and corners, above 1 for a closer fit.
    """
    detail = Settings(detail=detail).detail
    own = distinct(points)
    require_area(own.xyz, points)
    segmentation = segmentation or segment(points)
    if len(segmentation.labels) != len(own.index):
        raise refusal(
            points, f"the segmentation is of {len(segmentation.labels)} points, not these {len(own.index)}"
        )
    if outline is not None:
        if not (isinstance(outline, shapely.Polygon | shapely.MultiPolygon) and outline.is_valid):
            raise refusal(points, "the outline is not a valid polygon; shapely.make_valid may mend it")
        outline = shapely.transform(shapely.force_2d(outline), lambda xy: xy - own.origin[:2])
        if not np.any(shapely.contains_xy(outline, own.xyz[:, 0], own.xyz[:, 1])):
            raise refusal(points, "the outline holds none of the points; is it in their coordinates?")
    evidence = gather_evidence(own.xyz, own.gather(segmentation.labels), segmentation.spacing, outline)
    if evidence is None:
        raise refusal(points, "no roof plane was found among the points")
    draft = Drafting(evidence, detail=detail).partitions()
    if draft is None or not draft[0]:
        raise refusal(points, "the planes are too small or too narrow to make a roof")
    roof = describe(draft[0][0], own.xyz, own.origin, segmentation.spacing, draft[1].sources)
    roof = with_axes(roof, axes_of(points))
    return replace(
        roof, adjacency=np.pad(roof.adjacency, (0, len(segmentation.planes) - len(roof.adjacency)))
    )
