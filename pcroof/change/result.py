"""The kinds of change, and what an update of a city model finds as a whole."""

from dataclasses import dataclass

from pcroof.building.result import Building
from pcroof.core.arrays import Floats

NEW, DEMOLISHED, CHANGED, UNCHANGED, UNSCANNED = CHANGES = (
    "new",
    "demolished",
    "changed",
    "unchanged",
    "unscanned",
)


@dataclass(frozen=True)
class Update:
    """What is known of an update before its first building is written.

    shift: the (3,) metres by which the scan lay off the earlier model, which were taken out of its points.
        It is None if too few roofs agree on one.
    demolished: the earlier buildings that are gone, as they were.
    """

    shift: Floats | None
    demolished: tuple[Building, ...]
