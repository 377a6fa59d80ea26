//! The page models on small exports, beside the engines' own counts. These need no engine.
//!
//! `IBUFSIM_UPDATE=1 cargo test recorded -- --ignored` records them again.

use std::fs::File;
use std::path::PathBuf;

use ibufsim_databases::{Cost, Database, Export, Ids, Keys, Order, Pages, Request, Setting};
use ibufsim_model::reorder::Reorder;
use serde::{Deserialize, Serialize};

use crate::support::project_file;

/// What the engine counted of a relation.
#[derive(Serialize, Deserialize)]
pub struct Counted {
    pub leaves: f64,
    /// PostgreSQL's bytes, or SQLite's frames.
    pub log: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Recording {
    names: Vec<String>,
    keys: Vec<Keys>,
    pages: Pages,
    setting: Setting,
    real: Vec<Counted>,
    real_page_writes: Option<f64>,
}

pub fn exported(database: &Database, table: &str) -> (Export, Pages) {
    let request = Request {
        table,
        order_by: Some("id"),
        most_rows: None,
        planned: &[],
        is_reordered: false,
        reorder_by: None,
        wants_fresh_ids: false,
        memory_bytes: 1e9,
        progress: &(),
    };
    ibufsim_databases::export(database, &request).unwrap()
}

fn fixture(name: &str) -> PathBuf {
    project_file(&format!("tests/fixtures/exports/{name}.json.xz"))
}

/// A count of a few pages may also be off by one.
#[track_caller]
fn assert_within(percent: f64, ours: u64, real: f64, what: &str) {
    assert!((ours as f64 - real).abs() <= f64::max(1.0, real * percent / 100.0), "{what}: {ours} for {real}");
}

impl Recording {
    pub fn new(
        export: Export,
        pages: Pages,
        setting: Setting,
        real: Vec<Counted>,
        real_page_writes: Option<f64>,
    ) -> Self {
        let names = export.relations.into_iter().map(|relation| relation.name).collect();
        Self { names, keys: export.keys, pages, setting, real, real_page_writes }
    }

    pub fn keep(&self, name: &str) {
        self.check();
        if std::env::var_os("IBUFSIM_UPDATE").is_some() {
            let json = serde_json::to_vec(self).unwrap();
            std::fs::write(fixture(name), liblzma::encode_all(&json[..], 6).unwrap()).unwrap();
        }
    }

    fn check(&self) {
        let order = Order::new(Reorder::None, &self.keys[0], Ids::Own, &()).unwrap();
        let replayed = self.pages.replay(&self.keys, &order, &[self.setting]).unwrap();
        assert!(replayed.len() >= 3 && replayed.len() == self.real.len());
        for ((name, ours), real) in self.names.iter().zip(&replayed).zip(&self.real) {
            assert_within(3.0, ours.size.leaves, real.leaves, &format!("the leaves of {name}"));
            let log = match self.pages {
                Pages::Postgres(_) => ours.costs[0].log_bytes,
                Pages::Sqlite(_) => ours.costs[0].page_images,
            };
            assert_within(5.0, log, real.log, &format!("the log of {name}"));
        }
        if let Some(real) = self.real_page_writes {
            let total = Cost::total(replayed.iter().flat_map(|relation| &relation.costs));
            assert_within(5.0, total.page_writes, real, "the page writes");
        }
    }
}

#[test]
fn the_page_models_give_the_engines_own_counts() {
    for name in ["postgres", "sqlite", "sqlite-without-rowid"] {
        let json = liblzma::decode_all(File::open(fixture(name)).unwrap()).unwrap();
        serde_json::from_slice::<Recording>(&json).unwrap().check();
    }
}
