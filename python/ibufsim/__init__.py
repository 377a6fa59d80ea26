"""An exact, fast emulator of a B-tree's insertion buffer.

>>> import ibufsim
>>> ibufsim.run(keys="tenants", policy="all", insertions="1M").summary
"""

from ._commands import game, run, size
from ._native import Split, View
from ._policy import Policy
from ._results import Report, Results

__all__ = ["Policy", "Report", "Results", "Split", "View", "game", "run", "size"]
