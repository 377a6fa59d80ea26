"""From arrays, Series, frames and lists to columns of keys."""

import datetime as dt
import numbers
import uuid
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ._native import Keys

ARRAY_KINDS = {"b": "int64", "i": "int64", "u": "uint64", "f": "float64"}


def keys_of(trace: Any) -> Keys:
    name = getattr(trace, "name", None)
    keys = Keys(name if isinstance(name, str) and name else "keys")
    for column, values in _columns(trace):
        try:
            keys.add(str(column), *_typed(values))
        except (TypeError, OverflowError) as error:
            raise ValueError(f"trace, column {column}: {error}") from None
    return keys


def _columns(trace: Any) -> list[tuple[object, Any]]:
    if isinstance(trace, (Mapping, pd.DataFrame)):
        return list(trace.items())
    if hasattr(trace, "get_columns"):
        return [(column.name, column) for column in trace.get_columns()]
    if isinstance(trace, np.ndarray) and trace.dtype.names:
        return [(name, trace[name]) for name in trace.dtype.names]
    if isinstance(trace, np.ndarray) and trace.ndim == 2:
        return list(enumerate(trace.T, 1))
    if isinstance(trace, (list, tuple)) and trace:
        if all(hasattr(column, "__array__") and np.ndim(column) == 1 for column in trace):
            return list(enumerate(trace, 1))
        if isinstance(trace[0], (list, tuple)):
            if any(not isinstance(row, (list, tuple)) or len(row) != len(trace[0]) for row in trace):
                raise ValueError("trace: its rows must all have the same number of columns")
            return list(enumerate(zip(*trace, strict=True), 1))
    return [(getattr(trace, "name", None) or 1, trace)]


def _typed(values: Any) -> tuple[str, object]:
    if isinstance(values, (str, bytes, set, frozenset)) or getattr(values, "ndim", 1) != 1:
        raise TypeError("the keys must be a sequence, in order of arrival")
    if hasattr(values, "null_count") and hasattr(values, "to_numpy") and hasattr(values, "dtype"):
        # Polars would turn integers with gaps into floats, which round.
        has_array = values.dtype.is_temporal() and str(values.dtype) != "Time"
        has_array |= values.dtype.is_numeric() and not values.null_count() and "128" not in str(values.dtype)
        values = values.to_numpy() if has_array else values.to_list()
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in ARRAY_KINDS and not np.ma.isMaskedArray(values):
        return ARRAY_KINDS[dtype.kind], np.require(values, ARRAY_KINDS[dtype.kind], ["C", "A"])
    present = [None if pd.isna(value) is True or value is np.ma.masked else value for value in values]
    kinds = {_kind(kind) for kind in set(map(type, present)) - {type(None)}}
    if kinds == {"integers", "float64"}:
        if any(isinstance(value, numbers.Integral) and abs(int(value)) > 2**53 for value in present):
            raise TypeError("floats are mixed with integers above 2^53, which a float would round")
        kinds = {"float64"}
    if len(kinds) > 1:
        raise TypeError(f"the keys are of several types: {', '.join(sorted(kinds))}")
    kind = kinds.pop() if kinds else "integers"
    converted = [None if value is None else CONVERSIONS[kind](value) for value in present]
    return kind, np.array(converted, dtype=np.float64) if kind == "float64" else converted


def _kind(kind: type) -> str:
    if issubclass(kind, (dt.date, np.datetime64)):
        return "times"
    if issubclass(kind, (numbers.Integral, np.bool_)) and not issubclass(kind, np.timedelta64):
        return "integers"
    if issubclass(kind, (float, np.floating, Decimal)):
        return "float64"
    if issubclass(kind, (str, bytes, uuid.UUID)):
        return "text"
    raise TypeError(f"a {kind.__name__} cannot be a key")


def _nanoseconds(time: Any) -> int:
    """Since 1970, taking a time without a zone as UTC. Python's integers reach any year."""
    stamp = pd.Timestamp(time)
    return int(stamp.asm8.astype(np.int64)) * {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}[stamp.unit]


def _float(number: Any) -> float:
    if isinstance(number, Decimal) and Decimal(repr(float(number))) != number:
        raise TypeError(f"{number} has more digits than a float; scale the keys to integers")
    return float(number)


def _bytes(text: str | bytes | uuid.UUID) -> bytes:
    return bytes(text) if isinstance(text, bytes) else str(text).encode(errors="surrogatepass")


CONVERSIONS: dict[str, Any] = {"integers": int, "float64": _float, "times": _nanoseconds, "text": _bytes}
