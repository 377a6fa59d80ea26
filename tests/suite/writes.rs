//! Overwrites, deletes, fixed pages, caps and the append split.

use std::collections::BTreeSet;

use ibufsim::{Config, Emulator, Registry};
use proptest::prelude::*;

use crate::emulator::DETERMINISTIC;
use crate::reference::{Event, Reference, Rules};
use crate::released::library::Plugin;
use crate::support::{Row, Sandbox, assert_near, lines_of, rows, seeded};

/// Keys, each put or deleted. They may drift upward, with the deletes trailing, so that leaves die.
pub fn writes() -> impl Strategy<Value = Vec<(i64, bool)>> {
    (prop_oneof![2..40i64, 40..600i64], 0..3i64, 0..70u32).prop_flat_map(|(range, drift, deletes)| {
        prop::collection::vec((-range..range, prop::bool::weighted(f64::from(deletes) / 100.0)), 1..1200)
            .prop_map(move |writes| {
                let moved = (0..).zip(writes);
                moved
                    .map(|(step, (key, is_delete))| {
                        (key + drift * (step / 20 - 9 * i64::from(is_delete)), is_delete)
                    })
                    .collect()
            })
    })
}

pub fn trace_of(writes: &[(i64, bool)]) -> String {
    "key,op\n".to_owned()
        + &lines_of(writes.iter().map(|&(key, is_delete)| format!("{key},{}", u8::from(is_delete))))
}

#[track_caller]
pub fn assert_logged(log: &[Row], policy: &str, events: &[Event]) {
    let logged = log.iter().filter(|flush| flush.text("policy") == policy);
    assert_eq!(
        Vec::from_iter(
            logged.map(|flush| flush
                .numbers(["insertion", "batch", "wait", "split"])
                .map(|cell| cell as usize))
        ),
        Vec::from_iter(events.iter().map(|event| [
            event.insertion as usize,
            event.batch,
            event.wait as usize,
            event.pieces.max(1) - 1
        ])),
        "{policy}"
    );
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_combination_of_rules_agrees_with_the_reference(
        writes in writes(), buffer in 1..60usize, leaf in 2..12usize, upsert in prop::bool::weighted(0.7),
        leaf_cap in prop::option::weighted(0.3, 1..6usize), tenths in prop::option::weighted(0.3, 5..=10usize),
        page_keys in prop::option::weighted(0.2, 1..30i64), max_wait in prop::option::weighted(0.4, 1..150u64),
    ) {
        let tenths = tenths.filter(|_| page_keys.is_none());
        let flags = [
            upsert.then(|| "--delete-where op=1".to_owned()),
            leaf_cap.map(|cap| format!("--leaf-cap {cap}")),
            max_wait.map(|limit| format!("--max-wait {limit}")),
            tenths.map(|tenths| format!("--append-fill {}", tenths as f64 / 10.0)),
            page_keys.map(|keys| format!("--page-keys {keys}")),
        ];
        let (sandbox, flags) = (Sandbox::new(), Vec::from_iter(flags.into_iter().flatten()).join(" "));
        let runs = sandbox.write("t", trace_of(&writes)).rows(&format!(
            "run --trace t --column key --buffer {buffer} --leaf {leaf} --policy {} --flush-log log {flags}",
            DETERMINISTIC.join(",")
        ));
        let log = sandbox.csv("log");
        for (policy, run) in DETERMINISTIC.into_iter().zip(runs) {
            let mut model = Reference::new(policy, buffer, leaf);
            model.rules = Rules { upsert, leaf_cap, max_wait, append_cut: tenths.map(|tenths| tenths * leaf / 10), ..Rules::default() };
            if let Some(size) = page_keys {
                let starts = BTreeSet::from_iter(writes.iter().map(|write| write.0.div_euclid(size) * size));
                model.fix_pages(starts.into_iter().skip(1));
            }
            let events = Vec::from_iter(writes.iter().flat_map(|&(key, is_delete)| model.write(key, is_delete)));
            assert_logged(&log, policy, &events);
            if max_wait.is_some() {
                prop_assert_eq!(run.number("forced_flushes") as u64, model.forced);
            }
            let freed = events.iter().filter(|event| event.pieces == 0).count();
            prop_assert_eq!(
                run.numbers(["absorbed", "freed", "drain_flushes", "leaves"]).map(|cell| cell as usize),
                [model.absorbed as usize, freed, model.drain(), model.leaves().len()]
            );
        }
    }

    #[test]
    fn the_contents_are_those_of_a_set_under_every_policy(writes in writes(), buffer in 1..90usize, leaf in 2..9usize) {
        let registry = Plugin::registry();
        for policy in registry.names() {
            let config = Config::default().buffer(buffer).leaf(leaf).upsert();
            // Some policies need more than bare keys.
            let Ok(mut tree) = Emulator::<String>::new(config, policy, &registry) else { continue };
            let mut set = BTreeSet::new();
            for stretch in writes.chunk_by(|a, b| a.1 == b.1) {
                let keys = Vec::from_iter(stretch.iter().map(|write| format!("{:05}", write.0 + 5_000)));
                if stretch[0].1 {
                    tree.delete(&keys, |_| {}).unwrap();
                    keys.iter().for_each(|key| _ = set.remove(key));
                } else {
                    tree.insert(&keys, |_| {}).unwrap();
                    set.extend(keys.clone());
                }
                prop_assert_eq!(tree.contains(&keys[0]), !stretch[0].1);
            }
            prop_assert_eq!(Vec::from_iter(tree.iter()), Vec::from_iter(set), "{}", policy);
        }
    }
}

