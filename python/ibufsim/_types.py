"""What the keywords take."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import Any, SupportsFloat, TypeAlias

Scalar: TypeAlias = str | SupportsFloat
Many: TypeAlias = Scalar | Iterable[Scalar]
FilePath: TypeAlias = str | PathLike[str]
Conditions: TypeAlias = str | Iterable[str] | Mapping[Any, Any]
Plugins: TypeAlias = Callable[[], Any] | Mapping[str, Callable[[], Any]]
Policies: TypeAlias = str | Plugins | Iterable[str | Plugins]
# Paths, or keys in any of many libraries' arrays and frames.
Trace: TypeAlias = object
