"""What is left of another building where a drawn one overlaps it. The drawing always has precedence."""

import shapely

from pcroof.drawing.drawing import SNAP

MIN_WIDTH = 2.0  # m: a narrower remainder is only the difference between two outlines of the drawn building
CUT_BACK = "its outline was cut back to a drawn neighbour's"
GRAZE = 0.05  # m: a narrower overlap is one party wall, drawn twice


def remainder(area: shapely.Geometry, drawn: shapely.Geometry) -> shapely.Geometry | None:
    """Return `area` itself if the `drawn` area leaves it alone, None if it replaces it, and otherwise the rest."""
    if area.intersection(drawn).buffer(-GRAZE / 2).is_empty:
        return area
    rest = area.difference(drawn)
    wide = rest.buffer(-MIN_WIDTH / 2, join_style="mitre").buffer(MIN_WIDTH / 2 + SNAP, join_style="mitre")
    parts = shapely.get_parts(rest.intersection(wide))
    parts = parts[shapely.area(parts) >= MIN_WIDTH**2]
    return shapely.union_all(parts) if len(parts) else None
