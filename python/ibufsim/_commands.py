"""The commands as functions.

Written from the command line's definitions by `IBUFSIM_UPDATE=1 cargo test signatures`. Do not edit.
"""

from typing import TYPE_CHECKING

from . import _jobs
from ._results import Report, Results
from ._types import Conditions, FilePath, Many, Policies, Scalar, Trace

if TYPE_CHECKING:
    import pandas as pd


@_jobs.suggesting_keywords
def run(
    workload: FilePath | None = None,
    *,
    insertions: Scalar | None = None,
    buffer: Many | None = None,
    window: Scalar | None = None,
    bound: bool = False,
    theory: bool = False,
    keys: Many | None = None,
    policy: Policies | None = None,
    score: Many | None = None,
    leaf: Many | None = None,
    seed: Scalar | None = None,
    repeats: Scalar | None = None,
    preload: Scalar | None = None,
    fill: Scalar | None = None,
    trace: Trace | None = None,
    trace_format: Scalar | None = None,
    column: Many | None = None,
    where: Conditions | None = None,
    record: Scalar | None = None,
    times: Scalar | None = None,
    length: Scalar | None = None,
    length_unit: Scalar | None = None,
    key_unit: Scalar | None = None,
    block: Scalar | None = None,
    key_type: Scalar | None = None,
    nulls: Scalar | None = None,
    delimiter: Scalar | None = None,
    header: Scalar | None = None,
    decimal: Scalar | None = None,
    date_order: Scalar | None = None,
    ragged: bool = False,
    shuffle: bool = False,
    writes: Scalar | None = None,
    delete_where: Conditions | None = None,
    deletes: Scalar | None = None,
    page_keys: Scalar | None = None,
    leaf_cap: Many | None = None,
    max_wait: Many | None = None,
    append_fill: Scalar | None = None,
    fanout: Many | None = None,
    engine: Scalar | None = None,
    split: Policies | None = None,
    checkpoint: Many | None = None,
    page_size: Scalar | None = None,
    entry_size: Scalar | None = None,
    reorder: Many | None = None,
    cache: Many | None = None,
    reads: Scalar | None = None,
    background: Scalar | None = None,
    background_by_leaf: Scalar | None = None,
    group: Scalar | None = None,
    early_flush: Scalar | None = None,
    sequential_split: Scalar | None = None,
    split_reads: Scalar | None = None,
    page_order: Scalar | None = None,
    refusal: Scalar | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    shard: Scalar | None = None,
    flush_log: FilePath | None = None,
    leaf_log: FilePath | None = None,
    threads: Scalar | None = None,
    memory: Scalar | None = None,
    progress: bool = True,
) -> Results:
    """Emulates the buffer, as `ibufsim run` does.

    `trace` is a path, a list of `Path`s, or keys: an array, a Series, a list, or a frame of several columns.
    `policy` takes names, and classes or functions that make a `Policy`, alone or in a dict that names them.
    `split` does the same for a `SplitRule`.

    Parameters
    ----------
    workload
        A TOML file of settings, named as the flags are; flags override it
    insertions
        Keys to insert [default: 5M, or the whole trace]
    buffer
        Buffer capacities, in keys [default: 2500]
    window
        Insertions in each window [default: 50k]
    bound
        Also find a number of flushes that no schedule with the same leaves can beat [one of: true,
        false]
    theory
        Also give the merge ratio, the leaves and the skew that theory expects, and with windows the
        tight bound [one of: true, false]
    keys
        Key streams; `ibufsim list` describes them [default: uniform]
    policy
        Flush policies, or `all` that can run; `ibufsim list` describes them [default: the paper's
        three]
    score
        Flush the leaf with the highest score, over pending, stored, age, idle and weight;
        repeatable
    leaf
        Leaf capacities, in keys [default: 160, or what fits a page]
    seed
        Seed of the keys and of the policies' coin flips [default: 1]
    repeats
        Run everything with this many consecutive seeds [default: 1]
    preload
        Bulk-load the first N keys before the insertions start
    fill
        How full loaded leaves are: one share for an index that was just rebuilt, steady for one
        that has grown, or a range for one that was built with varied fill [default: 0.7]
    trace
        Take the keys from these files or folders in turn, or from standard input with `-`
    trace_format
        The trace's layout; compression is detected [default: by its content or name] [one of:
        delimited, oracle-general, sosd, ycsb, rocksdb, twitter, msr, blkparse, fio, jsonl, parquet]
    column
        The column with the keys, by name or by number from 1; several, as in A,B, make a composite
        key
    where
        Keep only the rows with this value; repeated, one column may have either value, and each
        column must match
    record
        Read fixed binary records, described as Python's struct does, such as '<IQIq'
    times
        Repeat each row's key as often as this column says
    length
        Take each row as a request of this length; its keys are the blocks that it touches
    length_unit
        Bytes in a unit of length [default: 1]
    key_unit
        Bytes in a unit of a request's key, such as 512 for sectors [default: 1]
    block
        The size of a block; formats that know their lengths need nothing else [default: 4096]
    key_type
        How keys compare, and under an engine how they are stored [default: detected] [one of: int,
        float, text, time, hex]
    nulls
        Under postgres and sqlite: whether NULLs are keys, or are left out as by a partial index
        [default: keep] [one of: keep, skip]
    delimiter
        What separates columns [default: detected] [one of: tab, semicolon, comma, pipe, space,
        ctrl-a, none]
    header
        Whether the table has a header [default: detected]
    decimal
        The decimal mark; the other one may separate thousands [default: detected] [one of: point,
        comma]
    date_order
        How to read a date like 01/02/2024 [default: detected] [one of: dmy, mdy]
    ragged
        Accept rows with more or fewer fields than the others [one of: true, false]
    shuffle
        Put the keys in a random order, from seed [one of: true, false]
    writes
        Whether a repeated key is a new entry, or overwrites the old one [default: insert, or upsert
        with deletes] [one of: insert, upsert]
    delete_where
        Take a trace's rows with this value as deletes; repeatable, as where is
    deletes
        Make this share of generated writes delete a live key [default: a random one]
    page_keys
        Use fixed pages of N consecutive integer keys, which never split
    leaf_cap
        Flush a leaf as soon as this many keys wait for it; 0 for no cap
    max_wait
        Flush a leaf once a key has waited this many insertions for it, as an engine must to cut its
        log; 0 for no limit
    append_fill
        Another spelling of split append:SHARE, which splits the last leaf into pieces this full;
        under postgres, the fillfactor
    fanout
        Make a Bε-tree: inner nodes have up to this many children, and each a buffer; 0 for one
        buffer
    engine
        A preset of the rules below, the sizes and the policy; other flags override it [default:
        paper] [one of: paper, mysql, mariadb, postgres, sqlite]
    split
        How full leaves split: even, share:SHARE, append:SHARE, innodb, postgres or sqlite [default:
        even]
    checkpoint
        Count a page image for each leaf that changes in a period of this many writes: a checkpoint,
        or a transaction
    page_size
        The size of a leaf page, such as 16KiB; with entry_size it sets leaf [default: the engine's]
    entry_size
        What a key takes in a page, with its pointer [default: from the engine and the key's type]
    reorder
        Hold N rows back in the application and order them: none, batch:N or sweep:N [default: none]
    cache
        Keep this many leaves in an LRU cache; they take keys directly
    reads
        Point reads of existing keys, for each insertion; reading a leaf merges what waits for it
    background
        Also flush once every N insertions, full or not; 0 for never
    background_by_leaf
        Make background the time for each leaf written, however many a group holds
    group
        Flush leaves in aligned groups of N page numbers
    early_flush
        Flush a leaf as soon as it might overflow, by InnoDB's free-space bitmap
    sequential_split
        Another spelling of split innodb, which splits at the insertion point when keys come in
        sequence
    split_reads
        Read the leaves on either side of one that splits, which merges what waits for them
    page_order
        Order the buffer by page number, as InnoDB does; golden-gate then goes in that order
    refusal
        Flush only when a key finds the buffer full; if its own leaf is flushed, it goes in directly
    out
        Also write CSVs, figures and a report to this folder; the same command resumes there
    overwrite
        Replace what that folder or a log's file holds, once the new results are complete [one of:
        true, false]
    shard
        Run only share I of N, counting from 1; `ibufsim merge` joins the shares
    flush_log
        Also write a CSV row for every flush: its insertion, leaf bounds, batch, wait and split; `-`
        prints it in place of the results
    leaf_log
        Also write a CSV row for every leaf at each window's end: its bounds, its stored and pending
        keys, and its weight; `-` prints it in place of the results
    threads
        Threads to use, at most; results do not depend on it [default: every core]
    memory
        Memory to plan with, such as 8G or 8GiB [default: what the machine and the cgroup have free]
    progress
        Show a progress bar and the notes
    """
    return _jobs.run(dict(locals()))


