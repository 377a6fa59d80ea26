"""The Python package's speed, as ratios taken in one run. Needs ibufsim, duckdb and libcachesim."""

import contextlib
import functools
import statistics
import tempfile
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

import duckdb
import ibufsim
import libcachesim
import numpy as np

REQUESTS = 1_000_000


def ratio(first: Callable[[], object], second: Callable[[], object], rounds: int) -> float:
    """The median CPU time of the first over that of the second, run in turns."""

    def seconds(job: Callable[[], object]) -> float:
        started = time.process_time()
        job()
        return time.process_time() - started

    return statistics.median(seconds(first) / seconds(second) for _ in range(rounds))


class Lru(ibufsim.Policy):
    def __init__(self) -> None:
        self.order: OrderedDict[int, None] = OrderedDict()

    def on_arrival(self, leaf: int, view: ibufsim.View) -> None:
        self.order[leaf] = None
        self.order.move_to_end(leaf)

    def choose(self, view: ibufsim.View) -> int:
        return self.order.popitem(last=False)[0]


def plug_in_cache(trace: str) -> Any:
    cache = libcachesim.PluginCache(
        cache_size=2500,
        cache_init_hook=lambda _: OrderedDict(),
        cache_hit_hook=lambda order, request: order.move_to_end(request.obj_id),
        cache_miss_hook=lambda order, request: order.setdefault(request.obj_id),
        cache_eviction_hook=lambda order, _: order.popitem(last=False)[0],
        cache_remove_hook=lambda order, key: order.pop(key, None),
        cache_free_hook=lambda order: order.clear(),
    )
    return cache.process_trace(libcachesim.TraceReader(trace, libcachesim.TraceType.ORACLE_GENERAL_TRACE))


def read_only(path: str) -> None:
    """A run that is refused as soon as its trace has been read, since that is shorter than its preload."""
    with contextlib.suppress(ValueError):
        ibufsim.run(trace=path, column="id", preload="1G", threads=1, progress=False)
        raise AssertionError("the run was not refused")


def compare_readers() -> None:
    """Each reads one column of 5M rows into a table of its own."""
    database = duckdb.connect(config={"threads": 1})
    rows = "SELECT (hash(range) >> 1)::BIGINT AS id, 'put' AS op, range % 4096 AS size FROM range(5000000)"
    with tempfile.TemporaryDirectory() as folder:
        for ending, name in [("csv", "CSV"), ("jsonl", "JSON Lines"), ("parquet", "Parquet")]:
            path = f"{folder}/keys.{ending}"
            database.execute(f"COPY ({rows}) TO '{path}' (FORMAT {ending.replace('jsonl', 'json')})")
            load = functools.partial(database.execute, f"CREATE OR REPLACE TABLE t AS SELECT id FROM '{path}'")
            print(f"reading {name}, over DuckDB: {ratio(functools.partial(read_only, path), load, 5):.2f}")


def main() -> None:
    compare_readers()
    random = np.random.default_rng(1)
    keys = random.integers(0, 2**63, 5_000_000)
    flags: dict[str, Any] = {"policy": "fullest-bin", "threads": 1, "progress": False}
    cost = ratio(lambda: ibufsim.run(trace=keys, **flags), lambda: ibufsim.run(**flags), 7)
    print(f"5M keys from an array, over generated keys: {cost:.2f}")

    requests = np.ones(REQUESTS, dtype="<u4,<u8,<u4,<i8")
    requests["f1"] = random.integers(0, 9_000, REQUESTS)
    with tempfile.NamedTemporaryFile() as trace:
        requests.tofile(trace.name)
        flags |= {"policy": Lru, "insertions": REQUESTS}
        speed = ratio(lambda: plug_in_cache(trace.name), lambda: ibufsim.run(**flags), 3)
    print(f"keys a second of a Python LRU, over requests a second of libCacheSim's plug-in: {speed:.2f}")


if __name__ == "__main__":
    main()
