"""Running totals over the buildings of a run, for its summary."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from pcroof.building.result import STATUSES, Building


@dataclass
class Tally:
    """The running totals of a summary."""

    statuses: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    doubts: Counter[str] = field(default_factory=Counter)
    changes: Counter[str | None] = field(default_factory=Counter)
    doubted: int = 0
    errors: list[float] = field(default_factory=list)
    faces: int = 0

    def add(self, building: Building) -> None:
        """Count one more."""
        self.statuses[building.status] += 1
        self.reasons.update(building.reason.split("; ") if building.reason else ())
        self.doubts.update(building.doubts.split(";") if building.doubts else ())
        self.changes[building.change] += 1
        self.doubted += bool(building.doubts)
        self.errors += [] if building.rmse is None else [building.rmse]
        self.faces += len(building.faces)

    def summary(self) -> str:
        """Buildings by status, those with doubts, and the median RMSE. Empty if there are no buildings."""
        text = ", ".join(
            f"{self.statuses[status]:,} {status}" for status in STATUSES if self.statuses[status]
        )
        text += f"; {self.doubted:,} with doubts" * bool(self.doubted)
        return (
            f"{text}; roof faces: {self.faces:,}; median RMSE {np.median(self.errors):.3f} m"
            if self.errors
            else text
        )
