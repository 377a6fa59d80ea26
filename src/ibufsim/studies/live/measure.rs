//! Inserts keys into a real server and reads its counters.

use std::fs::File;

use ibufsim_experiment::metrics::Counts;
use ibufsim_experiment::sweep::Run;
use ibufsim_model::base::error::At;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::routing::KeySource;

use super::client::{Client, failed};
use super::pool::{Pool, Reading};
use super::server::{BUFFER_PERCENT, Installation, Server};
use super::tablespace::{self, Leaves};
use crate::Result;

const ROWS_PER_STATEMENT: u64 = 10_000;

/// A window on the server.
#[derive(Default)]
pub(super) struct Sample {
    pub insertions: u64,
    /// Its flushes and flushed keys.
    pub counts: Counts,
    pub leaves: u64,
    /// Whether the buffer had filled before the window began.
    pub had_filled: bool,
}

pub(super) struct Measurement {
    pub samples: Vec<Sample>,
    pub leaves: Leaves,
    pub last_window_keys: Vec<i64>,
    pub pool: Pool,
}

struct Session(Client);

impl Session {
    fn run(&mut self, statement: &str) -> Result<()> {
        self.0.row(statement).map(drop)
    }

    fn status(&mut self, name: &str) -> Result<u64> {
        self.0.number(&format!("SHOW GLOBAL STATUS LIKE 'Innodb_{name}'"))
    }

    fn merged(&mut self) -> Result<Counts> {
        Ok(Counts {
            flushes: self.status("ibuf_merges")?,
            flushed: self.status("ibuf_merged_inserts")?,
            ..Counts::default()
        })
    }

    fn read_pool(&mut self) -> Result<Reading> {
        let query = "SELECT COUNT(IF(index_name = 'k', 1, NULL)), AVG(IF(page_type = 'IBUF_INDEX', number_records, NULL)) \
            FROM information_schema.INNODB_BUFFER_PAGE";
        let row = self.0.row(query)?;
        let cached_leaves =
            row.first().and_then(|count| count.parse().ok()).ok_or_else(|| failed(query, "no such value"))?;
        let keys_per_buffer_page = row.get(1).and_then(|mean| mean.parse().ok());
        // The upper half of this counter is the buffer's limit.
        let buffer_pages = self.status("ibuf_size")? & u64::from(u32::MAX);
        Ok(Reading { cached_leaves, buffer_pages, keys_per_buffer_page })
    }

    fn leaves(&mut self) -> Result<u64> {
        self.run("ANALYZE TABLE t")?;
        self.0.number("SELECT stat_value FROM mysql.innodb_index_stats WHERE index_name = 'k' AND stat_name = 'n_leaf_pages'")
    }
}

/// The keys go in as the emulator's own 64-bit codes, which have the same order whatever their type.
pub(super) fn measure(
    installation: &Installation,
    pool_mib: u64,
    run: &Run,
    keys: &mut dyn KeySource,
    progress: &dyn Progress,
) -> Result<Measurement> {
    let (server, connection) = Server::start(installation, pool_mib, progress)?;
    let mut session = Session(connection);
    session.run("CREATE DATABASE ibufsim")?;
    session.run("USE ibufsim")?;
    session.run("CREATE TABLE t (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, k BIGINT NOT NULL, KEY k (k)) ENGINE = InnoDB")?;
    let mut pool = Pool::new(session.status("buffer_pool_pages_total")? * BUFFER_PERCENT / 100);

    let mut samples = Vec::new();
    let mut window_keys = Vec::new();
    let mut done = 0;
    let mut before = session.merged()?;
    while done < run.insertions {
        let end = done.saturating_add(run.record.window).min(run.insertions);
        let had_filled = pool.has_filled();
        window_keys = keys.take((end - done) as usize)?;
        for rows in window_keys.chunks(ROWS_PER_STATEMENT as usize) {
            progress.proceed()?;
            session.run(&format!(
                "INSERT INTO t (k) VALUES ({})",
                Vec::from_iter(rows.iter().map(i64::to_string)).join("),(")
            ))?;
            pool.record(session.read_pool()?);
            progress.advance(rows.len() as u64);
        }
        let after = session.merged()?;
        let counts = Counts {
            flushes: after.flushes - before.flushes,
            flushed: after.flushed - before.flushed,
            ..after
        };
        samples.push(Sample { insertions: end, counts, leaves: session.leaves()?, had_filled });
        done = end;
        before = after;
    }

    let root =
        session.0.number("SELECT page_no FROM information_schema.INNODB_SYS_INDEXES WHERE name = 'k'")?;
    session.run("FLUSH TABLES t FOR EXPORT")?;
    let path = server.path("data/ibufsim/t.ibd");
    let leaves = File::open(&path).and_then(|file| tablespace::read_leaves(&file, root)).at(&path)?;
    progress.proceed()?;
    Ok(Measurement { samples, leaves, last_window_keys: window_keys, pool })
}
