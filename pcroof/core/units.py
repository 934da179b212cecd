"""Units of length and the parsing of their names. A unit is represented by its length in metres."""

import math
import re

UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
UNIT_NAMES = {1.0: "metre", 0.3048: "foot", 1200 / 3937: "US survey foot"}
SPELLINGS = {
    r"m|met(re|er)s?|m[eè]tres?|metros?": 1.0,
    r"(int(l|ernational)?)?(ft|foot|feet)(int(l|ernational)?)?": 0.3048,
    r"(us|survey|ussurvey)(ft|foot|feet)|(ft|foot|feet)(us|survey|ussurvey)|sft": 1200 / 3937,
    r"dm|decimet(re|er)s?": 0.1,
    r"cm|centimet(re|er)s?": 0.01,
    r"mm|millimet(re|er)s?": 0.001,
}


def unit_name(metres: float) -> str:
    """Return the name of the unit that is this many metres long."""
    return UNIT_NAMES.get(exact_unit(metres), f"{metres:g} m")


def exact_unit(metres: float) -> float:
    """Snap a length in metres to the known unit that it rounds, since WKT rounds the survey foot in many ways."""
    return next((known for known in UNIT_NAMES if math.isclose(metres, known, rel_tol=1e-7)), metres)


def spelt_unit(text: str) -> float | None:
    """Parse the unit that free text such as "Meters", "ft (US)" or "m above sea level" starts with, if any."""
    words = re.findall(r"[^\W_]+", text.lower())
    starts = ("".join(words[:count]) for count in range(min(len(words), 4), 0, -1))
    return next(
        (size for start in starts for own, size in SPELLINGS.items() if re.fullmatch(own, start)), None
    )