@_jobs.suggesting_keywords
def size(
    workload: FilePath | None = None,
    *,
    rows: Scalar | None = None,
    target: Scalar | None = None,
    buffer: Many | None = None,
    budget: Scalar | None = None,
    keys: Many | None = None,
    policy: Policies | None = None,
    score: Many | None = None,
    leaf: Many | None = None,
    seed: Scalar | None = None,
    preload: Scalar | None = None,
    fill: Scalar | None = None,
    trace_format: Scalar | None = None,
    column: Many | None = None,
    where: Conditions | None = None,
    record: Scalar | None = None,
    times: Scalar | None = None,
    length: Scalar | None = None,
    length_unit: Scalar | None = None,
    key_unit: Scalar | None = None,
    block: Scalar | None = None,
    key_type: Scalar | None = None,
    nulls: Scalar | None = None,
    delimiter: Scalar | None = None,
    header: Scalar | None = None,
    decimal: Scalar | None = None,
    date_order: Scalar | None = None,
    ragged: bool = False,
    shuffle: bool = False,
    writes: Scalar | None = None,
    delete_where: Conditions | None = None,
    deletes: Scalar | None = None,
    page_keys: Scalar | None = None,
    leaf_cap: Many | None = None,
    append_fill: Scalar | None = None,
    fanout: Many | None = None,
    engine: Scalar | None = None,
    split: Policies | None = None,
    checkpoint: Many | None = None,
    page_size: Scalar | None = None,
    entry_size: Scalar | None = None,
    reorder: Many | None = None,
    cache: Many | None = None,
    reads: Scalar | None = None,
    background: Scalar | None = None,
    background_by_leaf: Scalar | None = None,
    group: Scalar | None = None,
    early_flush: Scalar | None = None,
    sequential_split: Scalar | None = None,
    split_reads: Scalar | None = None,
    page_order: Scalar | None = None,
    refusal: Scalar | None = None,
    repeats: Scalar | None = None,
    max_wait: Many | None = None,
    trace: Trace | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    threads: Scalar | None = None,
    memory: Scalar | None = None,
    figure: bool = False,
    progress: bool = True,
) -> Report:
    """Finds the buffer for a `target`, or what a `buffer` buys, as `ibufsim size` does.

    Parameters
    ----------
    workload
        A TOML file of `run`'s settings, whose insertions are the rows; flags override it
    rows
        Rows written until the index is grown, after any preload [default: the whole trace]
    target
        Find the smallest buffer that gives this many rows for each page written
    buffer
        Or predict what these buffers give, in keys or in bytes such as 64MiB; under postgres and
        sqlite, the rows that a sweep holds
    budget
        Or predict what this much memory gives, for the entries and the policy's own state together
    keys
        Key streams; `ibufsim list` describes them [default: uniform]
    policy
        Flush policies, or `all` that can run; `ibufsim list` describes them [default: the paper's
        three]
    score
        Flush the leaf with the highest score, over pending, stored, age, idle and weight;
        repeatable
    leaf
        Leaf capacities, in keys [default: 160, or what fits a page]
    seed
        Seed of the keys and of the policies' coin flips [default: 1]
    preload
        Bulk-load the first N keys before the insertions start
    fill
        How full loaded leaves are: one share for an index that was just rebuilt, steady for one
        that has grown, or a range for one that was built with varied fill [default: 0.7]
    trace_format
        The trace's layout; compression is detected [default: by its content or name] [one of:
        delimited, oracle-general, sosd, ycsb, rocksdb, twitter, msr, blkparse, fio, jsonl, parquet]
    column
        The column with the keys, by name or by number from 1; several, as in A,B, make a composite
        key
    where
        Keep only the rows with this value; repeated, one column may have either value, and each
        column must match
    record
        Read fixed binary records, described as Python's struct does, such as '<IQIq'
    times
        Repeat each row's key as often as this column says
    length
        Take each row as a request of this length; its keys are the blocks that it touches
    length_unit
        Bytes in a unit of length [default: 1]
    key_unit
        Bytes in a unit of a request's key, such as 512 for sectors [default: 1]
    block
        The size of a block; formats that know their lengths need nothing else [default: 4096]
    key_type
        How keys compare, and under an engine how they are stored [default: detected] [one of: int,
        float, text, time, hex]
    nulls
        Under postgres and sqlite: whether NULLs are keys, or are left out as by a partial index
        [default: keep] [one of: keep, skip]
    delimiter
        What separates columns [default: detected] [one of: tab, semicolon, comma, pipe, space,
        ctrl-a, none]
    header
        Whether the table has a header [default: detected]
    decimal
        The decimal mark; the other one may separate thousands [default: detected] [one of: point,
        comma]
    date_order
        How to read a date like 01/02/2024 [default: detected] [one of: dmy, mdy]
    ragged
        Accept rows with more or fewer fields than the others [one of: true, false]
    shuffle
        Put the keys in a random order, from seed [one of: true, false]
    writes
        Whether a repeated key is a new entry, or overwrites the old one [default: insert, or upsert
        with deletes] [one of: insert, upsert]
    delete_where
        Take a trace's rows with this value as deletes; repeatable, as where is
    deletes
        Make this share of generated writes delete a live key [default: a random one]
    page_keys
        Use fixed pages of N consecutive integer keys, which never split
    leaf_cap
        Flush a leaf as soon as this many keys wait for it; 0 for no cap
    append_fill
        Another spelling of split append:SHARE, which splits the last leaf into pieces this full;
        under postgres, the fillfactor
    fanout
        Make a Bε-tree: inner nodes have up to this many children, and each a buffer; 0 for one
        buffer
    engine
        A preset of the rules below, the sizes and the policy; other flags override it [default:
        paper] [one of: paper, mysql, mariadb, postgres, sqlite]
    split
        How full leaves split: even, share:SHARE, append:SHARE, innodb, postgres or sqlite [default:
        even]
    checkpoint
        Count a page image for each leaf that changes in a period of this many writes: a checkpoint,
        or a transaction
    page_size
        The size of a leaf page, such as 16KiB; with entry_size it sets leaf [default: the engine's]
    entry_size
        What a key takes in a page, with its pointer [default: from the engine and the key's type]
    reorder
        Hold N rows back in the application and order them: none, batch:N or sweep:N [default: none]
    cache
        Keep this many leaves in an LRU cache; they take keys directly
    reads
        Point reads of existing keys, for each insertion; reading a leaf merges what waits for it
    background
        Also flush once every N insertions, full or not; 0 for never
    background_by_leaf
        Make background the time for each leaf written, however many a group holds
    group
        Flush leaves in aligned groups of N page numbers
    early_flush
        Flush a leaf as soon as it might overflow, by InnoDB's free-space bitmap
    sequential_split
        Another spelling of split innodb, which splits at the insertion point when keys come in
        sequence
    split_reads
        Read the leaves on either side of one that splits, which merges what waits for them
    page_order
        Order the buffer by page number, as InnoDB does; golden-gate then goes in that order
    refusal
        Flush only when a key finds the buffer full; if its own leaf is flushed, it goes in directly
    repeats
        Try at least this many consecutive seeds [default: 4, or 2 for a full run of over 5M rows]
    max_wait
        Flush a leaf once a key has waited this many insertions for it, as an engine must to cut its
        log; 0 for no limit
    trace
        Take the keys from these files or folders in turn, or from standard input with `-`; with
        more rows, they are a sample
    out
        Also write the rows, figures and a report to this folder
    overwrite
        Replace files of something else in that folder [one of: true, false]
    threads
        Threads to use, at most; results do not depend on it [default: every core]
    memory
        Memory to plan with, such as 8G or 8GiB [default: what the machine and the cgroup have free]
    figure
        Also try the buffers around the answer, for a fuller curve
    progress
        Show a progress bar and the notes
    """
    return _jobs.size(dict(locals()))


