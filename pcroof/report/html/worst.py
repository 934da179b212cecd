"""Bounding the report's size: a streaming top-k selection, by a heap, of the buildings most in need of a check."""

import heapq
from collections.abc import Callable

from pcroof.building.result import BLOCK, FAILED, SIMPLIFIED, Building
from pcroof.change.result import CHANGED, DEMOLISHED, NEW
from pcroof.report.explanations import doubts_of

Severity = tuple[float, ...]


def severity_of(building: Building, number: int) -> Severity:
    """Return a key that is larger for a worse building. Changes come first, and the `number` in the run settles ties."""
    status = building.status
    faults = len(doubts_of(building)) + (status == SIMPLIFIED)
    is_change = building.change in (NEW, CHANGED, DEMOLISHED)
    return is_change, status == FAILED, status == BLOCK, faults, building.rmse or 0, -number


class Worst:
    """Keeps the ASCII texts of the highest severity that fit within a count and a number of bytes."""

    def __init__(self, most_texts: int, most_bytes: int) -> None:
        self._most_texts, self._most_bytes = most_texts, most_bytes
        self._heap: list[tuple[Severity, str]] = []
        self._bytes = 0
        self._dropped: Severity = ()

    def offer(self, severity: Severity, make_text: Callable[[], str]) -> None:
        """Consider one more text. It is not made at all if a worse one has already been dropped."""
        if severity < self._dropped or len(text := make_text()) > self._most_bytes:
            return
        heapq.heappush(self._heap, (severity, text))
        self._bytes += len(text)
        while len(self._heap) > self._most_texts or self._bytes > self._most_bytes:
            self._dropped, text = heapq.heappop(self._heap)
            self._bytes -= len(text)

    def texts(self) -> dict[Severity, str]:
        """Return the kept texts by their severity, worst first."""
        return dict(sorted(self._heap, reverse=True))
