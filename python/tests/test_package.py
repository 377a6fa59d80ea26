"""The installed package, held to the installed command."""

import _thread
import datetime as dt
import inspect
import io
import os
import pickle
import re
import signal
import sqlite3
import subprocess
import sys
import threading
import traceback
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

import ibufsim
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

NUMBERS = np.random.default_rng(1).integers(0, 30_000, 4_000)
LABELS = [f"n{number * 7919 % 30_011}" for number in range(30_000)]
SMALL: dict[str, Any] = {"buffer": 50, "leaf": 8}


def command(call: str) -> pd.DataFrame:
    program = Path(sys.executable).with_name("ibufsim")
    printed = subprocess.check_output([program, *call.split(), "--format", "csv"])
    return pd.read_csv(io.BytesIO(printed), dtype={"flushes_by_level": str})


def assert_same(ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    ours = ours.astype({name: "float64" for name in ours if ours[name].dtype == "Int64"})
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def measures(**flags: Any) -> pd.DataFrame:
    return ibufsim.run(**SMALL, **flags).summary.drop(columns=["keys", "policy"])


def test_results_equal_the_commands(tmp_path: Path) -> None:
    call = "run --keys uniform,tenants --buffer 100,500 --insertions 30k --window 7k --bound"
    result = ibufsim.run(
        keys=["uniform", "tenants"], buffer=[100, 500], insertions=3e4, window="7k", bound=True
    )
    assert_same(result.summary, command(f"{call} --out {tmp_path}/command"))
    assert_same(result.windows, command(f"{call} --windows"))
    assert_same(result.histograms, command(f"{call} --histograms"))
    result.save(tmp_path / "python")
    subprocess.run(["diff", "-r", tmp_path / "command", tmp_path / "python"], check=True)
    assert "&lt;svg" in result._repr_html_()


def test_size_and_game_equal_their_commands() -> None:
    sized = ibufsim.size(rows="50k", buffer=500, policy="fullest-bin")
    assert_same(sized.summary, command("size --rows 50k --buffer 500 --policy fullest-bin"))
    assert "&lt;svg" not in sized._repr_html_()
    assert "&lt;svg" in ibufsim.size(rows="50k", buffer=500, policy="fullest-bin", figure=True)._repr_html_()
    played = ibufsim.game(weights=[7, 2, 1], balls=6, rounds=1000, exact=True)
    assert_same(played, command("game --weights 7,2,1 --balls 6 --rounds 1000 --exact"))


SAME_ORDER: dict[str, Callable[[Any], Any]] = {
    "list": lambda keys: keys.tolist(),
    "int16": lambda keys: keys.astype(">i2"),
    "strided": lambda keys: np.repeat(keys, 2)[::2],
    "uint64": lambda keys: keys.astype(np.uint64) + np.uint64(2**63),
    "wide": lambda keys: [int(key) + 2**100 for key in keys],
    "floats": lambda keys: np.append(keys / 7, np.nan),
    "strings": lambda keys: pd.Series([f"{key:06}" for key in keys] + [None]),
    "bytes": lambda keys: [int(key).to_bytes(4) for key in keys],
    "uuids": lambda keys: [uuid.UUID(int=int(key) << 90) for key in keys],
    "dates": lambda keys: [dt.date(2300, 1, 1) + dt.timedelta(int(key)) for key in keys],
    "nanoseconds": lambda keys: np.append(keys.astype("datetime64[ns]"), np.datetime64("NaT", "ns")),
    "zoned": lambda keys: pd.Series(pd.to_datetime(keys, unit="s", utc=True)),
    "pandas gaps": lambda keys: pd.Series([None, *(keys + 2**60)], dtype="Int64"),
    "polars gaps": lambda keys: pl.Series([None, *(keys + 2**60).tolist()]),
    "polars": pl.Series,
    "frame": lambda keys: pd.DataFrame({"high": keys // 100, "low": keys % 100}),
    "polars frame": lambda keys: pl.DataFrame({"high": keys // 100, "low": keys % 100}),
    "rows": lambda keys: [divmod(key, 100) for key in keys],
    "ordered categorical": lambda keys: pd.Categorical.from_codes([*keys, -1], LABELS, ordered=True),
    "categorical": lambda keys: pd.Series(pd.Categorical(keys, range(30_000, -1, -1))),
    "polars enum": lambda keys: pl.Series([LABELS[key] for key in keys] + [None], dtype=pl.Enum(LABELS)),
    "polars wide": lambda keys: pl.Series([(int(key) - 900) << 90 for key in keys], dtype=pl.Int128),
    "polars durations": lambda keys: pl.Series([*(keys - 900).tolist(), None]).cast(pl.Duration("ms")),
    "polars times": lambda keys: pl.Series(keys).cast(pl.Time),
    "arrow": lambda keys: pa.array([None, *(keys + 2**60)]),
    "arrow chunks": lambda keys: pa.chunked_array([keys[:99] / 7, keys[99:] / 7]),
    "arrow dictionary": lambda keys: pa.DictionaryArray.from_arrays(keys, LABELS, ordered=True),
    "arrow times": lambda keys: pa.array(keys, pa.time64("ns")),
    "arrow table": lambda keys: pa.table({"high": keys // 100, "low": [f"{key % 100:02}" for key in keys]}),
    "arrow in pandas": lambda keys: pd.Series([None, *(keys + 2**60)], dtype="int64[pyarrow]"),
    "multi-index": lambda keys: pd.MultiIndex.from_arrays([keys // 100, keys % 100]),
    "timedeltas": lambda keys: [dt.timedelta(hours=int(key) - 900) for key in keys] + [None],
    "pandas timedeltas": lambda keys: pd.to_timedelta(keys - 900, unit="s"),
    "times of day": lambda keys: [dt.time(1, microsecond=int(key)) for key in keys] + [None],
    "months": lambda keys: keys.astype("datetime64[M]"),
    "long decimals": lambda keys: [Decimal(f"123456789012345678901234567.{key:05}".rstrip("0")) for key in keys],
    "vast decimals": lambda keys: [Decimal(f"{key}e200") for key in keys],
    "long doubles": lambda keys: np.append(keys.astype(np.longdouble) + 2**60, np.nan),
    "run ends": lambda keys: pc.run_end_encode(pa.array([None, *(keys + 2**60)])),
    "below 2^127": lambda keys: [2**127 - 2**15 + int(key) for key in keys] + [None],
    "across 2^127": lambda keys: [2**127 - 900 + int(key) for key in keys] + [None],
    "from -2^127": lambda keys: [int(key) - 2**127 for key in keys],
    "polars across 2^127": lambda keys: pl.Series([2**127 - 900 + int(key) for key in keys], dtype=pl.UInt128),
    "masked": lambda keys: np.ma.masked_less(np.append(keys, -1), 0),
    "generator": lambda keys: (key for key in keys),
}


@pytest.mark.parametrize("kind", SAME_ORDER)
def test_keys_in_the_same_order_give_the_results_of_a_file(kind: str, tmp_path: Path) -> None:
    np.savetxt(tmp_path / "keys.txt", NUMBERS, fmt="%d")
    assert_same(measures(trace=SAME_ORDER[kind](NUMBERS)), measures(trace=tmp_path / "keys.txt"))


@pytest.mark.parametrize(
    ("kept", "other", "wanted"),
    [
        (True, False, True),
        (np.float32(0.1), np.float32(0.2), 0.1),
        (Decimal("1.50"), Decimal(15), 1.5),
        (dt.date(2024, 3, 1), dt.date(2024, 3, 2), "2024-03-01"),
        (dt.datetime(2024, 3, 1, 5), dt.datetime(2024, 3, 1), pd.Timestamp("2024-03-01 06:00+01:00")),
        (dt.timedelta(hours=26), dt.timedelta(0), dt.timedelta(hours=26)),
        (dt.time(13, 45), dt.time(1), "13:45"),
        (uuid.UUID(int=0xAB), uuid.UUID(int=1), str(uuid.UUID(int=0xAB)).upper()),
        (None, "x", None),
    ],
)
def test_a_filter_compares_by_the_type_of_its_column(kept: Any, other: Any, wanted: Any) -> None:
    table = pd.DataFrame({"id": NUMBERS, "tag": pd.Series([kept, other] * 2000), "unused": [[1]] * 4000})
    assert_same(measures(trace=table, column="id", where={"tag": wanted}), measures(trace=NUMBERS[::2]))
    if kept is not None:
        with pytest.raises(ValueError, match="banana"):
            measures(trace=table, column="id", where={"tag": "banana"})


def test_a_label_that_is_a_number_means_that_label() -> None:
    table = pd.DataFrame({0: np.sort(NUMBERS), 1: NUMBERS, 2: np.arange(4000) % 2})
    assert_same(measures(trace=table, column=1), measures(trace=NUMBERS))
    assert_same(measures(trace=table, column=[1], where={2: 0}), measures(trace=NUMBERS[::2]))
    assert_same(measures(trace=table, column=1, times=2), measures(trace=NUMBERS[1::2]))


def test_missing_keys_are_counted() -> None:
    assert "skipped 2" in ibufsim.run(trace=[1, None, 3, float("nan")]).notes[0]


class OldestFirst(ibufsim.Policy):
    def __init__(self) -> None:
        self.waiting: deque[int] = deque()

    def on_arrival(self, leaf: int, view: ibufsim.View) -> None:
        if view.pending(leaf) == 1:
            self.waiting.append(leaf)

    def choose(self, view: ibufsim.View) -> int:
        return self.waiting.popleft()


@pytest.mark.parametrize("keys", ["pareto:0.5", "ascending", "tenants"])
def test_a_python_policy_equals_its_built_in_twin(keys: str) -> None:
    table = measures(keys=keys, insertions=5000, policy=[OldestFirst, lambda: OldestFirst(), "oldest-first"])
    assert len(table) == 3
    assert len(table.drop_duplicates()) == 1


def test_an_exception_keeps_its_traceback() -> None:
    class Broken(OldestFirst):
        def on_split(self, split: ibufsim.Split, view: ibufsim.View) -> None:
            raise KeyError(split.leaf)

    with pytest.raises(KeyError) as caught:
        measures(policy=Broken)
    assert traceback.extract_tb(caught.tb)[-1].name == "on_split"


def test_a_kept_view_raises() -> None:
    kept = []

    class Hoarder(OldestFirst):
        def on_flush(self, leaf: int, batch: int, view: ibufsim.View) -> None:
            kept.append(view)
            kept[0].pending(0)

    with pytest.raises(RuntimeError, match="only during the call"):
        measures(policy=Hoarder)
    assert len(kept) == 2
    with pytest.raises(RuntimeError, match="only during the call"):
        kept[1].pending(0)


def press_ctrl_c_soon() -> None:
    # A shell starts a background job with the signal ignored, and Python then has no handler for it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, _thread.interrupt_main).start()


@pytest.mark.parametrize("policy", ["adaptive", OldestFirst])
def test_ctrl_c_stops_a_run(policy: Any, tmp_path: Path) -> None:
    press_ctrl_c_soon()
    with pytest.raises(KeyboardInterrupt):
        ibufsim.run(policy=policy, insertions="50M", out=tmp_path)
    assert not (tmp_path / "summary.csv").exists()


@pytest.mark.parametrize(
    ("flags", "kind", "message"),
    [
        ({"leaf_cab": 1}, TypeError, "did you mean `leaf_cap`"),
        ({"page_keys": 8, "keys": "normal"}, ValueError, "^page_keys needs"),
        ({"buffer": -1}, ValueError, "buffer"),
        ({"buffer": []}, ValueError, "buffer is empty"),
        ({"trace": "no-such-file"}, FileNotFoundError, "no-such-file"),
        ({"trace": []}, ValueError, "no keys"),
        ({"trace": [1, "a"]}, ValueError, "several types"),
        ({"trace": [2**200]}, ValueError, "trace, column 1"),
        ({"policy": ibufsim.Policy}, TypeError, "no method choose"),
        ({"policy": OldestFirst()}, TypeError, "classes"),
    ],
)
def test_errors_are_ordinary(flags: dict[str, Any], kind: type[Exception], message: str) -> None:
    with pytest.raises(kind, match=message):
        ibufsim.run(**flags)


def test_ctrl_c_stops_the_reading_of_a_trace(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "endless")
    writer = subprocess.Popen(f"exec yes a,1 > {tmp_path}/endless", shell=True)
    press_ctrl_c_soon()
    with pytest.raises(KeyboardInterrupt):
        ibufsim.run(trace=tmp_path / "endless", column=2, where={1: "b"}, header=False)
    # It ends only when its reader has gone.
    assert writer.wait(60) != 0


def test_results_pickle_whole(tmp_path: Path) -> None:
    for name, result in [
        ("run", ibufsim.run(trace=NUMBERS, policy=[OldestFirst, "lru"], **SMALL)),
        ("size", ibufsim.size(rows="20k", target=3)),
    ]:
        twin = pickle.loads(pickle.dumps(result))
        assert_same(twin.summary, result.summary)
        assert (twin.answer, twin.notes, twin._repr_html_()) == (result.answer, result.notes, result._repr_html_())
        result.save(tmp_path / name)
        twin.save(tmp_path / f"{name}-twin")
        subprocess.run(["diff", "-r", tmp_path / name, tmp_path / f"{name}-twin"], check=True)


@pytest.mark.parametrize("function", [ibufsim.run, ibufsim.size, ibufsim.table, ibufsim.game])
def test_the_signatures_have_the_flags_of_the_commands(function: Callable[..., Any]) -> None:
    program = Path(sys.executable).with_name("ibufsim")
    text = subprocess.check_output([program, function.__name__, "-h"], text=True)
    flags = {flag.replace("-", "_") for flag in re.findall(r"(?m)^ {6}--([a-z-]+)", text)}
    keywords = set(inspect.signature(function).parameters)
    assert flags - {"format", "columns", "windows", "histograms"} == keywords - {"workload", "name", "figure", "progress"}


@pytest.mark.parametrize(
    ("slip", "value", "meant"),
    [("on_arival", print, "on_arrival"), ("onSplit", print, "on_split"), ("needs_weight", True, "needs_weights")],
)
def test_a_misspelt_hook_is_named(slip: str, value: object, meant: str) -> None:
    slipped = type("Slipped", (ibufsim.Policy,), {slip: value, "choose": OldestFirst.choose})
    with pytest.raises(TypeError, match=f"`{slip}`.*did you mean `{meant}`"):
        measures(policy=slipped)


def test_an_edited_policy_is_run_again(tmp_path: Path) -> None:
    def flushes(pick: Callable[..., int]) -> int:
        class Mine(ibufsim.Policy):
            def choose(self, view: ibufsim.View) -> int:
                return pick(filter(view.pending, range(view.leaves)), key=view.pending)

        return int(measures(policy=Mine, insertions=1000, out=tmp_path)["flushes"][0])

    assert flushes(max) < flushes(min)


def test_the_sweep_buffer_example_writes_what_is_predicted() -> None:
    example = Path(__file__).parents[2] / "examples/sweep_buffer.py"
    lines = subprocess.check_output([sys.executable, example], text=True).splitlines()
    real, predicted = zip(*(map(int, line.split()[2:4]) for line in lines[1:7]), strict=True)
    assert real == pytest.approx(predicted, rel=0.03)
    # A sweep in small transactions loses to the plain order in large ones.
    assert real[4] > 2 * real[1]


def test_table_equals_its_command_and_pickles(tmp_path: Path) -> None:
    with closing(sqlite3.connect(tmp_path / "db")) as database, database:
        database.execute("CREATE TABLE t (a, b)")
        database.executemany("INSERT INTO t VALUES (?, 7)", [(int(key),) for key in NUMBERS])
    found = ibufsim.table("t", sqlite=tmp_path / "db", index=["a,b", "b"], checkpoint=[10, "1k"])
    assert_same(found.summary, command(f"table t --sqlite {tmp_path}/db --index a,b --index b --checkpoint 10,1k"))
    copy = pickle.loads(pickle.dumps(found))
    assert copy.answer == found.answer and "2 planned indexes" in copy.answer
    copy.save(tmp_path / "out")
    assert_same(found.summary, pd.read_csv(tmp_path / "out/table.csv"))
    with pytest.raises(ValueError, match="there is no table `u`"):
        ibufsim.table("u", sqlite=tmp_path / "db")


@pytest.mark.parametrize("locking", ["NORMAL", "EXCLUSIVE"])
def test_table_leaves_its_caller_the_locks_on_a_database(tmp_path: Path, locking: str) -> None:
    # Leaving WAL mode needs the file to oneself.
    intruder = ["sqlite3", str(tmp_path / "db"), "PRAGMA journal_mode = DELETE"]
    with closing(sqlite3.connect(tmp_path / "db")) as database:
        database.executescript(f"PRAGMA locking_mode = {locking}; PRAGMA journal_mode = WAL; CREATE TABLE t (a)")
        with database:
            database.executemany("INSERT INTO t VALUES (?)", [(key,) for key in range(500)])
        assert ibufsim.table("t", sqlite=tmp_path / "db").summary["rows"][0] == 500
        assert "locked" in subprocess.run(intruder, capture_output=True, text=True, check=False).stderr


def test_a_policy_hears_of_a_balance() -> None:
    balanced = []

    class Listening(OldestFirst):
        def on_flush(self, leaf: int, batch: int, view: ibufsim.View) -> None:
            self.waiting = deque(other for other in self.waiting if other != leaf)

        def on_balance(self, leaves: list[int], view: ibufsim.View) -> None:
            balanced.append([view.next(leaf) for leaf in leaves[:-1]] == leaves[1:])

    assert len(measures(trace=NUMBERS, split="sqlite", policy=[Listening, "oldest-first"]).drop_duplicates()) == 1
    assert set(balanced) == {True}


def test_the_notebook_runs(tmp_path: Path) -> None:
    import nbclient
    import nbformat

    notebook = nbformat.read(Path(__file__).parents[2] / "examples/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert "text/html" in notebook.cells[-1].outputs[-1].data
