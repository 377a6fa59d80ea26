"""Hands a column over with its type. Arrays go whole, and the native half converts Python's objects."""

import datetime as dt
import numbers
import uuid
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ._native import Keys

# By NumPy's letter: our kind, and the type in which it is handed over.
ARRAY_KINDS = {
    "b": ("booleans", "int64"),
    "i": ("int64", "int64"),
    "u": ("uint64", "uint64"),
    "M": ("times", "int64"),
    "m": ("durations", "int64"),
}
# The first that fits counts: a bool is an int too, and so is NumPy's timedelta.
OBJECT_KINDS: dict[str, tuple[type, ...]] = {
    "times": (dt.date, np.datetime64),
    "durations": (dt.timedelta, np.timedelta64),
    "times of day": (dt.time,),
    "booleans": (bool, np.bool_),
    "integers": (numbers.Integral,),
    "floats": (float, np.floating),
    "decimals": (Decimal,),
    "uuids": (uuid.UUID,),
    "text": (str, bytes),
}
# Kinds that may share a column, which then has the last of them that it holds.
WIDENINGS = (["booleans", "integers", "floats", "decimals"], ["uuids", "text"])


def add_column(keys: Keys, name: str, values: Any) -> None:
    if isinstance(values, (str, bytes, set, frozenset)) or getattr(values, "ndim", 1) != 1:
        raise TypeError("the keys must be a sequence, in order of arrival")
    library = type(values).__module__.partition(".")[0]
    if library == "polars":
        _add_polars(keys, name, values)
    elif library == "pyarrow":
        _add_arrow(keys, name, values)
    elif library == "pandas":
        _add_pandas(keys, name, pd.Series(values, copy=False))
    elif isinstance(values, np.ndarray) and values.dtype.kind in "biufMm":
        missing = np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else None
        _add_array(keys, name, np.asarray(values), missing)
    else:
        _add_objects(keys, name, values.tolist() if isinstance(values, np.ndarray) else values)


def _add_polars(keys: Keys, name: str, values: Any) -> None:
    dtype, missing = values.dtype, values.is_null().to_numpy()
    if str(dtype).startswith("Enum"):
        positions = values.to_physical().fill_null(0).to_numpy()
        _add_categories(keys, name, positions, missing, dtype.categories.to_list())
    elif str(dtype) == "Time":
        _add_array(keys, name, values.to_physical().fill_null(0).to_numpy().view("m8[ns]"), missing)
    elif dtype.is_temporal() or dtype.is_float():
        _add_array(keys, name, values.to_numpy(), missing)
    elif str(dtype) == "Boolean" or (dtype.is_integer() and "128" not in str(dtype)):
        # With their gaps they would become floats, which round.
        _add_array(keys, name, values.fill_null(strategy="zero").to_numpy(), missing)
    else:
        _add_objects(keys, name, values.to_list())


def _add_arrow(keys: Keys, name: str, values: Any) -> None:
    kind = str(values.type)
    if kind.startswith(("int", "uint")):
        missing = np.asarray(values.is_null())
        _add_array(keys, name, np.asarray(values.fill_null(0)), missing)
    elif kind.startswith(("time32", "time64")):
        _add_arrow(keys, name, values.cast("time64[ns]").cast("int64").cast("duration[ns]"))
    elif kind.startswith("run_end_encoded"):
        import pyarrow.compute

        _add_arrow(keys, name, pyarrow.compute.run_end_decode(values))
    elif "uuid" in kind:
        _add_objects(keys, name, values.to_pylist())
    else:
        _add_pandas(keys, name, values.to_pandas(date_as_object=False))


def _add_pandas(keys: Keys, name: str, values: Any) -> None:
    dtype = values.dtype
    if isinstance(dtype, pd.ArrowDtype):
        _add_arrow(keys, name, values.array.__arrow_array__())
    elif isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        _add_categories(keys, name, values.cat.codes.to_numpy(), values.isna().to_numpy(), dtype.categories)
    elif isinstance(dtype, pd.DatetimeTZDtype):
        _add_array(keys, name, values.dt.tz_convert(None).to_numpy())
    elif isinstance(dtype, np.dtype):
        add_column(keys, name, values.to_numpy())
    elif dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        _add_array(keys, name, values.to_numpy(dtype.numpy_dtype, na_value=0), values.isna().to_numpy())
    else:
        _add_objects(keys, name, values.astype(object).to_numpy())


