"""Does a sweep buffer pay in front of SQLite? This fills a real table in several ways, beside ibufsim's prediction.

Larger transactions come first, and then a cache that holds them or a sort. A sweep seldom adds much, and a row that
it holds back is NOT YET DURABLE: a crash loses it, and no query sees it. The prediction needs the sqlite3 shell.
"""

import heapq
import itertools
import random
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import ibufsim

ROWS, HELD = 100_000, 10_000
SCHEMA = """
    CREATE TABLE orders (id INTEGER PRIMARY KEY, token BLOB, email TEXT, placed INTEGER);
    CREATE UNIQUE INDEX orders_token ON orders (token);
    CREATE INDEX orders_email ON orders (email);
    CREATE INDEX orders_placed ON orders (placed);
    PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF;
"""
Order = tuple[bytes, str, int]


def batches(rows: Iterable[Order], size: int) -> Iterator[list[Order]]:
    remaining = iter(rows)
    while batch := list(itertools.islice(remaining, size)):
        yield batch


def sweep(rows: Iterable[Order], capacity: int) -> Iterator[Order]:
    """Holds `capacity` rows, and always lets go of the one with the next token."""
    ahead: list[Order] = []  # A heap of the rows for this pass over the index.
    behind: list[Order] = []  # Those that must wait for the next pass.
    last: Order = (b"", "", 0)
    for row in rows:
        heapq.heappush(ahead if row >= last else behind, row)
        if len(ahead) + len(behind) == capacity:
            if not ahead:
                ahead, behind = behind, ahead
            last = heapq.heappop(ahead)
            yield last
    yield from sorted(ahead)
    yield from sorted(behind)


def frames(file: Path, rows: Iterable[Order], transaction: int) -> int:
    """Inserts the rows, which take fresh ids, and counts the frames of the write-ahead log."""
    with closing(sqlite3.connect(file)) as database:
        database.executescript(SCHEMA)
        for batch in batches(rows, transaction):
            with database:
                database.executemany("INSERT INTO orders (token, email, placed) VALUES (?, ?, ?)", batch)
        return int(database.execute("PRAGMA wal_checkpoint").fetchone()[1])


def main() -> None:
    chance = random.Random(1)
    rows = [(chance.randbytes(16), f"{chance.getrandbits(40):x}@example.org", second) for second in range(ROWS)]
    orders = {
        "none": rows,
        f"batch:{HELD}": [row for batch in batches(rows, HELD) for row in sorted(batch)],
        f"sweep:{HELD}": list(sweep(rows, HELD)),
    }
    with tempfile.TemporaryDirectory() as folder:
        ways = list(itertools.product(orders, [1_000, HELD]))
        real = [frames(Path(folder, f"{place}.db"), orders[name], size) for place, (name, size) in enumerate(ways)]
        found = ibufsim.table(
            "orders",
            sqlite=Path(folder, "0.db"),
            checkpoint=[1_000, HELD],
            reorder=list(orders),
            reorder_by="orders_token",
        )
    totals = found.summary.query("kind == 'total'").assign(real_frames=real)
    print(totals[["reorder", "checkpoint", "real_frames", "page_images", "page_writes"]].to_string(index=False))
    print(found.answer)


if __name__ == "__main__":
    main()
