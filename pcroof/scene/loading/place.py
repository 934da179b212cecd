"""Restricting a run to `--at`: which coordinates the user meant, the land round them, and the nearest building."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats, Ints
from pcroof.core.crs import crs_name, transformer
from pcroof.core.earth import on_earth
from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.footprints.lots import Lot
from pcroof.geometry.boxes import grown, within
from pcroof.scene.loading.spool import BUCKET, COLUMN, ROW
from pcroof.scene.options import Options
from pcroof.solar.skyline import REACH

NEAREST = 15.0  # m: an address's coordinates often lie in the street or the garden
TOUCHING = 2.0  # m: an outline can lie this far outside its lot, and a party wall between two
FIRST_REACH = 50.0  # m surveyed on each side at first: a house at NEAREST, and the ground beyond it
OVERHANG = 250.0  # m of land read round a box: half of a very long building, and the ground beyond it
FRINGE = 2.0  # m read beyond the surveyed land, which shows whether the cloud goes on there


class NoPointsNear(InputError):
    """The land that was searched round the place has no points."""


@dataclass(frozen=True)
class Search:
    """How much land is taken round the place, or round the box.

    reach: the metres that are surveyed towards smaller x, smaller y, greater x and greater y.
    view: the least metres that are read on each side, for the ground filter.
    margin: for `--box`, the metres that are read on each side.
    widening: the metres that are added to that margin, on the same four sides as `reach`.
    """

    reach: tuple[float, ...] = (FIRST_REACH,) * 4
    view: float = 0.0
    margin: float = OVERHANG
    widening: tuple[float, ...] = (0.0,) * 4

    def surveyed(self, position: Floats) -> Floats:
        """Return the (x0, y0, x1, y1) in which buildings are looked for."""
        return np.tile(position, 2) + np.array(self.reach) * [-1, -1, 1, 1]

    def land(self, position: Floats, options: Options) -> Floats:
        """Return the (x0, y0, x1, y1) that is read, which also holds whatever can cast shade."""
        reach = np.array(self.reach) + (FRINGE if options.solar is None else REACH)
        return Search(tuple(np.maximum(reach, self.view))).surveyed(position)


@dataclass(frozen=True)
class Place:
    """The selection of the one building at a position.

    name: how messages refer to the inputs.
    position: (x, y) in working metres.
    land, surveyed: the boxes that `Search` gives for it.
    radius: the metres from the position within which detected lots are modelled.
    """

    name: str
    frame: Frame
    position: Floats
    land: Floats
    surveyed: Floats
    radius: float = NEAREST + TOUCHING

    def distances(self, areas: Sequence[shapely.Geometry | None]) -> Floats:
        """Return the metres from the position to each area: zero inside it, and infinite for None."""
        found = shapely.distance(np.array(areas, object), shapely.Point(self.position))
        return np.where(np.isnan(found), np.inf, found)

    def near(self, lots: list[Lot]) -> list[Lot]:
        """Return the detected lots that may yield the nearest building."""
        distances = self.distances([lot.area for lot in lots])
        return [lot for lot, distance in zip(lots, distances) if distance <= self.radius]

    def with_neighbours(self, lots: list[Lot]) -> list[Lot]:
        """Return the nearest of the given lots, and those that may share a wall with it."""
        areas = np.array([lot.area for lot in lots], object)
        distances = self.distances(list(areas))
        if (nearest := distances.min()) > NEAREST:
            raise self.no_building(lots[distances.argmin()] if nearest < np.inf else None)
        touching = shapely.dwithin(areas, shapely.union_all(areas[distances == nearest]), TOUCHING)
        return [lots[row] for row in np.flatnonzero(touching)]

    def chosen(self, buildings: Iterable[Building]) -> Iterator[Building]:
        """Yield the nearest building. Of several that are equally near, it is the one with the first id."""
        found = sorted(buildings, key=lambda building: building.id)
        distances = self.distances([building.footprint for building in found])
        if not np.isfinite(distances).any():
            raise self.no_building(None)
        nearest = found[distances.argmin()]
        if distances.min() > NEAREST:
            raise self.no_building(Lot(nearest.id, nearest.footprint, False))
        yield nearest

    def no_building(self, nearest: Lot | shapely.Geometry | None, searched: float = NEAREST) -> InputError:
        """Return the error for a place with no building. It names the `nearest`, or how far none was found."""
        start = f"{self.name}: there is no building"
        if nearest is None:
            return InputError(f"{start} within {searched:.0f} m of {self._text(self.position)}")
        name, area = (f"{nearest.id}, ", nearest.area) if isinstance(nearest, Lot) else ("", nearest)
        inside = shapely.get_coordinates(shapely.point_on_surface(area))[0]
        return InputError(
            f"{start} within {NEAREST:.0f} m of {self._text(self.position)}; the nearest is {name}"
            f"{self.distances([area])[0]:,.0f} m away, at {self._text(inside)}"
        )

    def _text(self, position: Floats) -> str:
        return "{:.1f},{:.1f}".format(*self.frame.to_output(position))


def possible_positions(at: Sequence[float], frame: Frame) -> Floats:
    """Return the (n, 2) working coordinates that two numbers may stand for.

    They may be in the outputs' coordinates, in the file's own, or in WGS 84 degrees in either order.
    """
    x, y = at
    found = [np.array([x, y]) * frame.scale[0]]
    if frame.source is not None and not frame.source.is_geographic:
        found.append(frame.to_metres(np.array([[x, y, 0.0]]))[0, :2])
    if on_earth(frame) and (pairs := [(a, b) for a, b in {(x, y), (y, x)} if abs(a) <= 360 and abs(b) <= 90]):
        convert = transformer(frame.crs, 4326)
        found += [
            np.array(convert.transform(*own, direction="INVERSE")) * frame.scale[0] for own in sorted(pairs)
        ]
    return np.array([own for own in found if np.isfinite(own).all()])


def place_of(options: Options, search: Search, frame: Frame, index: Ints, name: str) -> Place:
    """Return the selection at the one possible position that lies in the cloud. `index` lists the spooled points."""
    assert options.at is not None
    centres = (index[:, [COLUMN, ROW]] + 0.5) * BUCKET
    positions = [
        own
        for own in possible_positions(options.at, frame)
        if within(centres, grown(search.surveyed(own), BUCKET / 2)).any()
    ]
    if not positions:
        raise outside_the_cloud(name, options.at, frame)
    if np.ptp(positions, axis=0).max() > TOUCHING:
        both = " and ".join("{:.1f},{:.1f}".format(*frame.to_output(own)) for own in positions)
        raise InputError(
            f"{name}: --at can be read in more than one way, as {both}; give the one that is meant"
        )
    return Place(name, frame, positions[0], search.land(positions[0], options), search.surveyed(positions[0]))


def outside_the_cloud(name: str, at: Sequence[float], frame: Frame | None = None) -> InputError:
    """Return the error for a place that has no points near it."""
    in_degrees = max(map(abs, at)) <= 180 and not (frame and on_earth(frame))
    return NoPointsNear(
        f"{name}: there are no points near {at[0]:.10g},{at[1]:.10g}"
        + (f" in {crs_name(frame.crs)}" if frame and frame.crs else "")
        + "; pcroof info shows the extent and CRS"
        + ", and degrees need a CRS, which --crs gives where the file has none" * in_degrees
    )
