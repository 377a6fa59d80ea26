"""Split rules written in Python."""

from collections.abc import Callable
from typing import Any

from ._native import FullLeaf
from ._policy import Plugin

BUILT_IN = ["even", "append", "share", "innodb", "postgres", "sqlite"]


class SplitRule:
    """Says where a leaf that is over its capacity is cut."""

    def cut(self, leaf: FullLeaf) -> int:
        """How many keys stay on the left, from 1 to `leaf.size - 1`. A piece that is still too full is cut again."""
        raise NotImplementedError


class RuleMaker(Plugin):
    def __init__(self, make: Callable[[], Any], name: str | None, taken: list[object]) -> None:
        super().__init__(make, name, [*taken, *BUILT_IN])

    def start(self) -> Any:
        cut = getattr(self.make(), "cut", None)
        if cut is None or getattr(cut, "__func__", None) is SplitRule.cut:
            raise TypeError(f"split rule {self.name} has no method cut")
        return cut
