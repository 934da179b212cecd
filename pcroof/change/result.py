"""The kinds of change, and what an update of a city model finds as a whole."""

from collections.abc import Mapping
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


OUTDATED = (
    "kept, though the scan differs"  # the doubt about a changed building that could not be modelled anew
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

    @property
    def shift_text(self) -> str:
        """The shift in words, for a summary or a report."""
        return (
            "not measured"
            if self.shift is None
            else "x {:+.2f} m, y {:+.2f} m, z {:+.2f} m".format(*self.shift)
        )

    def summary(self, counts: Mapping[str | None, int]) -> str:
        """Two lines with the shift and the number of each kind of change, given the `counts` of those that stand."""
        counts = {**counts, DEMOLISHED: len(self.demolished)}
        kinds = ", ".join(f"{counts.get(change, 0):,} {change}" for change in CHANGES)
        return f"changes: {kinds}\nshift of the scan from the earlier model: {self.shift_text}"
