"""The link from a building to the run that made it, which `write` and `__geo_interface__` need in Python."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import shapely

from pcroof.building.result import Building
from pcroof.roof.result import Face
from pcroof.writers.protocol import Context
from pcroof.writers.records import Row, building_row, face_row


@dataclass(frozen=True)
class Source:
    """The context of a run, and a building's number in that run."""

    context: Context
    number: int

    def attached_to(self, building: Building) -> Building:
        """Return the building with this source recorded on it and on its faces."""
        numbers = count(1)

        def attached(face: Face) -> Face:
            return replace(face, _feature=partial(self._face_feature, building, next(numbers)))

        roofs = tuple(replace(roof, faces=tuple(map(attached, roof.faces))) for roof in building.roofs)
        return replace(building, roofs=roofs, _source=self)

    def row(self, building: Building) -> Row:
        """Return the building's attributes as the outputs have them."""
        return building_row(building, self.number, self.context)

    def _face_feature(self, building: Building, number: int, face: Face) -> tuple[shapely.Geometry, Row]:
        frame, shape = self.context.frame, shapely.Polygon(face.rings[0], face.rings[1:])
        return frame.geometry_to_output(shape), face_row(building, number, face, frame)
