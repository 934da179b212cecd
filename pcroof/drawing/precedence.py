"""What is left of another building where a drawn one overlaps it. The drawing always has precedence."""

import shapely

MIN_WIDTH = 2.0  # m: a narrower remainder is only the difference between two outlines of the drawn building
CUT_BACK = "its outline was cut back to a drawn neighbour's"
NOISE = 0.001  # m from a straight side within which an overlay's vertices are dropped
GRAZE = 0.05  # m: a narrower overlap is one party wall, drawn twice


def remainder(area: shapely.Geometry, drawn: shapely.Geometry) -> shapely.Geometry | None:
    """Return `area` itself if the `drawn` area leaves it alone, None if it replaces it, and otherwise the rest."""
    if area.intersection(drawn).buffer(-GRAZE / 2).is_empty:
        return area
    return cut_back(area, drawn, MIN_WIDTH)


def cut_back(area: shapely.Geometry, other: shapely.Geometry, width: float) -> shapely.Geometry | None:
    """Return an area less another, without the parts that are then under `width` metres wide. None if none is left."""
    rest = area.difference(other)
    wide = rest.buffer(-width / 2, join_style="mitre").buffer(width / 2, join_style="mitre")
    parts = shapely.get_parts(rest.intersection(wide).simplify(NOISE))
    parts = parts[shapely.area(parts) >= MIN_WIDTH**2]
    return shapely.union_all(parts) if len(parts) else None
