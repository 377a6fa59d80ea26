"""A script written against what the package had gained by commit 8362aa2. Add to it; never change it."""

import pickle

import ibufsim
import pytest


class Latest(ibufsim.Policy):
    scales = True
    balances = 0

    def on_arrival(self, leaf: int, view: ibufsim.View) -> None:
        self.latest = leaf

    def on_balance(self, leaves: list[int], view: ibufsim.View) -> None:
        assert not any(view.pending(leaf) for leaf in leaves)
        Latest.balances += 1

    def choose(self, view: ibufsim.View) -> int:
        return self.latest


def test_a_policy_hears_of_balances() -> None:
    result = ibufsim.run(engine="sqlite", policy=Latest, buffer=20, insertions="5k")
    assert (result.summary["page_images"].tolist(), Latest.balances) == ([55], 86)


def test_engines_reorders_and_pickles() -> None:
    result = ibufsim.run(
        engine="postgres",
        split="postgres",
        keys="uuid4",
        insertions=10_000,
        checkpoint=500,
        page_size="8KiB",
        entry_size=28,
        reorder=["none", "sweep:2k"],
    )
    assert result.summary["page_images"].tolist() == [469, 94]
    assert pickle.loads(pickle.dumps(result)).summary.equals(result.summary)
    sized = ibufsim.size(engine="sqlite", keys="uuid4", rows="100k", buffer="2k")
    assert pickle.loads(pickle.dumps(sized)).summary["rows_per_write"].tolist() == [pytest.approx(7.360154)]
