"""Converting the attributes that a program gives a building to the plain values and column types of the outputs."""

import datetime
import math
import numbers
from collections.abc import Mapping, Set
from decimal import Decimal
from typing import Any

import numpy as np

from pcroof.readers.vector.features import Mixed


def plain(value: Any) -> Any:
    """Return a value as JSON can hold it. NaN, infinity, and numpy's and pandas' marks of no value become None."""
    if value is None or type(value) in (str, bool, int):
        return value
    if type(value).__name__ in ("NAType", "NaTType") or value is np.ma.masked:
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):
        return None if np.isnat(value) else str(value)
    if isinstance(value, np.bool_ | numbers.Integral):
        return bool(value) if isinstance(value, np.bool_) else int(value)
    if isinstance(value, numbers.Real | Decimal):
        # Through text, single precision keeps the digits that were typed and gains none.
        number = float(str(value) if isinstance(value, np.floating) else value)
        return number if math.isfinite(number) else None
    if isinstance(value, np.ndarray) and not value.ndim:
        return plain(value[()])
    if isinstance(value, Mapping):
        return {str(name): plain(own) for name, own in value.items()}
    if isinstance(value, list | tuple | np.ndarray | Set):
        return list(map(plain, sorted(value, key=repr) if isinstance(value, Set) else value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def fits(value: Any, kind: type) -> bool:
    """Whether a column of this type holds a plain value without loss."""
    if value is None or kind is Mixed:
        return True
    if kind is int and type(value) is float:  # pandas turns whole numbers into reals beside a NaN
        return value.is_integer() and abs(value) <= 2**53
    if type(value) is int:
        return (kind is int and abs(value) < 2**63) or (kind is float and abs(value) <= 2**53)
    return isinstance(value, str if issubclass(kind, str) else kind)
