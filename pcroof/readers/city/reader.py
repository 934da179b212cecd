"""Opening a city model in whichever format it is."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import ParseError

from pcroof.core.errors import InputError, PcroofError, PcroofWarning
from pcroof.readers.city.citygml import CityGmlFile
from pcroof.readers.city.cityjson import CityJsonFile
from pcroof.readers.city.model import CityBuilding, CityModel
from pcroof.readers.city.reference_system import is_northing_first, parse_crs
from pcroof.readers.heads import file_head

FORMATS: dict[bytes, type[CityJsonFile | CityGmlFile]] = {b"{": CityJsonFile, b"<": CityGmlFile}
PADDING = b"\xef\xbb\xbf \r\n\t"  # a byte order mark and white space


def is_city_model(path: Path) -> bool:
    """Whether a file's first bytes are those of CityJSON, CityJSONSeq or CityGML."""
    head = file_head(path).lstrip(PADDING)
    if head.startswith(b"{"):
        return re.search(rb'"type"\s*:\s*"CityJSON"|"CityObjects"\s*:', head) is not None
    return head.startswith(b"<") and b"CityModel" in head


def open_city_model(path: Path, warn_of_others: bool = False) -> CityModel:
    """Open a CityJSON, CityJSONSeq or CityGML file. Raises InputError, now or while reading, if it is damaged.

    With `warn_of_others`, reading it to the end warns of the objects that are neither buildings nor their parts.
    """
    kind = FORMATS.get(file_head(path).lstrip(PADDING)[:1])
    if kind is None:
        raise InputError(f"{path}: a city model must be CityJSON, CityJSONSeq or CityGML, and not compressed")
    with _as_input_error(path, kind.format):
        file = kind(path)
        crs = parse_crs(path, file.crs_name, file.description)

    def buildings() -> Iterator[CityBuilding]:
        swapped, others = None, Counter[str]()
        with _as_input_error(path, file.format):
            for building in file.buildings():
                others.update(building.left_out)
                if swapped is None and building.solids:
                    swapped = is_northing_first(crs, building.solids[0].vertices[0], file.authority_order)
                if building.id:
                    yield building.transformed(lambda xyz: xyz[:, [1, 0, 2]]) if swapped else building
        if others and warn_of_others:
            counts = ", ".join(f"{name} ({count:,})" for name, count in others.most_common())
            warnings.warn(f"{path}: only buildings and their parts are read, not {counts}", PcroofWarning, 2)

    return CityModel(path, crs, buildings)


@contextmanager
def _as_input_error(path: Path, format_name: str) -> Iterator[None]:
    try:
        yield
    except PcroofError:
        raise
    except KeyError as error:
        raise InputError(f"{path}: this is not valid {format_name} ({error} is missing)") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ParseError) as error:
        raise InputError(f"{path}: this is not valid {format_name} ({error})") from error