@_jobs.suggesting_keywords
def table(
    name: str,
    *,
    postgres: Scalar | None = None,
    sqlite: FilePath | None = None,
    order_by: Scalar | None = None,
    rows: Scalar | None = None,
    index: Many | None = None,
    checkpoint: Many | None = None,
    cache: Many | None = None,
    reorder: Many | None = None,
    reorder_by: Scalar | None = None,
    ids: Many | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    threads: Scalar | None = None,
    memory: Scalar | None = None,
    progress: bool = True,
) -> Report:
    """Finds what the inserts into a table of PostgreSQL or SQLite cost, as `ibufsim table` does.

    Parameters
    ----------
    name
        The table
    postgres
        Ask PostgreSQL through psql: a database's name, "key=value ..." or a URI
    sqlite
        Ask SQLite through sqlite3
    order_by
        The order in which the rows were inserted, as after ORDER BY [default: as they are stored]
    rows
        Take only the oldest N rows
    index
        Add an index that does not exist, such as 'shop, at DESC' or 'coupon WHERE coupon IS NOT
        NULL'; may be repeated
    checkpoint
        Rows between checkpoints, or in a transaction of SQLite [default: 100k for PostgreSQL, 1k
        for SQLite]
    cache
        Pages in SQLite's cache [default: its own 2,000 KiB]
    reorder
        Hold N rows back in the application and order them: none, batch:N or sweep:N [default: none]
    reorder_by
        The index by whose key the rows are ordered
    ids
        Whether reordered rows take fresh ids as they go in, or keep their own [default: fresh, if
        the database gives them] [one of: fresh, own]
    out
        Also write the rows, figures and a report to this folder
    overwrite
        Replace files of something else in that folder [one of: true, false]
    threads
        Threads to use, at most; results do not depend on it [default: every core]
    memory
        Memory to plan with, such as 8G or 8GiB [default: what the machine and the cgroup have free]
    progress
        Show a progress bar and the notes
    """
    return _jobs.table(dict(locals()))


