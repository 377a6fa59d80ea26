"""Results as DataFrames, sentences and reports."""

import html
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING

from ._native import Found

if TYPE_CHECKING:
    import pandas as pd

    from ._native import Columns


def frame(table: "Columns") -> "pd.DataFrame":
    # Imported late, so that the command starts at once.
    import pandas as pd

    columns = {}
    for name, values in table:
        kinds = set(map(type, values))
        gaps = {frozenset({int, type(None)}): "Int64", frozenset({type(None)}): "float64"}
        dtype = gaps.get(frozenset(kinds))
        if dtype == "Int64" and any(isinstance(value, int) and value >= 2**63 for value in values):
            dtype = "UInt64"
        columns[name] = pd.Series(values, dtype=dtype)
    return pd.DataFrame(columns)


class Report:
    """What `size`, `table` or `overhead` found. In a notebook it shows its answer and its figures."""

    def __init__(self, found: Found, notes: list[str]) -> None:
        self._found = found
        self.notes = notes
        """What the command would print to standard error, such as how many keys were missing."""

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """The rows that the command prints."""
        return frame(self._found.table("summary"))

    @property
    def answer(self) -> str:
        """The answer in plain sentences."""
        return self._found.answer()

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Writes the tables, figures and report to a folder, as `--out` does."""
        self._found.save(folder, overwrite)

    def __getstate__(self) -> dict[str, object]:
        # The frames are made again, so that a pickle does not depend on the version of pandas.
        return {"_found": self._found, "notes": self.notes}

    def __repr__(self) -> str:
        return self.answer

    def _repr_html_(self) -> str:
        # A frame keeps the report's style sheet and script away from the notebook's.
        page, style = html.escape(self._found.html()), "width:100%;height:40em;border:0"
        return f'<iframe sandbox="allow-scripts" srcdoc="{page}" style="{style}"></iframe>'


class Results(Report):
    """What `run` found."""

    @cached_property
    def windows(self) -> "pd.DataFrame":
        """A row for each window of each run."""
        return frame(self._found.table("windows"))

    @cached_property
    def histograms(self) -> "pd.DataFrame":
        """The histograms of batch size and wait."""
        return frame(self._found.table("histograms"))

    @cached_property
    def leaves(self) -> "pd.DataFrame":
        """A row for each leaf at the end of each run, in key order."""
        return frame(self._found.table("leaves"))
