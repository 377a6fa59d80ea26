"""A script written against the package of commit a5d06be. Add to it; never change it."""

import datetime as dt
import uuid
from decimal import Decimal
from pathlib import Path

import ibufsim
import numpy as np
import pandas as pd
import pytest

KEYS = [step * 77 % 503 for step in range(500)]


class Latest(ibufsim.Policy):
    needs_weights = False
    empties_buffer = False
    scale = 2

    def on_start(self, buffer: int, leaf: int, seed: int) -> None:
        assert (buffer, leaf, seed) == (20, 8, 1)

    def on_arrival(self, leaf: int, view: ibufsim.View) -> None:
        assert view.age(leaf) < view.now and view.buffered >= view.pending(leaf) > 0
        self.latest = leaf

    def on_flush(self, leaf: int, batch: int, view: ibufsim.View) -> None:
        assert batch > 0 and view.weight(leaf) is None and view.stored(leaf) >= 0

    def on_split(self, split: ibufsim.Split, view: ibufsim.View) -> None:
        assert view.next(split.leaf) == split.added[0] < view.leaves and view.in_key_order()[0] == 0

    def on_absorb(self, leaf: int, view: ibufsim.View) -> None:
        self.latest = leaf

    def on_free(self, leaf: int, heir: int, view: ibufsim.View) -> None:
        assert leaf != heir

    def choose(self, view: ibufsim.View) -> int:
        return self.latest


@pytest.mark.parametrize(
    "flags",
    [
        {"trace": KEYS},
        {"trace": np.array(KEYS, dtype="uint16")},
        {"trace": np.array([KEYS, KEYS]).T, "column": 2},
        {"trace": pd.Series([f"{key:03}" for key in KEYS])},
        {"trace": [str(key) for key in KEYS], "key_type": "int"},
        {"trace": [Decimal(key) / 4 for key in KEYS]},
        {"trace": [key / 2 if key % 2 else key // 2 for key in KEYS]},
        {"trace": [uuid.UUID(int=key) for key in KEYS]},
        {"trace": [dt.date(2020, 1, 1) + dt.timedelta(key) for key in KEYS]},
        {"trace": [divmod(key, 9) for key in KEYS]},
        {"trace": {"op": ["put"] * 500, "id": KEYS}, "column": "id", "where": {"op": ["put"]}},
        {"trace": pd.DataFrame({"a": 1, "id": KEYS}), "column": 2, "where": "a=1", "key-type": None},
    ],
)
def test_keys_and_policies(flags: dict[str, object], tmp_path: Path) -> None:
    result = ibufsim.run(None, policy=[Latest, "golden-gate"], buffer=20, leaf="8", progress=False, **flags)
    assert isinstance(result, ibufsim.Results)
    assert result.summary[["policy", "flushes"]].values.tolist() == [["Latest", 264], ["golden-gate", 265]]
    assert (len(result.windows), set(result.histograms["measure"])) == (2, {"batch", "wait"})
    assert repr(result) == result.answer and "500" in result.notes[0]
    result.save(tmp_path, overwrite=True)
    assert (tmp_path / "report.html").exists()


def test_size_game_and_a_workload_file(tmp_path: Path) -> None:
    sized = ibufsim.size(rows="20k", target=3, figure=True, threads=1, memory="1G")
    assert isinstance(sized, ibufsim.Report) and (sized.summary["merge_ratio"] >= 3).all()
    assert ibufsim.game(weights=[1], balls=3, rounds=100, exact=True)["rate"].tolist() == [3.0] * 4
    (tmp_path / "w.toml").write_text("version = 1\ninsertions = 9")
    assert ibufsim.run(tmp_path / "w.toml", bound=True).summary["insertions"].tolist() == [9] * 3
