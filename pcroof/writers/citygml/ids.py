"""The gml:id of a building and of everything in it, derived from the building's own id alone.

Databases find duplicates by gml:id. So the same building must get the same ids in every run, and two buildings
must never share one, even in different files.
"""

import hashlib
import re
from collections.abc import Iterator
from itertools import count

LONGEST = 200  # characters; 3DCityDB stores up to 256
XML_NAME = re.compile(r"[A-Za-z][\w.-]*", re.ASCII)  # the ids that pcroof makes up begin with an underscore


def gml_id(building_id: str) -> str:
    """The building's id itself if it is an XML name that begins with a letter, and otherwise its escaped form."""
    usable = XML_NAME.fullmatch(building_id) and len(building_id) <= LONGEST
    return building_id if usable else _escaped(building_id)


def member_ids(building_id: str) -> Iterator[str]:
    """Ids for a building's parts, surfaces and polygons: its escaped id, two dots and a number."""
    stem = _escaped(building_id)
    return (f"{stem}..{number}" for number in count(1))


def _escaped(text: str) -> str:
    """An underscore and the text, with each character but letters, digits, _ and - as hexadecimal between dots.

    Different texts stay different. One that is too long is replaced by its SHA-256.
    """
    escaped = re.sub(r"[^\w-]", lambda found: f".{ord(found[0]):x}.", text, flags=re.ASCII)
    if len(escaped) > LONGEST:
        return "_.sha256-" + hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()
    return f"_{escaped}"