@_jobs.suggesting_keywords
def overhead(
    *,
    policy: Policies | None = None,
    score: Many | None = None,
    buffer: Many | None = None,
    leaves: Many | None = None,
    leaf: Scalar | None = None,
    keys: Scalar | None = None,
    trace: Trace | None = None,
    writes: Scalar | None = None,
    delete_where: Conditions | None = None,
    insertions: Scalar | None = None,
    repeats: Scalar | None = None,
    seed: Scalar | None = None,
    device: FilePath | None = None,
    seconds: Scalar | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    trace_format: Scalar | None = None,
    column: Many | None = None,
    where: Conditions | None = None,
    record: Scalar | None = None,
    times: Scalar | None = None,
    length: Scalar | None = None,
    length_unit: Scalar | None = None,
    key_unit: Scalar | None = None,
    block: Scalar | None = None,
    key_type: Scalar | None = None,
    nulls: Scalar | None = None,
    delimiter: Scalar | None = None,
    header: Scalar | None = None,
    decimal: Scalar | None = None,
    date_order: Scalar | None = None,
    ragged: bool = False,
    shuffle: bool = False,
    threads: Scalar | None = None,
    memory: Scalar | None = None,
    progress: bool = True,
) -> Report:
    """Measures what policies cost in time and memory, as `ibufsim overhead` does.

    The time of a `Policy` in Python is the interpreter's.

    Parameters
    ----------
    policy
        Flush policies, or `all` that can run; `ibufsim list` describes them [default: the paper's
        three]
    score
        Flush the leaf with the highest score, over pending, stored, age, idle and weight;
        repeatable
    buffer
        Buffer capacities, in keys [default: 100,1k,10k,100k,1M, or 2500,25k with device]
    leaves
        Sizes of the tree at the start, in leaves [default: 10k,100k, or 10k with device]
    leaf
        A leaf's capacity, in keys [default: 160]
    keys
        The key stream [default: uniform]
    trace
        Take the keys from these files or folders instead, starting from an empty tree
    writes
        Whether a repeated key is a new entry, or overwrites the old one [default: insert, or upsert
        with deletes] [one of: insert, upsert]
    delete_where
        Take a trace's rows with this value as deletes; repeatable, as where is
    insertions
        Insertions to time after the warm-up; never fewer than the buffer holds [default: 200k]
    repeats
        Times to repeat each measurement; a buffer that takes long to fill gets fewer and longer
        ones [default: 5, or 3 with device]
    seed
        Seed of the keys and of the policies' coin flips [default: 1]
    device
        Also time a real tree, in a temporary file of at most 1 GiB in this folder
    seconds
        The longest that each turn on device is timed [default: 2]
    out
        Also write the rows, figures and a report to this folder
    overwrite
        Replace files of something else in that folder [one of: true, false]
    trace_format
        The trace's layout; compression is detected [default: by its content or name] [one of:
        delimited, oracle-general, sosd, ycsb, rocksdb, twitter, msr, blkparse, fio, jsonl, parquet]
    column
        The column with the keys, by name or by number from 1; several, as in A,B, make a composite
        key
    where
        Keep only the rows with this value; repeated, one column may have either value, and each
        column must match
    record
        Read fixed binary records, described as Python's struct does, such as '<IQIq'
    times
        Repeat each row's key as often as this column says
    length
        Take each row as a request of this length; its keys are the blocks that it touches
    length_unit
        Bytes in a unit of length [default: 1]
    key_unit
        Bytes in a unit of a request's key, such as 512 for sectors [default: 1]
    block
        The size of a block; formats that know their lengths need nothing else [default: 4096]
    key_type
        How keys compare, and under an engine how they are stored [default: detected] [one of: int,
        float, text, time, hex]
    nulls
        Under postgres and sqlite: whether NULLs are keys, or are left out as by a partial index
        [default: keep] [one of: keep, skip]
    delimiter
        What separates columns [default: detected] [one of: tab, semicolon, comma, pipe, space,
        ctrl-a, none]
    header
        Whether the table has a header [default: detected]
    decimal
        The decimal mark; the other one may separate thousands [default: detected] [one of: point,
        comma]
    date_order
        How to read a date like 01/02/2024 [default: detected] [one of: dmy, mdy]
    ragged
        Accept rows with more or fewer fields than the others [one of: true, false]
    shuffle
        Put the keys in a random order, from seed [one of: true, false]
    threads
        Threads to use, at most; results do not depend on it [default: every core]
    memory
        Memory to plan with, such as 8G or 8GiB [default: what the machine and the cgroup have free]
    progress
        Show a progress bar and the notes
    """
    return _jobs.overhead(dict(locals()))


