//! A program that uses everything that the library had gained by commit 6d0531c.

use ibufsim::buffer::{Bounds, Buffer, Entries, FlushPolicy, SecondChance};
use ibufsim::{
    FullLeaf, LeafId, Policy, Registry, Result, Runner, SplitRule, Table, TableCosts, View, Workload,
};

use crate::support::{Sandbox, project_file};

const POLICIES: [FlushPolicy; 5] = [
    FlushPolicy::GoldenGate,
    FlushPolicy::RandomBall,
    FlushPolicy::FullestBin,
    FlushPolicy::SecondChanceBall,
    FlushPolicy::SecondChanceGate,
];

fn leaf_of(key: &u32) -> Bounds<u32> {
    Bounds { lower: Some(key / 100 * 100), upper: Some(key / 100 * 100 + 100) }
}

fn first(table: &Table, column: &str) -> Option<f64> {
    table.column(column)?[0].number()
}

#[test]
fn a_seed_keeps_the_flushes_of_the_real_buffer() {
    let flushes = POLICIES.map(|policy| {
        let mut buffer = Buffer::new(policy, 50, 7);
        let mut flushes = 0;
        for step in 0..5_000u32 {
            buffer.insert(step * step % 9_973, step, leaf_of);
            if buffer.is_full() {
                let written = buffer.flush(leaf_of, |_, entries| Ok::<_, ()>(entries.count()));
                assert!(written > Ok(Some(0)));
                flushes += 1;
            }
        }
        flushes
    });
    assert_eq!(flushes, [3_227, 3_200, 2_664, 3_085, 3_130]);
}

#[test]
fn the_real_buffer_keeps_its_methods() {
    let mut buffer = Buffer::new(FlushPolicy::GoldenGate, 4, 1);
    for key in [720, 5, 701, 310] {
        assert_eq!(buffer.insert(key, key.to_string(), leaf_of), None);
    }
    assert_eq!(buffer.insert(5, "five".to_owned(), leaf_of).as_deref(), Some("5"));
    // The key's type must be enough to infer these.
    assert_eq!(buffer.get(&5u8.into()).map(String::as_str), Some("five"));
    assert_eq!(buffer.remove(&310u16.into()).as_deref(), Some("310"));
    assert_eq!((buffer.len(), buffer.is_empty(), buffer.oldest_age()), (3, false, Some(4)));

    let entries: Entries<'_, u32, String> = buffer.range(6..);
    assert_eq!(entries.len(), 2);
    assert_eq!(Vec::from_iter(buffer.range(..=701).map(|entry| *entry.0)), [5, 701]);
    assert!(leaf_of(&701).contains(&720) && leaf_of(&701).clone() != leaf_of(&5));
    assert_eq!(buffer.flush_leaf(leaf_of(&701), |_, entries| Ok::<_, ()>(entries.count())), Ok(Some(2)));
    assert_eq!(buffer.drain(leaf_of, |bounds, _| Err(bounds.upper)), Err(Some(100)));
    assert_eq!(buffer.policy_bytes(), FlushPolicy::GoldenGate.state_bytes::<u32>(4, 0));

    let mut chance = SecondChance::new(80);
    assert_eq!(
        (chance.clock(25), chance.accepts(1, 0, 0), chance.clone().accepts(1, 0, 0)),
        (2, true, false)
    );
}

struct AfterNewest;

impl SplitRule for AfterNewest {
    fn cut(&mut self, leaf: &FullLeaf) -> usize {
        assert!(leaf.size > leaf.capacity);
        match leaf.new.last() {
            Some(newest) if leaf.is_first || leaf.is_last => (newest + 1).min(leaf.size - 1),
            _ => leaf.size / 2,
        }
    }
}

/// Prefers a leaf that is logged already.
struct Thrifty;

impl Policy for Thrifty {
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        assert_eq!((view.checkpoint(), view.live_leaves()), (Some(100), view.in_key_order().count()));
        view.in_key_order().filter(|&leaf| view.pending(leaf) > 0).max_by_key(|&leaf| view.is_logged(leaf))
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

#[test]
fn a_split_rule_plugs_in_and_a_run_gives_its_leaves() -> Result<()> {
    let registry =
        Registry::default().with_split("after-newest", "", |_| AfterNewest).with("thrifty", "", |_| Thrifty);
    let workload = Workload::new()
        .set("keys", "runs:9")
        .set("split", "after-newest")
        .set("policy", "thrifty")
        .set("checkpoint", 100)
        .set("buffer", 20)
        .set("leaf", 16)
        .set("insertions", "3k");
    let results = Runner::new(&registry).run(&workload)?;
    let summary = results.summary();
    assert_eq!((first(&summary, "page_images"), first(&summary, "leaves")), (Some(633.0), Some(347.0)));
    assert_eq!(
        results.leaves()?.column("stored").map(|leaves| leaves.len() as f64),
        first(&summary, "leaves")
    );
    Ok(())
}

#[test]
#[ignore = "needs sqlite3"]
fn a_tables_costs_are_read_saved_and_packed() -> Result<()> {
    let sandbox = Sandbox::new();
    sandbox.import(&project_file("tests/fixtures/release-6d0531c/shop.sql"));
    let mut shell = std::process::Command::new("sqlite3");
    assert!(
        shell.args(["shop.db", ".read shop.sql"]).current_dir(sandbox.path("")).status().unwrap().success()
    );

    let workload = Workload::new().set("name", "orders").set("sqlite", sandbox.path("shop.db").display());
    let costs: TableCosts = Runner::new(&Registry::default()).table(&workload)?;
    assert_eq!(first(&costs.summary(), "rows"), Some(6_000.0));
    assert!(costs.answer().contains("orders_token") && costs.html().contains("orders_token"));
    assert_eq!(TableCosts::from_bytes(&costs.to_bytes()?)?.summary(), costs.summary());
    costs.save(sandbox.path("out"), false)?;
    assert_eq!(sandbox.csv("out/table.csv")[0].text("relation"), "orders");
    Ok(())
}