def _add_categories(keys: Keys, name: str, positions: Any, missing: Any, labels: Any) -> None:
    keys.add_array(name, "categories", positions.astype("int64"), missing.tobytes(), 1, list(map(str, labels)))


def _add_array(keys: Keys, name: str, values: Any, missing: Any = None) -> None:
    if missing is not None and not missing.any():
        missing = None
    if values.dtype.kind == "f" and values.dtype.itemsize > 8:
        _add_objects(keys, name, values if missing is None else np.where(missing, np.nan, values))
        return
    if values.dtype.kind == "f":
        kind = "float32" if values.dtype.itemsize == 4 else "float64"
        values = values if missing is None else np.where(missing, np.nan, values)
        keys.add_array(name, kind, np.require(values, kind, ["C", "A"]))
        return
    nanoseconds = 1
    if values.dtype.kind in "Mm":
        missing = np.isnat(values) if missing is None else missing | np.isnat(values)
        unit, count = np.datetime_data(values.dtype)
        if unit in ("ps", "fs", "as"):
            raise TypeError("times are kept to the nanosecond, and these are finer")
        # Months and years differ in length, so they become seconds first.
        if unit not in ("ms", "us", "ns") or count != 1:
            unit = unit if unit in ("ms", "us", "ns") else "s"
            values = values.astype(f"{values.dtype.kind}8[{unit}]")
        nanoseconds = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}[unit]
    kind, dtype = ARRAY_KINDS[values.dtype.kind]
    gaps = None if missing is None else missing.tobytes()
    keys.add_array(name, kind, np.require(values, dtype, ["C", "A"]), gaps, nanoseconds)


def _add_objects(keys: Keys, name: str, values: Any) -> None:
    objects = np.fromiter(values, dtype=object)
    types = np.fromiter(map(type, objects), dtype=object)
    missing = pd.isna(objects) | np.isin(types, np.array([type(np.ma.masked)], dtype=object))
    objects[missing] = None
    kinds = {_kind_of(kind) for kind in set(types[~missing])} or {"integers"}
    widest = [order for order in (*WIDENINGS, list(kinds)[:1]) if kinds <= set(order)]
    if not widest:
        raise TypeError(f"the keys are of several types: {', '.join(sorted(kinds))}")
    kind = max(kinds, key=widest[0].index)
    if kind == "floats":
        floats = objects.astype("float64")
        if (floats.astype(object) == objects)[~missing].all():
            _add_array(keys, name, floats)
        elif "integers" in kinds:
            raise TypeError("floats are mixed with integers above 2^53, which a float would round")
        else:
            # These are long doubles, whose shortest spellings keep their order.
            keys.add_objects(name, "decimals", objects.tolist())
    elif kind == "booleans":
        _add_array(keys, name, objects.astype(bool), missing)
    elif kind == "times":
        _add_array(keys, name, _times(objects))
    elif kind in ("durations", "times of day"):
        spans = objects if kind == "durations" else np.where(missing, "NaT", objects.astype(str))
        _add_array(keys, name, pd.to_timedelta(spans).to_numpy())
    elif kind == "integers" and max(objects[~missing], default=0) >= 2**127:
        if min(objects[~missing]) < 0 or max(objects[~missing]) >= 2**128:
            raise TypeError("integers must fit 128 bits, with a sign or without")
        # A UUID is 128 bits without a sign.
        keys.add_objects(name, "uuids", [None if each is None else uuid.UUID(int=int(each)) for each in objects])
    else:
        keys.add_objects(name, kind, objects.tolist())


def _kind_of(python_type: type) -> str:
    for kind, types in OBJECT_KINDS.items():
        if issubclass(python_type, types):
            return kind
    raise TypeError(f"a {python_type.__name__} cannot be a key")


def _times(objects: Any) -> Any:
    """A time without a zone is taken as UTC."""
    try:
        return pd.to_datetime(objects, utc=True).tz_convert(None).to_numpy()
    except pd.errors.OutOfBoundsDatetime:
        return objects.astype("M8[us]")
