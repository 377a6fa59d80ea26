//! A running PostgreSQL's own counts for one index.
#![cfg(unix)]

use std::collections::HashSet;

use super::{Case, assert_agrees, cases, real_cases};
use crate::postgres_server::Server;
use crate::support::assert_near;

impl Server {
    /// The leaves, and their images in the log.
    fn measure(&self, case: &Case) -> [f64; 2] {
        let names = case.names();
        let columns =
            Vec::from_iter(names.split(',').zip(case.types).map(|(name, kind)| format!("{name} {kind}")))
                .join(",");
        self.sql(&format!("CREATE TABLE t ({columns}); CREATE INDEX i ON t ({names})"));
        let start = self.sql("SELECT pg_current_wal_lsn()");
        let copy =
            |rows: &[String]| format!("CHECKPOINT;\nCOPY t FROM STDIN CSV;\n{}\n\\.\n", rows.join("\n"));
        self.folder.write("script", String::from_iter(case.rows.chunks(10_000).map(copy)));
        self.sql("\\i script");
        let end = self.sql("SELECT pg_current_wal_lsn()");
        let leaves = self.sql("SELECT n FROM generate_series(1, pg_relation_size('i') / 8192 - 1) n, bt_page_stats('i', n) WHERE btpo_level = 0");
        let leaves = HashSet::<_>::from_iter(leaves.lines());
        let log = self.run(
            "pg_waldump",
            &["-p", "data/pg_wal", "-r", "Btree", "-w", "-s", start.trim(), "-e", end.trim()],
        );
        let words = Vec::from_iter(log.split([' ', ',', '\n']));
        let images = words
            .windows(3)
            .filter(|words| words[0] == "blk" && words[2] == "FPW" && leaves.contains(words[1]));
        self.sql("DROP TABLE t");
        [leaves.len() as f64, images.count() as f64]
    }
}

#[test]
#[ignore = "needs PostgreSQL and the public traces"]
fn the_postgres_rule_follows_postgresql() {
    let server = Server::start();
    server.sql("CREATE EXTENSION pageinspect");
    let measured =
        Vec::from_iter(cases().into_iter().chain(real_cases()).map(|case| (server.measure(&case), case)));
    // The rule of `--append-fill` is the same on distinct keys of one column.
    for (real, case) in &measured[..4] {
        assert_near(
            case.emulate("--buffer 1 --leaf 406 --append-fill 0.9 --checkpoint 10k")[0] / real[0],
            1.0,
            0.02,
        );
    }
    assert_agrees("postgres", &measured);
}