#[test]
fn a_long_queue_keeps_its_contents_and_reuses_its_leaves() {
    // Deep enough that inner nodes of the index and of Golden Gate's order come and go.
    const LIVE: u64 = 20_000;
    let config = Config::default().buffer(50).leaf(4).upsert();
    let mut tree = Emulator::new(config, "golden-gate", &Registry::default()).unwrap();
    let mut model = Reference::new("golden-gate", 50, 4);
    model.rules.upsert = true;
    for key in 0..5 * LIVE {
        let (mut ours, mut theirs) = (Vec::new(), model.insert(key));
        tree.insert(&[key], |flush| ours.push(flush.batch)).unwrap();
        if let Some(oldest) = key.checked_sub(LIVE) {
            tree.delete(&[oldest], |flush| ours.push(flush.batch)).unwrap();
            theirs.extend(model.write(oldest, true));
        }
        assert_eq!(ours, Vec::from_iter(theirs.iter().map(|event| event.batch)));
    }
    assert!(tree.iter().eq(4 * LIVE..5 * LIVE));
    assert!(tree.view().leaves() < tree.view().live_leaves() + 200);
}

/// A batch of one row keeps the order, but hides from the tree that the puts are new.
#[test]
fn puts_that_are_known_to_be_new_give_the_results_of_those_that_are_searched_for() {
    for rules in ["--deletes 0.3", "--deletes 0.45:oldest --preload 900", "--deletes 0.4 --fanout 5"] {
        let keys = "uniform,tenants:9,constant,uniform@9k/constant@50/normal";
        let flags = "--insertions 20k --buffer 200 --leaf 12 --policy golden-gate --reorder none,batch:1";
        for pair in rows(&format!("run --keys {keys} {flags} {rules}")).chunks(2) {
            let [known, searched] =
                [0, 1].map(|run| pair[run].numbers(["flushes", "absorbed", "leaves", "freed", "fill"]));
            assert_eq!(known, searched, "{rules} {pair:?}");
        }
    }
}

#[test]
fn no_write_is_lost_under_any_policy_with_generated_deletes() {
    for rules in ["", "--engine mariadb --cache 3", "--engine mysql --cache 3 --reads 0.1"] {
        let policies = "random-ball,golden-gate,adaptive,square-root,aggressive-empty,innodb-walk,flush-all";
        let keys = "--keys uniform,updates:zipf --preload 300 --deletes 0.5:oldest --insertions 20k";
        for run in rows(&format!(
            "run {keys} --buffer 30 --leaf 8,40 --policy {policies} --score pending/weight {rules}"
        )) {
            assert_eq!(
                run.numbers(["flushed", "buffered", "absorbed", "direct"]).iter().sum::<f64>(),
                20_000.0
            );
            assert!(run.number("max_skew") >= 1.0 - 1e-6 && run.number("fill") <= 1.0, "{run:?}");
        }
    }
    let queue =
        &rows("run --keys ascending --preload 50k --deletes 0.5:oldest --insertions 2M --memory 20M")[0];
    assert!(queue.number("freed") > 5_000.0 && queue.number("leaves") < 700.0, "{queue:?}");
}

#[test]
fn formats_mark_their_deletes_and_repeats_get_a_note() {
    let sandbox = Sandbox::new();
    for (format, text) in [
        ("ycsb", "INSERT t a [ x ]\nINSERT t b [ x ]\nDELETE t a\n"),
        ("rocksdb", "0x61 1 0 1 1\n0x62 1 0 1 1\n0x61 2 0 0 1\n"),
        ("twitter", "0,a,1,1,1,set,0\n0,b,1,1,1,set,0\n0,a,1,0,1,delete,0\n"),
    ] {
        let call = format!("run --trace t --trace-format {format} --buffer 1 --leaf 10");
        let counts = |flags| sandbox.rows(&format!("{call} {flags}"))[0].numbers(["insertions", "fill"]);
        assert!(sandbox.write("t", text).stderr(&call).contains("1 delete (--writes upsert"));
        assert_eq!([counts(""), counts("--writes upsert")], [[2.0, 0.2], [3.0, 0.1]]);
    }
    sandbox.write("t", "op,key\nput,1\nget,1\ndel,1\nput,2\n");
    let call = "run --trace t --column key --where op=put --delete-where op=del --buffer 1 --leaf 10";
    assert_eq!(sandbox.rows(call)[0].numbers(["insertions", "fill"]), [3.0, 0.1]);

    let note = sandbox.write("t", lines_of((0..100).map(|step| step % 60))).stderr("run --trace t");
    assert!(note.contains("40 of the writes") && note.contains("--writes upsert"), "{note}");
    assert!(!sandbox.stderr("run --trace t --writes insert").contains("repeat"));
}

