"""A sweep buffer in front of SQLite, with the real log beside ibufsim's prediction.

A row that is held back is NOT YET DURABLE: a crash loses it, and no query sees it. Use this only where
the rows can be produced again, as in a bulk import or from a queue that is acknowledged after the commit.
"""

import heapq
import itertools
import random
import sqlite3
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import ibufsim

ROWS, HELD, TRANSACTION = 100_000, 10_000, 1_000


def sweep(keys: Iterable[bytes], capacity: int) -> Iterator[bytes]:
    """Holds `capacity` keys, and always lets go of the smallest one that is not below the last."""
    ahead: list[bytes] = []  # A heap of the keys for this pass over the index.
    behind: list[bytes] = []  # Those that must wait for the next pass.
    last = b""
    for key in keys:
        heapq.heappush(ahead if key >= last else behind, key)
        if len(ahead) + len(behind) == capacity:
            if not ahead:
                ahead, behind = behind, ahead
            last = heapq.heappop(ahead)
            yield last
    yield from sorted(ahead)
    yield from sorted(behind)


def leaf_frames(keys: Iterable[bytes]) -> int:
    """Inserts the keys, and counts the frames of the write-ahead log that hold a leaf."""
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder, "db"))) as database:
        database.executescript("""
            PRAGMA page_size = 4096;
            CREATE TABLE t (id BLOB PRIMARY KEY) WITHOUT ROWID;
            PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA cache_size = 100000;
        """)
        rows = ((key,) for key in keys)
        while transaction := list(itertools.islice(rows, TRANSACTION)):
            with database:
                database.executemany("INSERT INTO t VALUES (?)", transaction)
        # After a header of 32 bytes, each frame has 24 of its own and then a page, whose first byte is its type.
        return Path(folder, "db-wal").read_bytes()[32 + 24 :: 24 + 4096].count(0x0A)


def main() -> None:
    bits = random.Random(1)
    ids = [uuid.UUID(int=bits.getrandbits(128), version=4) for _ in range(ROWS)]
    keys = [each.bytes for each in ids]
    orders = {"none": keys, f"sweep:{HELD}": list(sweep(keys, HELD))}
    result = ibufsim.run(trace=ids, engine="sqlite", checkpoint=TRANSACTION, reorder=list(orders))
    print(f"{'reorder':12} {'real frames':>12} {'predicted':>10}")
    for (name, ordered), predicted in zip(orders.items(), result.summary["page_images"], strict=True):
        print(f"{name:12} {leaf_frames(ordered):12,} {predicted:10,}")
    print("Rows that are held back are not yet durable.")


if __name__ == "__main__":
    main()
