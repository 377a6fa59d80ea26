"""Split rules written in Python."""

from collections.abc import Callable
from typing import Any

from ._native import FullLeaf
from ._policy import unique_name

BUILT_IN = ["even", "append", "share", "innodb", "postgres", "sqlite"]


class SplitRule:
    """Says where a leaf that is over its capacity is cut."""

    def cut(self, leaf: FullLeaf) -> int:
        """How many keys stay on the left, from 1 to `leaf.size - 1`. A piece that is still too full is cut again."""
        raise NotImplementedError


class RuleMaker:
    """A class or function that makes a split rule for each run, under a name that no other has."""

    def __init__(self, make: Callable[[], Any], taken: list[object]) -> None:
        self.name = unique_name(make, [*taken, *BUILT_IN])
        self.make = make

    def start(self) -> Any:
        cut = getattr(self.make(), "cut", None)
        if cut is None or getattr(cut, "__func__", None) is SplitRule.cut:
            raise TypeError(f"split rule {self.name} has no method cut")
        return cut
