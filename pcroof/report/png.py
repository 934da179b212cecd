"""The writer of `.png` outputs: a roof plan of the run's buildings, drawn with matplotlib."""

from pathlib import Path

from pcroof.building.result import Building
from pcroof.report.pictures import save
from pcroof.report.roofs import coloured_picture, roof_picture
from pcroof.report.scales import check_colouring, most_light_on, scales_of
from pcroof.writers.protocol import Context

MOST_BUILDINGS = 2000


class PictureWriter:
    """Collects the first MOST_BUILDINGS buildings, and draws them in one picture at the end."""

    def __init__(self, path: Path, context: Context) -> None:
        check_colouring(context)
        self._path, self._context, self._count = path, context, 0
        self._buildings: list[Building] = []

    def add(self, building: Building, number: int) -> None:
        self._count = number
        if number <= MOST_BUILDINGS:
            self._buildings.append(building)

    def finish(self) -> None:
        if self._context.update and self._context.colour_by == "change":
            self._buildings[:0] = (
                self._context.update.demolished
            )  # first, so that a new one is drawn over them
        roofs = [roof for building in self._buildings for roof in building.roofs]
        solids = [solid for building in self._buildings for solid in building.finest_solids]
        title = (
            f"The first {MOST_BUILDINGS} of {self._count} buildings"
            if self._count > MOST_BUILDINGS
            else "Roof plan"
        )
        if roofs and (name := self._context.colour_by):
            scale = scales_of(self._context, most_light_on(self._buildings))[name]
            picture = coloured_picture(roofs, scale, scale.values(self._buildings), title)
        else:
            picture = roof_picture(roofs, solids, title if roofs else "No buildings")
        save(picture, self._path)
