"""The user's options for reading inputs, which override or complete a file's own metadata."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyproj import CRS

from pcroof.core.errors import InputError, SettingError
from pcroof.core.url import Url
from pcroof.readers.georeference import parse_crs, parse_units


@dataclass(frozen=True)
class Reading:
    """The keywords of `pcroof.read`, which documents them. They are validated on construction."""

    crs: str | int | CRS | None = None
    units: str | None = None
    columns: Sequence[str | int] | None = None
    pixel_size: float | None = None
    z_scale: float | None = None
    fetch_limit: float = 2.0
    fetch_from: Sequence[str] | str = ()

    @property
    def servers(self) -> list[Url]:
        """The servers, besides a list's own, on which its tiles may lie."""
        try:
            return list(map(Url, [self.fetch_from] if isinstance(self.fetch_from, str) else self.fetch_from))
        except InputError as error:
            raise SettingError(
                f"a server to fetch from is a URL such as https://example.org, not {error}"
            ) from None

    def __post_init__(self) -> None:
        parse_crs(self.crs)
        parse_units(self.units)
        _ = self.servers
        if not self.fetch_limit > 0:
            raise SettingError("the fetch limit must be above zero")
        if not all(value is None or 0 < value < math.inf for value in (self.pixel_size, self.z_scale)):
            raise SettingError("the pixel size and the z scale must be above zero")
        if self.columns is not None and (isinstance(self.columns, str) or len(set(self.columns)) != 3):
            raise SettingError("columns must be three different names or numbers, for x, y and z")