@_jobs.suggesting_keywords
def game(
    *,
    weights: Many,
    bins: Scalar | None = None,
    balls: Scalar,
    policy: Policies | None = None,
    score: Many | None = None,
    rounds: Scalar | None = None,
    exact: bool = False,
    seed: Scalar | None = None,
    threads: Scalar | None = None,
    memory: Scalar | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Plays the ball-recycling game on fixed bins, as `ibufsim game` does.

    Parameters
    ----------
    weights
        The chances of the bins: uniform, skyscraper, zipf:S, or a list such as 7,2,1
    bins
        The number of bins, unless the weights are a list
    balls
        The number of balls
    policy
        Flush policies, or `all` that can run; `ibufsim list` describes them [default: the paper's
        three]
    score
        Flush the leaf with the highest score, over pending, stored, age, idle and weight;
        repeatable
    rounds
        Rounds to measure after the warm-up [default: 1M, or fewer if that is over 100M balls]
    exact
        Also solve a small game for the best rate that any policy can have [one of: true, false]
    seed
        Seed of the throws and of the policies' coin flips [default: 1]
    threads
        Threads to use, at most; results do not depend on it [default: every core]
    memory
        Memory to plan with, such as 8G or 8GiB [default: what the machine and the cgroup have free]
    progress
        Show a progress bar and the notes
    """
    return _jobs.game(dict(locals()))
