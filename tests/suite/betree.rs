//! The Bε-tree.

use proptest::prelude::*;

use crate::reference::betree::BeTree;
use crate::support::{Sandbox, assert_near, rows, seeded};
use crate::writes::{assert_logged, trace_of, writes};

const POLICIES: [&str; 5] = ["golden-gate", "fullest-bin", "least-full", "oldest-first", "lru"];

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn agrees_with_the_reference_flush_for_flush(
        writes in writes(), buffer in 1..25usize, leaf in 2..8usize, fanout in 3..8usize, upsert: bool,
    ) {
        let (sandbox, deletes) = (Sandbox::new(), if upsert { "--delete-where op=1" } else { "" });
        let runs = sandbox.write("t", trace_of(&writes)).rows(&format!(
            "run --trace t --column key --buffer {buffer} --leaf {leaf} --fanout {fanout} --policy {} --flush-log log {deletes}",
            POLICIES.join(",")
        ));
        let log = sandbox.csv("log");
        for (policy, run) in POLICIES.into_iter().zip(runs) {
            let mut model = BeTree::default();
            (model.policy, model.buffer, model.leaf, model.fanout, model.upsert) = (policy, buffer, leaf, fanout, upsert);
            writes.iter().for_each(|&(key, is_delete)| model.write(key, is_delete));
            assert_logged(&log, policy, &model.events);
            prop_assert_eq!(run.numbers(["buffered", "leaves", "height"]).map(|cell| cell as usize), model.shape());
            prop_assert_eq!(run.numbers(["inner_flushes", "absorbed"]).map(|cell| cell as usize), [model.inner_flushes, model.absorbed]);
            assert_near(run.number("write_amplification"), model.keys_written as f64 / writes.len() as f64, 1e-5);
        }
    }
}

#[test]
fn a_fanout_above_the_leaves_gives_the_results_of_one_buffer() {
    let policies =
        "--policy random-ball,golden-gate,adaptive,longest-wait,innodb-walk,flush-all --score pending*idle";
    for keys in [
        format!("--keys tenants,constant {policies}"),
        format!("--keys normal --deletes 0.45:oldest {policies}"),
        "--keys normal,updates:zipf --preload 2k --policy square-root,aggressive-empty,adaptive".to_owned(),
    ] {
        let call = format!("run {keys} --insertions 10k --window 3k --buffer 70 --leaf 9");
        let mut runs = rows(&format!("{call} --fanout 1M"));
        for run in &mut runs {
            run.0.remove("fanout");
            assert_eq!(run.0.insert("cost_unit".into(), "flushes".into()).unwrap(), "node writes");
        }
        runs.iter().zip(rows(&call)).for_each(|(tall, plain)| assert_eq!(*tall, plain));
    }
}

#[test]
fn a_sweep_over_fanouts_is_sharded_and_merged_and_counts_each_level() {
    let sandbox = Sandbox::new();
    let call = "run --fanout 0,4,9 --buffer 40 --leaf 10 --preload 1k --insertions 20k --policy fullest-bin,square-root";
    let whole = sandbox.rows(call);
    (1..=2).for_each(|shard| _ = sandbox.stdout(&format!("{call} --shard {shard}/2 --out {shard}")));
    assert_eq!(sandbox.rows("merge 1 2 --out whole"), whole);
    assert!(
        sandbox.path("whole/fanout.svg").exists() && whole[2].number("height") > whole[4].number("height")
    );
    for run in whole {
        let levels = Vec::from_iter(
            run.text("flushes_by_level").split(' ').map(|count| count.parse::<f64>().unwrap()),
        );
        assert_eq!(
            [levels.len() as f64, levels[0], levels[1..].iter().sum()],
            run.numbers(["height", "flushes", "inner_flushes"])
        );
    }
    sandbox.fails("run --fanout 2", 2, &["--fanout", "at least 3"]);
    sandbox.fails("run --fanout 8 --engine mysql", 2, &["--fanout", "--engine mysql"]);
}
