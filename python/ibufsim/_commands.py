"""The commands as functions. Keywords go to the command line's own parser."""

import os
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ._native import Found, Job, Keys
from ._policy import Maker, Policy
from ._results import Report, Results, frame

if TYPE_CHECKING:
    import pandas as pd


def run(workload: str | os.PathLike[str] | None = None, *, progress: bool = True, **flags: Any) -> Results:
    """Emulates the buffer, as `ibufsim run` does. Every flag is a keyword, with `_` for `-`.

    `trace` is a path, a list of `Path`s, or keys: an array, a Series, a list, or a frame of several columns.
    `policy` takes names, and classes or functions that make a `Policy`.
    `progress=False` hides the progress bar and the notes.
    """
    return Results(*_execute("run", {"workload": workload, **flags}, progress))


def size(*, figure: bool = False, progress: bool = True, **flags: Any) -> Report:
    """Finds the buffer for a `target`, or the merge ratio of a `buffer`, as `ibufsim size` does.

    `figure=True` also tries the buffers around it, for a fuller curve.
    """
    return Report(*_execute("size with figure" if figure else "size", flags, progress))


def game(*, progress: bool = True, **flags: Any) -> "pd.DataFrame":
    """Plays the ball-recycling game on fixed bins, as `ibufsim game` does."""
    return frame(_execute("game", flags, progress)[0], "summary")


def _execute(command: str, flags: dict[str, Any], progress: bool) -> tuple[Found, list[str]]:
    keys = _take_keys(flags)
    makers = _name_policies(flags)
    if makers:
        # Python runs one thread at a time, and more would only fight over its lock.
        flags["threads"] = 1
    given = {name.replace("_", "-"): _listed(value) for name, value in flags.items() if value is not None}
    for name, values in given.items():
        if not values:
            raise ValueError(f"{name.replace('-', '_')} is empty")
    settings = [(name, _text(value)) for name, values in given.items() for value in values]
    try:
        return _follow(Job(command, settings, keys, makers), progress)
    except ValueError as error:
        if str(error).startswith("unknown setting"):
            raise TypeError(str(error).replace("-", "_")) from None
        raise


def _follow(job: Job, is_shown: bool) -> tuple[Found, list[str]]:
    notes: list[str] = []
    try:
        from tqdm import tqdm

        layout = "{percentage:3.0f}% {bar} {elapsed} gone, {remaining} left"
        with tqdm(total=1, delay=1, leave=False, disable=not is_shown, bar_format=layout) as bar:
            while True:
                found = job.wait(100)
                for note in job.take_notes():
                    notes.append(note)
                    if is_shown:
                        bar.clear()
                        print(note, file=sys.stderr)
                if found:
                    return found, notes
                done, total = job.progress()
                bar.total = max(total, 1)
                bar.update(done - bar.n)
    except BaseException:
        job.cancel()
        raise


def _take_keys(flags: dict[str, Any]) -> Keys | None:
    trace = flags.get("trace")
    if trace is None or isinstance(trace, (str, os.PathLike)):
        return None
    if isinstance(trace, (list, tuple)) and trace and all(isinstance(path, os.PathLike) for path in trace):
        return None
    from ._keys import keys_of

    return keys_of(flags.pop("trace"))


def _name_policies(flags: dict[str, Any]) -> list[Maker]:
    if flags.get("policy") is None:
        return []
    makers = []
    flags["policy"] = policies = _listed(flags["policy"])
    for place, policy in enumerate(policies):
        if isinstance(policy, Policy) or not (callable(policy) or isinstance(policy, str)):
            raise TypeError(f"policy takes names and classes, since each run needs its own, not {policy!r}")
        if callable(policy):
            makers.append(Maker(policy, policies))
            policies[place] = makers[-1].name
    return makers


def _listed(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [f"{column}={each}" for column, wanted in value.items() for each in _listed(wanted)]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, (str, bytes)) else [value]


def _text(value: Any) -> str:
    if isinstance(value, (os.PathLike, bytes)):
        return os.fsdecode(value)
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
