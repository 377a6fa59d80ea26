"""From a function's keywords to a finished job. They go to the command line's own parser."""

import atexit
import ctypes
import difflib
import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from ._native import Command, Found, Job
from ._policy import Maker, Plugin, Policy
from ._results import Report, Results, frame
from ._split import RuleMaker, SplitRule

if TYPE_CHECKING:
    import pandas as pd

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")
Made = TypeVar("Made", Maker, RuleMaker)


def suggesting_keywords(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Names the nearest keyword to a misspelt one, and takes a flag's own spelling with hyphens too."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def call(*positional: Any, **keywords: Any) -> Returned:
        keywords = {name.replace("-", "_"): value for name, value in keywords.items()}
        for name, value in list(keywords.items()):
            if name not in known and value is None:
                del keywords[name]
            elif name not in known:
                nearest = difflib.get_close_matches(name, known, 1)
                advice = f"did you mean `{nearest[0]}`?" if nearest else f"see help(ibufsim.{function.__name__})"
                raise TypeError(f"unknown setting `{name}`; {advice}")
        return function(*positional, **keywords)

    return call


def run(flags: dict[str, Any]) -> Results:
    return Results(*_execute(Command.Run, flags))


def size(flags: dict[str, Any]) -> Report:
    return Report(*_execute(Command.SizeWithFigure if flags.pop("figure") else Command.Size, flags))


def table(flags: dict[str, Any]) -> Report:
    return Report(*_execute(Command.Table, flags))


def overhead(flags: dict[str, Any]) -> Report:
    return Report(*_execute(Command.Overhead, flags))


def game(flags: dict[str, Any]) -> "pd.DataFrame":
    return frame(_execute(Command.Game, flags)[0].table("summary"))


def _execute(command: Command, flags: dict[str, Any]) -> tuple[Found, list[str]]:
    progress = flags.pop("progress")
    columns = None if _names_files(flags.get("trace")) else flags.pop("trace")
    makers, rules = _name_plugins(flags, "policy", Maker), _name_plugins(flags, "split", RuleMaker)
    if makers or rules:
        # Python runs one thread at a time, and more would only fight over its lock.
        flags["threads"] = 1
    given = {name.replace("_", "-"): _listed(value) for name, value in flags.items() if value is not None}
    for name, values in given.items():
        if not values:
            raise ValueError(f"{name.replace('-', '_')} is empty")
    settings = [(name, _text(value)) for name, values in given.items() for value in values]
    keys = None
    if columns is not None:
        from ._keys import keys_of

        keys, settings = keys_of(columns, settings)
    job = Job(command, settings, keys, makers, rules)
    try:
        return _follow(job, progress)
    except BaseException:
        _stop(job, [*makers, *rules])
        raise


def _stop(job: Job, plugins: list[Plugin]) -> None:
    job.cancel()
    if job.join(500):
        return
    # A hook is still running. Ctrl-C reaches only the main thread, so it is passed on.
    for thread in {plugin.thread for plugin in plugins if plugin.thread}:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt))
    if plugins and not job.join(500):
        # An interpreter that exits under a running hook aborts.
        atexit.register(job.join, 10_000)


def _follow(job: Job, is_shown: bool) -> tuple[Found, list[str]]:
    from tqdm import tqdm

    notes: list[str] = []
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


def _names_files(trace: Any) -> bool:
    if isinstance(trace, (list, tuple)) and trace:
        return all(isinstance(path, os.PathLike) for path in trace)
    return trace is None or isinstance(trace, (str, os.PathLike))


def _name_plugins(flags: dict[str, Any], flag: str, maker: type[Made]) -> list[Made]:
    """Puts names in the place of the classes and functions that a flag was given."""
    if flags.get(flag) is None:
        return []
    given: list[tuple[str | None, Any]] = []
    for item in [flags[flag]] if isinstance(flags[flag], Mapping) else _listed(flags[flag]):
        given.extend(item.items() if isinstance(item, Mapping) else [(None, item)])
    makers = []
    flags[flag] = items = [item for _, item in given]
    for place, (name, item) in enumerate(given):
        if isinstance(item, (Policy, SplitRule)) or not (callable(item) or isinstance(item, str)):
            raise TypeError(f"{flag} takes names and classes, since each run needs its own, not {item!r}")
        if name is not None and not (callable(item) and isinstance(name, str) and name.strip()):
            raise TypeError(f"a dict for {flag} gives names to classes and functions, not {name!r}: {item!r}")
        if callable(item):
            makers.append(maker(item, name, items))
            items[place] = makers[-1].name
    return makers


def _listed(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        pairs = [(column, each) for column, wanted in value.items() for each in _listed(wanted)]
        return [f"{column}={'' if each is None else each}" for column, each in pairs]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, (str, bytes)) else [value]


def _text(value: Any) -> str:
    if isinstance(value, (os.PathLike, bytes)):
        return os.fsdecode(value)
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
