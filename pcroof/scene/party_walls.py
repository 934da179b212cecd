"""Party-wall areas for a stream of buildings, whose neighbours may come from other batches and tiles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from pcroof.building.result import Building
from pcroof.building.walls import Patch, covered_area, shared_patches


@dataclass
class _Waiting:
    """A building that is held back, with the ids of its `missing` neighbours and its patches `shared` with the others."""

    building: Building
    missing: set[str]
    shared: list[Patch]

    def finished(self) -> Building:
        building, area = self.building, covered_area(self.shared)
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
        own = waiting[building.id] = _Waiting(building, set(building._attached), [])
        met = [name for name in building._attached if name in waiting]
        for name in met:
            _meet(own, waiting[name])
        yield from (waiting.pop(name).finished() for name in [*met, building.id] if not waiting[name].missing)
    yield from (own.finished() for own in waiting.values())


def _meet(*pair: _Waiting) -> None:
    """Give two neighbours the patches that they share. The result does not depend on which came first."""
    one, other = sorted(pair, key=lambda own: own.building.id)
    one.missing.discard(other.building.id)
    other.missing.discard(one.building.id)
    if one.building._walls is not None and other.building._walls is not None:
        for ours, theirs in shared_patches(one.building._walls, other.building._walls):
            one.shared.append(ours)
            other.shared.append(theirs)
