"""An exact, fast emulator of a B-tree's insertion buffer.

>>> import ibufsim
>>> ibufsim.run(keys="tenants", policy="all", insertions="1M").summary
"""

from ._commands import game, overhead, run, size, table
from ._compare import Ranking, compare
from ._native import FullLeaf, Split, View
from ._policy import Policy
from ._results import Report, Results
from ._split import SplitRule

__all__ = [
    "FullLeaf",
    "Policy",
    "Ranking",
    "Report",
    "Results",
    "Split",
    "SplitRule",
    "View",
    "compare",
    "game",
    "overhead",
    "run",
    "size",
    "table",
]
