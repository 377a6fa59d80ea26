//! `ibufsim size`.

use ibufsim::{Registry, Runner, Workload};
use rand::{RngExt, SeedableRng};

use crate::reports::check_figures;
use crate::support::{Sandbox, assert_near, lines_of, rows};

#[test]
fn a_miniature_finds_a_buffer_that_reaches_the_target_at_full_size() {
    let found = &rows("size --rows 4M --target 3 --policy fullest-bin")[0];
    let call =
        format!("run --insertions 4M --policy fullest-bin --seed 77 --buffer {}", found.text("buffer"));
    let real = rows(&call)[0].number("final_merge_ratio");
    assert_eq!(found.text("method"), "miniature");
    assert_near(real, 3.0, 0.09);
    assert!((found.number("low")..=found.number("high")).contains(&real), "{found:?}");
}

#[test]
#[ignore = "slow"]
fn a_miniature_of_large_leaves_keeps_the_phase_of_the_waves() {
    let settings = "--leaf 900 --buffer 15k --policy random-ball";
    let predicted = &rows(&format!("size --rows 6.5M {settings}"))[0];
    let real = rows(&format!("run --insertions 6.5M --seed 77 {settings}"))[0].number("final_merge_ratio");
    assert_eq!(predicted.text("method"), "miniature");
    assert_near(predicted.number("merge_ratio") / real, 1.0, 0.03);
}

#[test]
fn keys_with_a_scale_of_their_own_run_at_full_size_or_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("t", lines_of((0..20_000).map(|step| step * 7_919 % 20_011)));
    let found = &sandbox.rows("size --trace t --target 4 --policy golden-gate --out out")[0];
    let ratio = |buffer: f64| {
        sandbox.rows(&format!("run --trace t --policy golden-gate --buffer {}", buffer.round()))[0]
            .number("final_merge_ratio")
    };
    assert_eq!((found.text("method"), found.number("merge_ratio")), ("full", ratio(found.number("buffer"))));
    assert!(found.number("merge_ratio") >= 4.0 && ratio(0.8 * found.number("buffer")) < 4.0);
    assert!(check_figures(&sandbox, "out", 1).contains("no buffer"));
    sandbox.fails("size --keys tenants --rows 1T --target 3", 1, &["no miniature", "of memory", "--rows"]);
    sandbox.fails("size --trace t --target 1e6 --policy lru", 2, &["cannot reach", "the most it gets"]);
}

#[test]
fn sizes_can_be_given_and_are_answered_in_bytes() {
    let sized = &rows("size --rows 100k --buffer 64KiB --page-size 4KiB --entry-size 16 --policy lru")[0];
    assert_eq!(sized.numbers(["leaf", "buffer", "buffer_bytes"]), [256.0, 4_096.0, 65_536.0]);
    Sandbox::new().fails("size --rows 1M --buffer 64MiB", 2, &["--entry-size"]);
    Sandbox::new().fails("size --rows 1M --target 0.5", 2, &["--target"]);
}

#[test]
#[ignore = "slow"]
fn only_a_policy_that_is_known_to_scale_gets_a_miniature() {
    let settings = "--buffer 20k --policy lru --score pending*(weight<0.0001)";
    let real = rows(&format!("run --insertions 1.7M {settings}"));
    for (sized, real) in rows(&format!("size --rows 1.7M {settings}")).iter().zip(real) {
        assert_eq!(sized.text("method"), "full");
        assert!((sized.number("low")..=sized.number("high")).contains(&real.number("final_merge_ratio")));
    }
    Sandbox::new().fails(
        "size --rows 1T --buffer 1M --policy golden-gate,lru",
        1,
        &["lru", "not known to scale", "of memory"],
    );
}

#[test]
fn a_plug_in_gets_a_miniature_if_it_says_that_it_scales() {
    struct Newest(Option<ibufsim::LeafId>, bool);
    impl ibufsim::Policy for Newest {
        fn on_arrival(&mut self, leaf: ibufsim::LeafId, _: &ibufsim::View) {
            self.0 = Some(leaf);
        }
        fn choose(&mut self, _: &ibufsim::View) -> Option<ibufsim::LeafId> {
            self.0
        }
        fn heap_bytes(&self) -> usize {
            0
        }
        fn scales(&self) -> bool {
            self.1
        }
    }
    let question = Workload::new().set("rows", "1T").set("buffer", "10G").set("policy", "mine");
    let answered = [true, false].map(|scales| {
        Runner::new(&Registry::default().with("mine", "", move |_| Newest(None, scales)))
            .size(&question, false)
            .is_ok()
    });
    assert_eq!(answered, [true, false]);
}

