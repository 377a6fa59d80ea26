"""From tables of any library to named columns, of which only those that are used are converted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._native import Keys
from ._values import add_column

Settings = list[tuple[str, str]]
NAMING_FLAGS = ("column", "times", "length", "where", "delete-where")


def keys_of(trace: Any, settings: Settings) -> tuple[Keys, Settings]:
    """Also returns the settings, in which a label that is a number has become its column's position."""
    name = getattr(trace, "name", None)
    keys = Keys(name if isinstance(name, str) and name else "keys")
    columns = [(str(label), values) for label, values in _columns(trace)]
    numbered = {label: str(place) for place, (label, _) in enumerate(columns, 1) if label.isdecimal()}
    named: set[str] = set()

    def by_position(flag: str, value: str) -> str:
        if flag not in NAMING_FLAGS:
            return value
        listed, equals, wanted = value.partition("=") if flag.endswith("where") else (value, "", "")
        names = [numbered.get(name.strip(), name) for name in listed.split(",")]
        named.update(name.strip().lower() for name in [*names, listed])
        return ",".join(names) + equals + wanted

    settings = [(flag, by_position(flag, value)) for flag, value in settings]
    flags = {flag for flag, _ in settings}
    uses_all = "column" not in flags or "workload" in flags or any("," in label for label, _ in columns)
    for place, (label, values) in enumerate(columns, 1):
        try:
            if uses_all or {label.strip().lower(), str(place)} & named or not hasattr(values, "__len__"):
                add_column(keys, label, values)
            else:
                keys.add_unused(label, len(values))
        except (TypeError, OverflowError) as error:
            raise ValueError(f"trace, column {label}: {error}") from None
    return keys, settings


def _columns(trace: Any) -> list[tuple[object, Any]]:
    if isinstance(trace, (Mapping, pd.DataFrame)):
        return list(trace.items())
    if isinstance(trace, pd.MultiIndex):
        return [(name or level + 1, trace.get_level_values(level)) for level, name in enumerate(trace.names)]
    if hasattr(trace, "get_columns"):
        return [(column.name, column) for column in trace.get_columns()]
    if hasattr(trace, "column_names"):
        return list(zip(trace.column_names, trace.columns, strict=True))
    if hasattr(trace, "read_all") or hasattr(trace, "to_arrow_table"):
        return _columns(trace.read_all() if hasattr(trace, "read_all") else trace.to_arrow_table())
    if isinstance(trace, np.ndarray) and trace.dtype.names:
        return [(name, trace[name]) for name in trace.dtype.names]
    if isinstance(trace, np.ndarray) and trace.ndim == 2:
        return list(enumerate(trace.T, 1))
    if isinstance(trace, (list, tuple)) and trace:
        if all(hasattr(column, "__array__") and np.ndim(column) == 1 for column in trace):
            return list(enumerate(trace, 1))
        if isinstance(trace[0], (list, tuple)):
            are_rows = all(issubclass(kind, (list, tuple)) for kind in set(map(type, trace)))
            if not are_rows or len(set(map(len, trace))) > 1:
                raise ValueError("trace: its rows must all have the same number of columns")
            return list(enumerate(zip(*trace, strict=True), 1))
    return [(getattr(trace, "name", None) or 1, trace)]
