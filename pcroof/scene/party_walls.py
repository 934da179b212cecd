"""Party-wall areas for a stream of buildings, whose neighbours may come from other batches and tiles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from pcroof.building.result import Building
from pcroof.building.walls import shared_area


@dataclass
class _Waiting:
    """A building that is held back, with the ids of its `missing` neighbours and the m² `shared` with the others."""

    building: Building
    missing: set[str]
    shared: dict[str, float]

    def finished(self) -> Building:
        building, area = self.building, sum(area for _, area in sorted(self.shared.items()))
        if building.outer_wall_area is None:
            return building
        outer = max(building.outer_wall_area - area, 0.0)
        return replace(building, party_wall_area=area, outer_wall_area=outer, _walls=None)


def with_party_walls(buildings: Iterable[Building]) -> Iterator[Building]:
    """Yield each building with its party-wall area, as soon as all that share a wall with it have arrived.

    A detached building passes straight through, so only attached ones are held in memory.
    """
    waiting: dict[str, _Waiting] = {}
    for building in buildings:
        if not building._attached:
            yield building
            continue
        own = waiting[building.id] = _Waiting(building, set(building._attached), {})
        met = [name for name in building._attached if name in waiting]
        for name in met:
            area = _shared(building, waiting[name].building)
            for one, other in ((own, name), (waiting[name], building.id)):
                one.shared[other] = area
                one.missing.discard(other)
        yield from (waiting.pop(name).finished() for name in [*met, building.id] if not waiting[name].missing)
    yield from (own.finished() for own in waiting.values())


def _shared(*pair: Building) -> float:
    some, others = (building._walls for building in sorted(pair, key=lambda building: building.id))
    return 0.0 if some is None or others is None else shared_area(some, others)