#[test]
fn a_sample_stands_for_a_larger_index_only_if_it_looks_like_independent_draws() {
    let (sandbox, mut random) = (Sandbox::new(), rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1));
    let draws = Vec::from_iter((0..40_000).map(|_| (1e15 * random.random::<f64>().powi(3)) as u64 + 1));
    let question = "--rows 100M --buffer 500k --policy golden-gate";
    let sized = &sandbox.write("t", lines_of(&draws)).rows(&format!("size --trace t {question}"))[0];
    let uniform = &rows(&format!("size {question}"))[0];
    assert_eq!((sized.text("keys"), sized.text("method")), ("t", "uniform-miniature"));
    assert_eq!(sized.numbers(["rows", "merge_ratio"]), uniform.numbers(["rows", "merge_ratio"]));

    let refused = |key: &dyn Fn(usize) -> u64, phrases: &[&str]| {
        sandbox.write("t", lines_of((0..draws.len()).map(key))).fails(
            &format!("size --trace t {question}"),
            2,
            phrases,
        );
    };
    refused(&|step| step as u64, &["40,000 keys", "100,000,000 rows", "rise or fall", "closest: ascending"]);
    refused(&|step| draws[step] % 200_000, &["keys repeat"]);
    refused(&|step| ((draws[step] % 100) << 32) + step as u64, &["tenants:100"]);
    // Every tenth key lies beside one from a moment before, which no test of the ranks sees.
    refused(&|step| if step % 10 == 9 { draws[step - 5] + 1 } else { draws[step] }, &["fewer flushes"]);
    sandbox.write("t", lines_of(&draws[..500])).fails(&format!("size --trace t {question}"), 2, &["2,000"]);
}

#[test]
fn rows_per_write_counts_every_row_and_every_page() {
    for (settings, pages) in [
        ("--keys updates:zipf:1.2 --preload 20k --writes upsert", &["flushes"][..]),
        ("--keys ascending+tenants --fanout 8", &["flushes", "inner_flushes"]),
        ("--keys tenants --engine mariadb --leaf 60 --cache 9", &["page_writes"]),
    ] {
        let settings = format!("{settings} --policy golden-gate");
        let found = &rows(&format!("size --rows 100k --target 5 {settings}"))[0];
        let call = format!(
            "run --insertions 100k --window 10k --windows --repeats 4 --buffer {} {settings}",
            found.text("buffer")
        );
        let windows = rows(&call);
        let ratios =
            windows.chunks(10).map(|run| 1e4 / pages.iter().map(|column| run[9].number(column)).sum::<f64>());
        assert_near(found.number("rows_per_write") / (ratios.sum::<f64>() / 4.0), 1.0, 0.03);
        assert!((5.0..5.5).contains(&found.number("rows_per_write")), "{found:?}");
    }
}

#[test]
fn size_takes_a_workload_file_and_the_lists_that_its_help_offers() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "w.toml",
        "version = 1\nkeys = 'tenants'\ninsertions = '30k'\nbuffer = [50, 200]\npolicy = 'lru'",
    );
    assert_eq!(
        sandbox.rows("size w.toml"),
        rows("size --keys tenants --rows 30k --buffer 50,200 --policy lru")
    );
    for lists in ["--fanout 0,8", "--leaf-cap 2,9", "--checkpoint 100,200", "--cache 0,9"] {
        let call = format!("size w.toml --buffer 99 --leaf 16,32 {lists}");
        assert_eq!(sandbox.rows(&call).len(), 4);
        assert!(
            crate::answers::answer_in(&sandbox.stdout(&call)).contains("None of the 4 settings does better")
        );
    }
}

#[test]
fn holding_one_more_row_drops_no_period() {
    let found = rows("size --engine postgres --keys uuid4 --rows 30k --checkpoint 10k --buffer 1,2");
    crate::support::assert_near(
        found[1].number("rows_per_write") / found[0].number("rows_per_write"),
        1.0,
        0.02,
    );
}

#[test]
#[ignore = "runs 11M rows sixteen times"]
fn an_engines_miniature_is_within_5_percent_of_a_full_run() {
    for engine in ["postgres", "sqlite"] {
        for order in ["sweep", "batch"] {
            let own = format!("--engine {engine} --keys uuid4");
            for found in rows(&format!("size {own} --rows 11M --reorder {order} --buffer 3k,150k")) {
                let call = format!(
                    "run {own} --insertions 12M --window 1100k --windows --reorder {order}:{} --repeats 2",
                    found.text("buffer")
                );
                let images: f64 = rows(&call)
                    .iter()
                    .filter(|window| window.number("insertions") == 11e6)
                    .map(|window| window.number("page_images"))
                    .sum();
                assert_eq!(found.text("method"), "miniature");
                crate::support::assert_near(found.number("rows_per_write") * images / 2.2e6, 1.0, 0.05);
            }
        }
    }
}
