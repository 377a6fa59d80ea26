"""Split rules in Python, the final leaves, and what a policy may know of periods."""

import pickle

import ibufsim
import pytest


class SixtyForty(ibufsim.SplitRule):
    def cut(self, leaf: ibufsim.FullLeaf) -> int:
        assert leaf.size > leaf.capacity and all(0 <= place < leaf.size for place in leaf.new)
        return leaf.size * 6 // 10


def test_a_rule_in_python_makes_the_leaves_of_its_built_in_twin() -> None:
    result = ibufsim.run(split=[SixtyForty, "share:0.6"], insertions="9k", buffer=50, leaf=20, policy="lru")
    ours, theirs = (leaves.drop(columns="split").reset_index(drop=True) for _, leaves in result.leaves.groupby("split"))
    assert ours.equals(theirs) and len(ours) == result.summary["leaves"][0]
    assert ours["weight"].sum() == pytest.approx(1) and ours["lower"][1:].is_monotonic_increasing
    assert pickle.loads(pickle.dumps(result)).leaves.equals(result.leaves)


@pytest.mark.parametrize(("kept", "error"), [(0, ValueError), (-1, ValueError), (999, ValueError), (2.5, TypeError)])
def test_a_wrong_cut_names_its_rule(kept: int, error: type[Exception]) -> None:
    class Wrong(ibufsim.SplitRule):
        def cut(self, leaf: ibufsim.FullLeaf) -> int:
            return kept

    with pytest.raises(error, match="Wrong"):
        ibufsim.run(split=Wrong, insertions=900, buffer=1)


def test_a_policy_sees_the_period_and_the_live_leaves() -> None:
    seen = set()

    class Watching(ibufsim.Policy):
        def choose(self, view: ibufsim.View) -> int:
            leaf = max(view.in_key_order(), key=view.pending)
            assert view.live_leaves == len(view.in_key_order())
            seen.add((view.checkpoint, view.is_logged(leaf)))
            return leaf

    ibufsim.run(policy=Watching, insertions=900, buffer=9, leaf=9, checkpoint=50, deletes=0.4)
    assert seen == {(50, True), (50, False)}
