"""The user's settings for plane segmentation. Those left unset are derived from the points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pcroof.core.errors import SettingError

METHODS = ("bz", "ransac")
BZ_NAMES = ("alpha", "beta", "delta", "epsilon", "mu", "xi")
ASSEMBLIES = ("compiled", "scikit-fem")
UP = (0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Settings:
    """The validated keywords of `segment`, and the `detail` of `model_roof`. See those functions for each."""

    method: str = "bz"
    recover: bool = True
    smoothing: bool = True
    direction: Sequence[float] | str = UP
    spacing: float | None = None
    noise: float | None = None
    bz: Mapping[str, float] = field(default_factory=dict)
    detail: float = 1.0
    tentative: bool = False  # keep even the smallest planes, and let the roof model choose among them
    assembly: str = "compiled"
    radar: bool = False

    def __post_init__(self) -> None:
        if self.assembly not in ASSEMBLIES:
            raise SettingError(f"assembly is {self.assembly!r}; choose {' or '.join(ASSEMBLIES)}")
        if self.method not in METHODS:
            raise SettingError(f"method is {self.method!r}; choose {' or '.join(METHODS)}")
        direction = self.direction
        if not (
            direction == "auto"
            if isinstance(direction, str)
            else len(direction) == 3 and 0 < math.hypot(*direction) < math.inf
        ):
            raise SettingError("direction needs three finite numbers, not all zero, or auto")
        for name in self.bz:
            if name not in BZ_NAMES:
                raise SettingError(f"{name!r} is no Blake-Zisserman parameter; choose {', '.join(BZ_NAMES)}")
        for name, value in {
            "spacing": self.spacing,
            "noise": self.noise,
            "detail": self.detail,
            **self.bz,
        }.items():
            if value is not None and not 0 < value < math.inf:
                raise SettingError(f"{name} is {value}; it must be above zero")
