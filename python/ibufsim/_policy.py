"""Flush policies written in Python."""

import difflib
import inspect
import threading
import warnings
from collections.abc import Callable
from typing import Any

from ._native import Split, View

HOOKS = ("on_arrival", "on_flush", "on_split", "on_absorb", "on_free", "on_balance", "choose")
DECLARATIONS = ("needs_weights", "empties_buffer", "scales")


class Policy:
    """Picks the leaf to flush. Only `choose` is required, and a hook left out is never called.

    A leaf is an int. Each hook is called after `view` shows the change.
    """

    needs_weights = False
    """Whether it relies on `view.weight`. It is then refused where no weights are known. This and the next two
    may be methods too."""
    empties_buffer = False
    """Whether a full buffer is emptied, by asking `choose` until no key is left."""

    scales = False
    """Whether its merge ratio on independent keys stays the same when the rows and the buffer are divided by
    one factor. Only then does `size` predict from a miniature."""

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

    def on_balance(self, leaves: list[int], view: View) -> None:
        """SQLite's rule moved keys, and so ranges, among these neighbours."""

    def choose(self, view: View) -> int:
        """Names a leaf that has buffered keys."""
        raise NotImplementedError

    def heap_bytes(self) -> int:
        """The bytes that its state would take in an engine, asked at the end of a run.

        Without this method the state is unknown, and the policy is not ranked where bytes decide.
        """
        raise NotImplementedError


class Plugin:
    """A class or function that makes a policy or a split rule for each run, under a name that no other has."""

    def __init__(self, make: Callable[[], Any], name: str | None, taken: list[object]) -> None:
        named = getattr(make, "func", make)
        stem = name or getattr(named, "__name__", type(named).__name__).strip("<>")
        self.name = stem = stem.replace(",", " ").strip()
        count = 1
        while self.name in taken:
            count += 1
            self.name = f"{stem}-{count}"
        self._make = make
        self.thread: int | None = None
        """The thread that runs the hooks of the last one made."""

    def make(self) -> Any:
        self.thread = threading.get_ident()
        return self._make()


class Maker(Plugin):
    def __init__(self, make: Callable[[], Any], name: str | None, taken: list[object]) -> None:
        super().__init__(make, name, taken)
        declarer = getattr(make, "func", make)
        declared = [getattr(declarer, word, False) for word in DECLARATIONS]
        if any(callable(value) or isinstance(value, property) for value in declared):
            # Only a policy can answer those.
            declarer = make()
        self.needs_weights = bool(_declared(declarer, "needs_weights"))
        self.empties_buffer = bool(_declared(declarer, "empties_buffer"))
        self.scales = _declared(declarer, "scales") is True

    def start(self, buffer: int, leaf: int, seed: int) -> dict[str, Any]:
        policy = self.make()
        _check_spelling(policy, self.name)
        hooks = {name: _own_hook(policy, name) for name in HOOKS}
        if hooks["choose"] is None:
            raise TypeError(f"policy {self.name} has no method choose")
        has_size = _own_hook(policy, "heap_bytes") is not None
        hooks["heap_bytes"] = (lambda: _declared(policy, "heap_bytes")) if has_size else None
        if bool(_declared(policy, "empties_buffer")) != self.empties_buffer:
            raise TypeError(f"policy {self.name} must set empties_buffer on the class or function passed")
        if on_start := _own_hook(policy, "on_start"):
            on_start(buffer, leaf, seed)
        return hooks


def _declared(policy: object, name: str) -> Any:
    """An attribute, or the answer of a method of that name, as in Rust."""
    value = getattr(policy, name, False)
    if not callable(value):
        return value
    try:
        inspect.signature(value).bind()
    except TypeError:
        # It takes arguments, and so is the policy's own business.
        return False
    return value()


def _check_spelling(policy: object, name: str) -> None:
    """A method that is nearly a hook which the policy lacks would never be called."""
    hooks = ("on_start", *HOOKS)
    lacking = [hook for hook in hooks if _own_hook(policy, hook) is None]
    for own in dir(policy):
        if own.startswith("_") or own in hooks or own in DECLARATIONS:
            continue
        value = inspect.getattr_static(policy, own, None)
        if isinstance(value, bool):
            # A slip in `scales` only makes `size` slower, and `scale` is a name that a policy may well have.
            meant = [word for word in DECLARATIONS[:2] if value and not getattr(policy, word, False)]
        else:
            meant = lacking if callable(value) or isinstance(value, classmethod) else []
        if nearest := difflib.get_close_matches(own.lower(), meant, 1, 0.8):
            raise TypeError(f"policy {name} has `{own}`, which is never used; did you mean `{nearest[0]}`?")
        if own.startswith("on_") and meant is lacking:
            warnings.warn(f"policy {name}: `{own}` is none of the hooks {', '.join(hooks)}", stacklevel=1)


def _own_hook(policy: object, name: str) -> Any:
    hook = getattr(policy, name, None)
    return None if getattr(hook, "__func__", None) is getattr(Policy, name) else hook
