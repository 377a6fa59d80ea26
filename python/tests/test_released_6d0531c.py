"""A script written against what the package had gained by commit 6d0531c. Add to it; never change it."""

import pickle
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path

import ibufsim
import pytest

FIXTURE = Path(__file__).parents[2] / "tests/fixtures/release-6d0531c"


class AfterNewest(ibufsim.SplitRule):
    def cut(self, leaf: ibufsim.FullLeaf) -> int:
        assert leaf.size > leaf.capacity
        if leaf.new and (leaf.is_first or leaf.is_last):
            return min(leaf.new[-1] + 1, leaf.size - 1)
        return leaf.size // 2


class Thrifty(ibufsim.Policy):
    def __init__(self, period: int = 100) -> None:
        self.period = period

    def choose(self, view: ibufsim.View) -> int:
        assert (view.checkpoint, view.live_leaves) == (self.period, len(view.in_key_order()))
        return max(reversed([leaf for leaf in view.in_key_order() if view.pending(leaf)]), key=view.is_logged)


def test_a_split_rule_plugs_in_and_a_run_gives_its_leaves() -> None:
    result = ibufsim.run(
        keys="runs:9",
        split=AfterNewest,
        policy=[Thrifty, partial(Thrifty, period=100)],
        checkpoint=100,
        buffer=20,
        leaf=16,
        insertions="3k",
    )
    assert result.summary[["policy", "split", "page_images", "leaves"]].to_numpy().tolist() == [
        ["Thrifty", "AfterNewest", 633, 347],
        ["Thrifty-2", "AfterNewest", 633, 347],
    ]
    assert len(result.leaves) == 2 * 347


def test_theory_a_steady_fill_and_a_budget() -> None:
    grown = ibufsim.run(preload="10k", fill="steady", buffer=80, leaf=24, insertions="9k", theory=True)
    assert grown.summary["expected_leaves"][0] == pytest.approx(1131.613776)
    sized = ibufsim.size(keys="tenants:50", rows="20k", budget="4KiB", entry_size=16, policy="golden-gate")
    assert sized.summary[["buffer", "total_bytes"]].to_numpy().tolist() == [[253, 4064]]


def test_a_table(tmp_path: Path) -> None:
    with closing(sqlite3.connect(tmp_path / "shop.db")) as database:
        database.executescript((FIXTURE / "shop.sql").read_text())
    costs = ibufsim.table("orders", sqlite=tmp_path / "shop.db", checkpoint=[100, "2k"], index="coupon, customer")
    assert costs.summary["kind"][:5].tolist() == ["table", "index", "index", "planned", "total"]
    assert pickle.loads(pickle.dumps(costs)).summary.equals(costs.summary)
    costs.save(tmp_path / "out")
    assert "orders_token" in costs.answer and (tmp_path / "out/table.csv").exists()
