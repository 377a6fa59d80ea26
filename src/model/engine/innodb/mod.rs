//! InnoDB, as MySQL and MariaDB run it. docs/innodb.md describes its rules.

pub(crate) mod free_space;
mod split;

pub(crate) use split::Innodb;

use super::{EngineRules, Period, Preset};
use crate::split::SplitTraits;

/// These three are what a MariaDB server with an 8 MiB pool was seen to have, for an index on a `BIGINT`.
const LEAF: u64 = 918;
const BUFFER: u64 = 29_700;
const CACHE: usize = 111;

const SHARED_RULES: EngineRules =
    EngineRules { cache: CACHE, early_flush: true, split_reads: true, page_order: true, ..EngineRules::NONE };

pub const MARIADB: Preset = Preset {
    title: "MariaDB",
    split: "innodb",
    page_size: 16 << 10,
    layout: None,
    leaf: Some(LEAF),
    buffer: Some((BUFFER, "arriving-key")),
    checkpoint: None,
    period: Period::Checkpoint,
    rules: EngineRules { refusal: true, ..SHARED_RULES },
    known_limit: None,
};

pub const MYSQL: Preset = Preset {
    title: "MySQL",
    buffer: Some((BUFFER, "innodb-walk")),
    rules: EngineRules {
        // `IBUF_MERGE_AREA`.
        group: 8,
        // Ten pages a second, which is 5% of the default `innodb_io_capacity`, at an assumed 10,000 insertions a second.
        background: 1_000,
        background_by_leaf: true,
        ..SHARED_RULES
    },
    known_limit: Some(
        "The MySQL preset follows MySQL's source, and has not been checked against a running MySQL.",
    ),
    ..MARIADB
};

pub(crate) const SPLIT: SplitTraits =
    SplitTraits { is_by_count: false, passes_keys: true, revision: 1, ..SplitTraits::BY_COUNT };
