//! Split rules, page images and reorders against the reference model, and with the other flags.

use proptest::prelude::*;
use proptest::sample::select;

use crate::reference::Reference;
use crate::reference::engines::{Engine, reordered};
use crate::support::{Row, Sandbox, assert_near, lines_of, rows, seeded};

/// Pairs that repeat, ascend within their first column, or neither.
fn pairs() -> impl Strategy<Value = Vec<(i64, i64)>> {
    (
        select(&[1i64, 3, 40][..]),
        select(&[1i64, 4, 1_000, 0][..]),
        prop::collection::vec((0..1_000i64, 0..1_000i64), 300..900),
    )
        .prop_map(|(groups, values, draws)| {
            (0..)
                .zip(draws)
                .map(|(place, (a, b))| (a % groups, b.checked_rem(values).unwrap_or(place)))
                .collect()
        })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn both_rules_make_the_flushes_and_images_of_the_reference(
        keys in pairs(),
        (is_postgres, is_composite) in any::<(bool, bool)>(),
        (buffer, leaf, checkpoint) in (select(&[1usize, 7, 90][..]), 3..40usize, 1..200u64),
        policy in select(&["fullest-bin", "oldest-first", "lru", "golden-gate"][..]),
        max_wait in select(&[0u64, 0, 5, 60][..]),
    ) {
        // Under a balance its cursor follows a leaf, and the reference's a key.
        let policy = if policy == "golden-gate" && !is_postgres { "least-full" } else { policy };
        let mut reference = Reference::new(policy, buffer, leaf);
        reference.rules.max_wait = Some(max_wait).filter(|&limit| limit > 0);
        let first_column = is_composite.then_some((|key| key.0) as fn(&(i64, i64)) -> i64);
        let entry = is_postgres.then_some(if is_composite { 28 } else { 20 });
        reference.engine = Some(Engine { entry, first_column, checkpoint, images: 0 });
        let events = Vec::from_iter(keys.iter().flat_map(|&key| reference.insert(key)));

        let (sandbox, rule) = (Sandbox::new(), if is_postgres { "postgres" } else { "sqlite" });
        sandbox.write("keys", lines_of(keys.iter().map(|(a, b)| format!("{a};{b};{}", a * 1_000 + b))));
        let run = &sandbox.rows(&format!(
            "run --trace keys --column {} --split {rule} --buffer {buffer} --leaf {leaf} --checkpoint {checkpoint} --policy {policy} --max-wait {max_wait} --flush-log log",
            if is_composite { "1,2" } else { "3" }
        ))[0];
        let logged = Vec::from_iter(sandbox.csv("log").iter().map(|flush| flush.numbers(["insertion", "batch", "wait", "split"]).map(|count| count as u64)));
        prop_assert_eq!(logged, Vec::from_iter(events.iter().map(|event| [event.insertion, event.batch as u64, event.wait, event.pieces as u64 - 1])));
        prop_assert_eq!(run.numbers(["leaves", "page_images"]), [reference.leaves().len() as f64, reference.engine.unwrap().images as f64]);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_reorder_is_the_same_as_a_file_in_that_order(writes in pairs(), is_sweep: bool, held in 1..400usize) {
        let (sandbox, keys) = (Sandbox::new(), Vec::from_iter(writes.iter().map(|write| write.1)));
        let (order, line) = (reordered(&keys[20..], is_sweep, held), |place: usize| format!("{};{}", writes[place].0, keys[place]));
        sandbox.write("given", lines_of((0..keys.len()).map(line)));
        sandbox.write("ordered", lines_of((0..20).chain(order.iter().map(|row| 20 + row.0)).map(line)));
        let call = "run --column 2 --delete-where 1=2 --preload 20 --buffer 9 --leaf 5 --checkpoint 50 --policy lru,clairvoyant --trace";
        let ours = sandbox.rows(&format!("{call} given --reorder {}:{held}", if is_sweep { "sweep" } else { "batch" }));
        let counts = |runs: &[Row]| Vec::from_iter(runs.iter().map(|run| run.numbers(["flushes", "leaves", "absorbed", "page_images"])));
        prop_assert_eq!(counts(&ours), counts(&sandbox.rows(&format!("{call} ordered"))));
        prop_assert_eq!(ours[0].number("hold_max"), order.iter().map(|row| row.1).max().unwrap() as f64);
    }
}

#[test]
fn every_policy_loses_no_key_under_either_engine_and_the_other_rules() {
    for flags in [
        "--keys uniform,pareto:0.5",
        "--keys tenants,nearly-sorted:50,constant",
        "--preload 3k --fill 0.1 --reorder none,sweep:70",
        "--cache 4 --reads 0.1 --background 9 --group 3 --split-reads yes --leaf-cap 5 --refusal yes",
    ] {
        let runs = rows(&format!(
            "run --split postgres,sqlite --checkpoint 500 --leaf 3,30 --buffer 200 --policy all --insertions 5k {flags}"
        ));
        assert!(runs.iter().any(|run| run.text("policy") == "clairvoyant"));
        for run in runs {
            assert_eq!(
                run.numbers(["flushed", "buffered", "direct"]).iter().sum::<f64>(),
                5_000.0,
                "{run:?}"
            );
            assert!(run.number("fill") <= 1.2, "{run:?}");
        }
    }
}

#[test]
fn clairvoyant_follows_a_balance() {
    for keys in ["uniform", "tenants", "nearly-sorted:3000"] {
        let runs = rows(&format!(
            "run --split sqlite --leaf 40 --buffer 300 --insertions 60k --keys {keys} --policy clairvoyant,golden-gate,fullest-bin"
        ));
        assert!(runs[1..].iter().all(|run| run.number("flushes") > runs[0].number("flushes")), "{runs:?}");
    }
}

#[test]
fn a_split_list_holds_the_rules_of_the_older_flags() {
    let call = "run --keys nearly-sorted:30 --insertions 20k --buffer 50 --leaf 20 --policy lru";
    let counts = |run: &Row| run.numbers(["flushes", "leaves"]);
    let older = ["", "--append-fill 0.9", "--sequential-split yes"]
        .map(|flag| counts(&rows(&format!("{call} {flag}"))[0]));
    let sandbox = Sandbox::new();
    assert_eq!(
        Vec::from_iter(sandbox.rows(&format!("{call} --split even,append:0.9,innodb")).iter().map(counts)),
        older
    );
    for shard in [1, 2] {
        sandbox.stdout(&format!("{call} --split even,innodb --reorder none,batch:99 --checkpoint 9 --shard {shard}/2 --out {shard}"));
    }
    assert_eq!(
        sandbox.stdout("merge 1 2 --out merged"),
        sandbox.stdout(&format!("{call} --split even,innodb --reorder none,batch:99 --checkpoint 9"))
    );
}

#[test]
fn a_period_costs_an_image_for_each_leaf_that_it_changes() {
    // 100 writes among 100 equal leaves miss each with a chance of 0.99^100.
    let run = &rows(
        "run --keys updates:uniform --preload 11200 --buffer 1 --checkpoint 100 --insertions 100k --policy lru",
    )[0];
    assert_near(run.number("page_images") / 1_000.0, 100.0 * (1.0 - 0.99f64.powi(100)), 0.5);
    assert_eq!((run.number("cost"), run.text("cost_unit")), (run.number("page_images"), "page images"));
}

#[test]
fn entries_follow_from_the_engine_and_the_keys() {
    let sizes = |flags: &str| {
        Vec::from_iter(
            rows(&format!("run --insertions 9 {flags}"))
                .iter()
                .map(|run| run.numbers(["entry_size", "leaf", "index_bytes"])),
        )
    };
    assert_eq!(
        sizes("--engine postgres --keys uniform,uuid7,tenants"),
        [[20.0, 406.0, 8192.0], [28.0, 290.0, 8192.0], [28.0, 290.0, 8192.0]]
    );
    assert_eq!(sizes("--engine sqlite --keys uuid4"), [[21.0, 195.0, 4096.0]]);
    assert_eq!(sizes("--page-size 16KiB --entry-size 18 --policy lru"), [[18.0, 910.0, 16_384.0]]);
}

#[test]
fn what_has_no_checked_rule_is_refused_by_name() {
    for (flags, phrases) in [
        ("--engine postgres --deletes 0.1", ["postgres", "--deletes"]),
        ("--engine sqlite --writes upsert", ["sqlite", "--writes upsert"]),
        ("--split even,sqlite --keys updates --preload 1k", ["sqlite", "updates"]),
        ("--engine mariadb --split postgres", ["postgres", "--engine mariadb"]),
        ("--engine sqlite --bound", ["--bound", "sqlite"]),
        ("--engine postgres --keys ascending --page-keys 9", ["--page-keys", "--engine postgres"]),
        ("--checkpoint 9 --fanout 4", ["--fanout", "--checkpoint"]),
        ("--split even --append-fill 0.9", ["--split", "--append-fill"]),
        ("--split append", ["--split", "append:0.9"]),
        ("--split postgre", ["postgre`", "postgres"]),
        ("--reorder sweep", ["--reorder", "sweep:10k"]),
        ("--reorder batch:0", ["--reorder", "at least one"]),
        ("--reorder sweep:9 --policy square-root", ["square-root", "weight"]),
        ("--checkpoint 0", ["--checkpoint", "at least 1"]),
        ("--engine sqlite --entry-size 2000", ["overflow", "--entry-size"]),
    ] {
        Sandbox::new().fails(&format!("run {flags}"), 2, &phrases);
    }
}

#[test]
fn the_fair_rival_is_a_run_with_a_longer_period() {
    let (sandbox, call) =
        (Sandbox::new(), "run --engine sqlite --keys uuid4 --insertions 20k --checkpoint 100");
    let compared = format!("{call} --reorder none,sweep:900,batch:10");
    let runs = sandbox.rows(&compared);
    let rival = sandbox.rows(&call.replace("100", "900"))[0].number("page_images");
    assert_eq!(runs[1].number("rival_page_images"), rival);
    assert_eq!(runs[2].number("rival_page_images"), runs[0].number("page_images"));
    assert!(sandbox.stderr(&format!("{compared} --format csv")).contains("not yet durable"));
    assert!(
        sandbox
            .stdout("run --engine postgres --keys uuid4,ascending --insertions 50k --checkpoint 1k")
            .contains("ascending makes the fewest page images")
    );
}

#[test]
fn size_finds_the_rows_that_the_application_must_hold() {
    let (sandbox, keys) = (Sandbox::new(), "--engine sqlite --keys uuid4 --checkpoint 100");
    let found = &sandbox.rows(&format!("size {keys} --rows 40k --target 5"))[0];
    assert_eq!(found.text("reorder"), "sweep");
    // A longer run passes the same size with no drain in the way.
    let windows = sandbox.rows(&format!(
        "run {keys} --insertions 60k --window 4k --windows --reorder sweep:{}",
        found.text("buffer")
    ));
    assert_near(4_000.0 / windows[9].number("page_images"), 5.0, 0.3);
    let batch = &sandbox
        .rows(&format!("size {keys} --rows 40k --buffer {} --reorder batch", found.text("buffer")))[0];
    assert!(batch.number("rows_per_write") < 3.5, "{batch:?}");
    assert!(
        sandbox
            .stdout("size --engine postgres --keys uuid7 --rows 30k --checkpoint 1k --target 5")
            .contains("holding no rows back")
    );
    assert!(
        sandbox
            .stdout(&format!("size {keys} --rows 9k --buffer 500 --policy lru"))
            .contains("rows a page image under lru")
    );
    sandbox.fails("size --engine postgres --rows 9k --target 3", 2, &["--checkpoint"]);
    sandbox.fails("size --rows 9k --target 3 --reorder sweep --policy lru", 2, &["--reorder", "--policy"]);
}
