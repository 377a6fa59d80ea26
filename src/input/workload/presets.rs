//! What `--engine` fills in.

use super::{Preset, Settings};
use crate::base::count::Count;

/// What a MariaDB server with an 8 MiB pool was seen to have, for an index on a `BIGINT`.
const INNODB_LEAF: Count = Count(918);
const INNODB_BUFFER: Count = Count(29_700);
const INNODB_CACHE: Count = Count(111);
/// `IBUF_MERGE_AREA`.
const MYSQL_GROUP: Count = Count(8);
/// Ten pages a second, which is 5% of the default `innodb_io_capacity`, at an assumed 10,000 insertions a second.
const MYSQL_BACKGROUND: Count = Count(1_000);

/// Rows between two checkpoints, and rows in a transaction. Both vary widely, so these are only round figures.
const POSTGRES_CHECKPOINT: Count = Count(100_000);
const SQLITE_TRANSACTION: Count = Count(1_000);

impl Settings {
    fn apply_unbuffered(&mut self, split: &str, checkpoint: Count) {
        if self.writes.append_fill.is_none() && self.rules.sequential_split != Some(true) {
            super::list_or(&mut self.rules.split, [split.to_owned()]);
        }
        self.rules.checkpoint.get_or_insert(checkpoint);
        super::list_or(&mut self.rules.reorder, ["none".to_owned()]);
        super::list_or(&mut self.buffer, [Count(1)]);
        self.skip_idle_policies();
    }

    /// Without a buffer every policy does the same, so one is enough.
    pub fn skip_idle_policies(&mut self) {
        if self.buffer == [Count(1)] && self.policies.score.is_empty() {
            super::list_or(&mut self.policies.policy, ["arriving-key".to_owned()]);
        }
    }

    /// Fills in what the preset sets and the user has not.
    pub(super) fn apply_preset(&mut self) {
        let rules = &mut self.rules;
        let policy = match rules.engine {
            None | Some(Preset::Paper) => return,
            Some(Preset::Postgres) => return self.apply_unbuffered("postgres", POSTGRES_CHECKPOINT),
            Some(Preset::Sqlite) => return self.apply_unbuffered("sqlite", SQLITE_TRANSACTION),
            Some(Preset::Mysql) => {
                rules.group.get_or_insert(MYSQL_GROUP);
                rules.background.get_or_insert(MYSQL_BACKGROUND);
                "innodb-walk"
            }
            Some(Preset::Mariadb) => {
                rules.refusal.get_or_insert(true);
                "arriving-key"
            }
        };
        rules.cache.get_or_insert(INNODB_CACHE);
        rules.early_flush.get_or_insert(true);
        if rules.split.is_empty() {
            rules.sequential_split.get_or_insert(true);
        }
        rules.split_reads.get_or_insert(true);
        rules.page_order.get_or_insert(true);
        if rules.page_size.is_none() {
            super::list_or(&mut self.leaf, [INNODB_LEAF]);
        }
        super::list_or(&mut self.buffer, [INNODB_BUFFER]);
        if self.policies.score.is_empty() {
            super::list_or(&mut self.policies.policy, [policy.to_owned()]);
        }
    }
}
