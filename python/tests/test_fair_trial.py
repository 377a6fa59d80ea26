"""A policy in Python under a limit on waiting, at equal bytes, and in a suite."""

import io
import pickle
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import ibufsim
import pandas as pd
import pytest

SMALL: dict[str, Any] = {"insertions": "6k", "buffer": 60, "leaf": 16}


class Fullest(ibufsim.Policy):
    def __init__(self, unused: int = 0) -> None:
        self.waiting: dict[int, int] = {}

    def on_arrival(self, leaf: int, view: ibufsim.View) -> None:
        self.waiting[leaf] = view.pending(leaf)

    def on_flush(self, leaf: int, batch: int, view: ibufsim.View) -> None:
        del self.waiting[leaf]

    def choose(self, view: ibufsim.View) -> int:
        return max(self.waiting, key=self.waiting.__getitem__)


class Heavy(Fullest):
    def heap_bytes(self) -> int:
        return 10_000_000


def test_the_limit_on_waiting_holds_a_plug_in() -> None:
    free, limited = ibufsim.run(keys="drift", policy=Fullest, max_wait=[0, 200], **SMALL).summary.itertuples()
    assert (free.forced_flushes, limited.wait_max) == (0, 200)
    assert free.wait_max > 200 and limited.forced_flushes > 0


@pytest.mark.parametrize("question", [{"target": 1.2}, {"budget": "2KiB"}])
def test_a_policy_is_charged_its_heap_bytes_and_wins_nothing_without(question: dict[str, Any]) -> None:
    found = ibufsim.size(rows="6k", leaf=16, entry_size=16, policy=[Fullest, Heavy, "least-full"], **question)
    state = found.summary.set_index("policy")["engine_bytes"]
    assert pd.isna(state["Fullest"])
    assert state["Heavy"] > 10_000_000 if "target" in question else pd.isna(state["Heavy"])
    assert "under Fullest" not in found.answer and "the state of Fullest is unknown" in found.answer


def test_alone_a_policy_without_heap_bytes_gets_no_claim_on_bytes() -> None:
    said = ibufsim.size(rows="6k", leaf=16, entry_size=16, target=1.2, policy=[Fullest, partial(Fullest, 1)]).answer
    assert "under Fullest" in said and "none needs less" not in said and "unknown" in said


def test_heap_bytes_must_be_a_count() -> None:
    class Vague(Fullest):
        def heap_bytes(self) -> Any:
            return "a lot"

    with pytest.raises(TypeError, match="heap_bytes must return a count"):
        ibufsim.run(policy=Vague, **SMALL)


@pytest.mark.parametrize("wrap", [lambda method: method, property])
def test_a_declaration_may_be_a_method(wrap: Any) -> None:
    def declaring(name: str, value: bool) -> type:
        return type("Declaring", (Fullest,), {name: wrap(lambda self: value)})

    plain = ibufsim.run(keys="drift", policy=Fullest, **SMALL).summary.flushes[0]
    for name in ("needs_weights", "empties_buffer"):
        assert ibufsim.run(keys="drift", policy=declaring(name, False), **SMALL).summary.flushes[0] == plain
    assert ibufsim.run(keys="drift", policy=declaring("empties_buffer", True), **SMALL).summary.flushes[0] != plain
    with pytest.raises(ValueError, match="weights"):
        ibufsim.run(keys="drift", policy=declaring("needs_weights", True), **SMALL)


def test_a_dict_names_a_policy_and_otherwise_a_number_does() -> None:
    policies = [partial(Fullest, 1), partial(Fullest, 2), {"mine": partial(Fullest, 3)}, "lru"]
    assert list(ibufsim.run(policy=policies, **SMALL).summary.policy) == ["Fullest", "Fullest-2", "mine", "lru"]
    assert list(ibufsim.run(policy={"a": Fullest, "b": Heavy}, **SMALL).summary.policy) == ["a", "b"]
    with pytest.raises(TypeError, match="gives names to classes"):
        ibufsim.run(policy={"mine": "lru"})


def test_compare_takes_results_and_folders_and_equals_the_command(tmp_path: Path) -> None:
    policies = [Fullest, "random-ball"]
    generated = ibufsim.run(keys=["uniform", "drift"], policy=policies, repeats=3, **SMALL)
    own = ibufsim.run(trace=[key * key % 7_919 for key in range(6_000)], policy=policies, repeats=3, **SMALL)
    generated.save(tmp_path / "generated")
    own.save(tmp_path / "own")
    ranking = ibufsim.compare([generated, tmp_path / "own"], baseline="random-ball")
    program = Path(sys.executable).with_name("ibufsim")
    call = [str(program), "compare", "generated", "own", "--baseline", "random-ball", "--format", "csv"]
    printed = pd.read_csv(io.BytesIO(subprocess.check_output(call, cwd=tmp_path)))
    pd.testing.assert_frame_equal(ranking.summary.fillna(""), printed.fillna(""), check_dtype=False)
    assert list(ranking.summary.settings) == [3, 3] and "over 3 settings" in ranking.answer
    with pytest.raises(ValueError, match=r"result 1 and .*generated repeat the setting"):
        ibufsim.compare([generated, tmp_path / "generated"])
    with pytest.raises(TypeError, match="not a DataFrame"):
        ibufsim.compare([generated.summary])


@pytest.mark.parametrize("slowly", ["while True: pass", "time.sleep(2)", "while True: time.sleep(0.001)"])
@pytest.mark.parametrize("flag", ["split", "policy"])
def test_the_interpreter_exits_cleanly_after_ctrl_c_in_a_slow_hook(flag: str, slowly: str) -> None:
    script = f"""
import time, ibufsim
class Slow:
    def cut(self, leaf):
        print(flush=True)
        {slowly}
    choose = cut
try:
    ibufsim.run({flag}=Slow, insertions="9k")
except KeyboardInterrupt:
    pass
"""
    process = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert process.stdout and process.stdout.readline()
    time.sleep(0.3)
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 0)


def test_overhead_says_whose_time_a_policy_in_python_takes(tmp_path: Path) -> None:
    class Fullest(ibufsim.Policy):
        def choose(self, view: ibufsim.View) -> int:
            return max(range(view.leaves), key=view.pending)

    keys = [f"key{step * step % 1009}" for step in range(3000)]
    found = ibufsim.overhead(trace=keys, writes="upsert", policy=[Fullest, "golden-gate"], buffer=30, leaf=40, repeats=2)
    assert "The time of Fullest is the Python interpreter's" in found.answer
    assert found.summary["engine_bytes"].isna().tolist() == [True, False]
    assert (found.summary["rows_per_write"] >= found.summary["merge_ratio"]).all()
    assert pickle.loads(pickle.dumps(found)).answer == found.answer
    found.save(tmp_path / "out")
    assert len(pd.read_csv(tmp_path / "out/overhead.csv")) == 2