#[test]
fn the_final_merge_ratio_is_that_of_the_last_tenth() {
    let call = "run --insertions 100k --policy golden-gate";
    let last_window = rows(&format!("{call} --window 10k --windows")).pop().unwrap();
    assert_eq!(
        rows(&format!("{call} --window 7k"))[0].text("final_merge_ratio"),
        last_window.text("merge_ratio")
    );
}

#[test]
fn uuid7_batches_far_better_than_uuid4_and_skewed_clocks_cost_some_of_it() {
    let runs =
        rows("run --keys uniform,uuid4,uuid7,uuid7:100:50:5000 --insertions 300k --policy golden-gate");
    let ratios = Vec::from_iter(runs.iter().map(|run| run.number("merge_ratio")));
    assert_near(ratios[1] / ratios[0], 1.0, 0.03);
    assert!(ratios[2] > 1_000.0 && (2.0 * ratios[1]..100.0).contains(&ratios[3]), "{ratios:?}");
}

#[test]
fn rules_that_cannot_combine_name_their_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("text", "a1\nb2\n").write("numbers", "1\n2\n");
    for (flags, phrases) in [
        ("--page-keys 8", ["--page-keys", "integer"]),
        ("--page-keys 8 --trace text", ["--page-keys", "--key-type"]),
        ("--page-keys 0 --keys ascending", ["--page-keys", "at least 1"]),
        ("--page-keys 8 --append-fill 0.9", ["--page-keys", "--append-fill"]),
        ("--append-fill 0.9 --sequential-split yes", ["--append-fill", "--sequential-split"]),
        ("--append-fill 1.1", ["--append-fill", "at most 1"]),
        ("--append-fill 0.001", ["--append-fill", "--leaf"]),
        ("--append-fill NaN", ["--append-fill", "NaN"]),
        ("--deletes 0.2 --writes insert", ["--deletes", "--writes insert"]),
        ("--deletes 2", ["--deletes", "0 to 1"]),
        ("--deletes 0.2 --trace numbers", ["--deletes", "--delete-where"]),
        ("--delete-where 1=1", ["--delete-where", "--trace"]),
    ] {
        sandbox.fails(&format!("run {flags}"), 2, &phrases);
    }
}

#[test]
fn a_switch_from_uuid4_to_uuid7_makes_the_index_of_real_uuids() {
    use rand::{RngExt, SeedableRng};
    let (sandbox, mut random) = (Sandbox::new(), rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1));
    let uuid = |step: u128| match (step.checked_sub(60_000), random.random::<u128>()) {
        (None, bits) => format!("{bits:032x}"),
        (Some(step), bits) => format!("{:032x}", (1_790_000_000_000 + step / 100) << 80 | bits >> 48),
    };
    sandbox.write("uuids", lines_of((0..120_000).map(uuid)));
    let leaves = |keys: &str| {
        sandbox.rows(&format!("run {keys} --insertions 120k --buffer 1 --append-fill 0.9 --policy lru"))[0]
            .number("leaves")
    };
    let real = leaves("--trace uuids --key-type text");
    crate::support::assert_near(leaves("--keys uuid4@60k/uuid7") / real, 1.0, 0.03);
    assert!(real > 1.1 * leaves("--keys uuid4"));
}

#[test]
fn time_goes_on_from_one_uuid7_part_to_the_next_and_other_parts_say_where_they_lie() {
    let flushes = |keys: &str| {
        rows(&format!("run --keys {keys} --insertions 60k --buffer 500 --append-fill 0.9 --policy lru"))[0]
            .number("leaves")
    };
    crate::support::assert_near(flushes("uuid7:1:1:0@30k/uuid7:2:1:0") / flushes("uuid7:1:1:0"), 1.0, 0.01);
    let note = |keys: &str| Sandbox::new().stderr(&format!("run --insertions 9 --keys {keys}"));
    assert!(
        note("ascending@5/uuid4@2/ascending")
            .contains("ascending counts up from 0, afresh in each part; uuid4 lies between 0 and 1")
    );
    assert_eq!(note("uuid4+uuid7,uniform+normal,ascending"), "");
}
