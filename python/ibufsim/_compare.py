"""The policies of several experiments, as one suite."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._results import Results, frame
from ._types import FilePath

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Ranking:
    """What `compare` found."""

    summary: "pd.DataFrame"
    """A row for each policy, the best first."""
    answer: str
    notes: list[str]
    """What the command would print to standard error, such as which settings were left out."""

    def __repr__(self) -> str:
        return f"{self.summary.to_string(index=False)}\n\n{self.answer}"


def compare(
    results: Iterable[Results | FilePath] | Results | FilePath,
    *,
    baseline: str | None = None,
    policy: Iterable[str] | str | None = None,
    progress: bool = True,
) -> Ranking:
    """Ranks the policies of several experiments as one suite, as `ibufsim compare` does.

    Parameters
    ----------
    results
        What `run` returned, or the folders that it was saved in
    baseline
        Divide by this policy's cost [default: by the best of each setting]
    policy
        Compare only these policies [default: all]
    progress
        Show the notes
    """
    sweeps = [results] if isinstance(results, (Results, str, os.PathLike)) else results
    policies = policy.split(",") if isinstance(policy, str) else policy or []
    columns, answer, notes = _native.compare(list(map(_found, sweeps)), baseline, [name.strip() for name in policies])
    if progress:
        for note in notes:
            print(note, file=sys.stderr)
    return Ranking(frame(columns), answer, notes)


def _found(sweep: Results | FilePath) -> _native.Found:
    if isinstance(sweep, Results):
        return sweep._found
    if isinstance(sweep, (str, os.PathLike)):
        return _native.Found.open(sweep)
    raise TypeError(f"compare takes the results of run, or their folders, not a {type(sweep).__name__}")
