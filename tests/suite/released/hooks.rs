//! A program that uses everything that the library had gained by commit 8362aa2.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ibufsim::{Column, LeafId, Policy, Registry, Result, Results, Runner, Sizes, Table, View, Workload};

/// Flushes the leaf of the latest key, and counts the balances that it hears of.
struct Latest {
    leaf: Option<LeafId>,
    balances: Arc<AtomicU64>,
}

impl Policy for Latest {
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        self.leaf = Some(leaf);
    }

    fn on_balance(&mut self, leaves: &[LeafId], view: &View) {
        assert!(leaves.iter().all(|&leaf| view.pending(leaf) == 0));
        self.balances.fetch_add(1, Relaxed);
    }

    fn scales(&self) -> bool {
        true
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.leaf
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

fn first(table: &Table, column: &str) -> Option<f64> {
    table.column(column)?[0].number()
}

#[test]
fn a_policy_hears_of_balances_and_results_travel_as_bytes() -> Result<()> {
    let balances = Arc::new(AtomicU64::new(0));
    let heard = balances.clone();
    let registry =
        Registry::default().with("latest", "", move |_| Latest { leaf: None, balances: heard.clone() });
    let runner = Runner::new(&registry);
    let workload = Workload::new().set("policy", "latest").set("buffer", 20);
    let results = runner.run(&workload.clone().set("engine", "sqlite").set("insertions", "5k"))?;
    assert_eq!((first(&results.summary(), "page_images"), balances.load(Relaxed)), (Some(55.0), 86));
    assert_eq!(Results::from_bytes(&results.to_bytes()?)?.summary(), results.summary());

    let sizes = runner.size(&workload.set("rows", "1G"), false)?;
    assert_eq!(sizes.summary().column("method").unwrap()[0].text(), Some("miniature"));
    assert_eq!(Sizes::from_bytes(&sizes.to_bytes()?)?.summary(), sizes.summary());
    Ok(())
}

#[test]
fn typed_columns_keep_their_order() -> Result<()> {
    let keys = || (0..500u16).map(|step| step * 77 % 503);
    let flushes = |column: Column| -> Result<Option<f64>> {
        let workload = Workload::new().set("policy", "golden-gate").set("buffer", 20).set("leaf", 8);
        let workload = workload.trace("mine", [("key".to_owned(), column)]);
        Ok(first(&Runner::new(&Registry::default()).run(&workload)?.summary(), "flushes"))
    };
    let labels = Vec::from_iter((0..503).map(|key| format!("k{key:03}")));
    for column in [
        Column::durations(keys().map(|key| Some(key.into())).collect()),
        Column::decimals(keys().map(|key| Some(key.into())).collect(), 2),
        Column::short_floats(keys().map(f32::from).collect()),
        Column::uuids(keys().map(|key| Some(u128::from(key).to_be_bytes())).collect()),
        Column::categories(keys().map(|key| Some(key.into())).collect(), labels),
    ] {
        assert_eq!(flushes(column)?, Some(265.0));
    }
    let bits = flushes(Vec::from_iter(keys().map(|key| u64::from(key % 2))).into())?;
    assert_eq!(flushes(Column::booleans(keys().map(|key| Some(key % 2 == 1)).collect()))?, bits);
    Ok(())
}
