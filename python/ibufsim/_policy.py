"""Flush policies written in Python."""

from collections.abc import Callable
from typing import Any

from ._native import Split, View

HOOKS = ("on_arrival", "on_flush", "on_split", "on_absorb", "on_free", "choose")


class Policy:
    """Picks the leaf to flush. Only `choose` is required, and a hook left out is never called.

    A leaf is an int. Each hook is called after `view` shows the change.
    """

    needs_weights = False
    """Whether it relies on `view.weight`. It is then refused where no weights are known."""
    empties_buffer = False
    """Whether a full buffer is emptied, by asking `choose` until no key is left."""

    def on_start(self, buffer: int, leaf: int, seed: int) -> None:
        """A run starts with these capacities, and this seed for the policy's coin flips."""

    def on_arrival(self, leaf: int, view: View) -> None:
        """A key was buffered for `leaf`."""

    def on_flush(self, leaf: int, batch: int, view: View) -> None:
        """The keys buffered for `leaf` moved into it. Forget it here: it may not have been chosen."""

    def on_split(self, split: Split, view: View) -> None:
        """A leaf split. None of its pieces has buffered keys."""

    def on_absorb(self, leaf: int, view: View) -> None:
        """A write took the place of a buffered write of the same key."""

    def on_free(self, leaf: int, heir: int, view: View) -> None:
        """Deletes emptied `leaf`, so it is gone and `heir` has its range."""

    def choose(self, view: View) -> int:
        """Names a leaf that has buffered keys."""
        raise NotImplementedError


class Maker:
    """A class or function that makes a policy for each run, under a name that no other has."""

    def __init__(self, make: Callable[[], Any], taken: list[object]) -> None:
        named = getattr(make, "func", make)
        self.name = stem = getattr(named, "__name__", type(named).__name__).strip("<>").replace(",", " ")
        count = 1
        while self.name in taken:
            count += 1
            self.name = f"{stem}-{count}"
        self.make = make
        self.needs_weights = bool(getattr(named, "needs_weights", False))
        self.empties_buffer = bool(getattr(named, "empties_buffer", False))

    def start(self, buffer: int, leaf: int, seed: int) -> dict[str, Any]:
        policy = self.make()
        hooks = {name: _own_hook(policy, name) for name in HOOKS}
        if hooks["choose"] is None:
            raise TypeError(f"policy {self.name} has no method choose")
        if getattr(policy, "empties_buffer", False) != self.empties_buffer:
            raise TypeError(f"policy {self.name} must set empties_buffer on the class or function passed")
        if on_start := _own_hook(policy, "on_start"):
            on_start(buffer, leaf, seed)
        return hooks


def _own_hook(policy: object, name: str) -> Any:
    hook = getattr(policy, name, None)
    return None if getattr(hook, "__func__", None) is getattr(Policy, name) else hook
