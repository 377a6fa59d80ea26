//! Answers that were once wrong, each standing for its kind.

use super::answer;
use crate::support::{Row, Sandbox, lines_of, rows};

#[test]
fn the_last_tenth_is_the_last_of_ten_windows() {
    for rule in ["", "--engine mariadb --buffer 300 --leaf 40", "--fanout 5 --buffer 90", "--refusal yes"] {
        let call = format!("run --insertions 40k --policy random-ball {rule}");
        let last = rows(&format!("{call} --window 4k --windows")).remove(9);
        assert_eq!(
            rows(&format!("{call} --window 7k"))[0].number("final_cost"),
            last.number("cost"),
            "{rule}"
        );
    }
}

#[test]
fn under_a_cache_the_answer_and_the_table_rank_by_pages() {
    let sandbox = Sandbox::new();
    let table = sandbox
        .stdout("run --cache 100 --keys drift --policy golden-gate,random-ball --insertions 500k --out out");
    let verdict = "random-ball makes the fewest page reads and writes";
    assert!(
        table.split("\n\n").nth(1).unwrap().lines().nth(1).unwrap().starts_with("random-ball")
            && table.contains(verdict),
        "{table}"
    );
    let report = sandbox.read("out/report.html");
    assert!(report.contains(verdict) && report.contains("What an insertion costs, in page reads and writes"));
}

#[test]
fn work_that_is_left_in_the_buffer_wins_nothing() {
    let said = answer(
        "run --keys nearly-sorted:241 --insertions 500k --buffer 3914 --leaf 400 --policy golden-gate,fullest-bin",
    );
    assert!(said.starts_with("The run is too short") && !said.contains("fewest"), "{said}");
}

#[test]
fn a_shard_has_no_answer() {
    assert!(answer("run --insertions 50k --repeats 3 --shard 1/2").contains("has no answer"));
}

#[test]
fn the_fair_rival_is_a_row_of_the_table() {
    let call = "run --engine sqlite --keys uuid4 --insertions 200k --reorder sweep:100k,none";
    let [sweep, plain] = &rows(call)[..] else { panic!() };
    let rival = sweep.number("rival_page_images");
    let printed = Sandbox::new().stdout(call);
    let first_row =
        Vec::from_iter(printed.split("\n\n").nth(1).unwrap().lines().nth(1).unwrap().split_whitespace());
    assert_eq!(first_row[..3], ["none", "100,000", &super::grouped(&rival.to_string())]);
    let times = plain.number("page_images") / rival;
    let verdict = format!(
        "checkpoint 100,000 makes the fewest page images on reorder none; checkpoint 1,000 makes {times:.0} times as many."
    );
    assert!(answer(call).starts_with(&verdict), "{printed}");
    assert!(Sandbox::new().stderr(&format!("{call} --format csv")).contains("not yet durable"));
}

#[test]
fn each_thing_that_was_varied_is_heard_and_the_largest_effect_first() {
    for engine in ["postgres", "sqlite"] {
        let said = answer(&format!(
            "run --engine {engine} --keys uuid4,uuid7 --insertions 300k --reorder none,sweep:10k"
        ));
        let sentences = super::sentences(&said);
        assert!(
            sentences[0].starts_with("uuid7 makes the fewest") && sentences[0].ends_with("times as many"),
            "{said}"
        );
        assert!(
            sentences[0].contains("uuid4")
                && sentences[1].starts_with("sweep:10k makes")
                && !said.contains("too few"),
            "{said}"
        );
    }
}

#[test]
fn a_reorder_that_is_too_small_to_help_wins_nothing() {
    let said =
        answer("run --engine sqlite --keys uuid4 --insertions 20k --checkpoint 100 --reorder none,batch:10");
    assert!(said.starts_with("No choice of order is clearly best"), "{said}");
}

#[test]
fn a_suite_counts_the_drain() {
    let call = "run --keys nearly-sorted:300,tenants,uniform --buffer 10k --insertions 500k --policy golden-gate,second-chance-ball";
    let runs = rows(call);
    let drained = |run: &Row| run.number("flushes") + run.number("drain_flushes");
    assert!(runs[1].number("flushes") < runs[0].number("flushes"));
    let loss = 100.0 * (drained(&runs[1]) / drained(&runs[0]) - 1.0);
    let said = answer(call);
    assert!(
        said.contains(&format!(
            "At worst, on nearly-sorted:300, second-chance-ball makes {loss:.1}% more than golden-gate."
        )),
        "{said}"
    );
}

#[test]
fn a_run_that_measured_nothing_says_so() {
    for (flags, words) in [
        ("--insertions 10k --buffer 100,20k --policy lru", "10,000, still in the buffer"),
        ("--engine postgres --keys uuid4 --insertions 20k", "ends inside its first checkpoint"),
        ("--insertions 20k --cache 1000", "fits the cache"),
    ] {
        let said = answer(&format!("run {flags}"));
        assert!(said.starts_with("The run is too short") && said.contains(words), "{said}");
    }
}

#[test]
fn repeats_of_one_run_give_no_interval() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines_of((0..9_000).map(|index| index * index % 10_007)));
    let call = "run --trace keys --buffer 50 --policy golden-gate,oldest-first";
    let repeated = sandbox.stdout(&format!("{call} --repeats 3"));
    assert!(
        !repeated.contains('±') && super::answer_in(&repeated) == super::answer_in(&sandbox.stdout(call)),
        "{repeated}"
    );
}

#[test]
fn observed_skew_is_that_of_a_whole_windows_keys() {
    let sandbox = Sandbox::new();
    let skew = |row: &Row| row.numbers(["max_skew", "p95_skew"]);
    let call = "run --keys tenants --policy lru --buffer 90 --leaf 30 --window 7k";
    let summary = sandbox.rows(&format!("{call} --insertions 28001 --out out")).remove(0);
    let whole = rows(&format!("{call} --insertions 28k")).remove(0);
    assert!(
        skew(&summary).iter().zip(skew(&whole)).all(|(ours, theirs)| (0.9..1.1).contains(&(ours / theirs))),
        "{summary:?}"
    );
    assert_eq!(skew(&summary), skew(&rows(&format!("{call} --insertions 28001"))[0]));
    let (curve, windows) = (sandbox.csv("out/max-skew.csv"), sandbox.csv("out/windows.csv"));
    assert_eq!(curve.len(), 5);
    for (point, row) in curve.iter().zip(windows[..4].iter().chain([&summary])) {
        assert_eq!(point.text("max_skew"), row.text("max_skew"));
    }
}

#[test]
fn under_a_checkpoint_the_final_cost_is_the_last_tenth_or_nothing() {
    let call = "run --engine postgres --keys uuid4 --insertions 40k";
    assert_eq!(rows(&format!("{call} --checkpoint 30k"))[0].text("final_cost"), "");
    let last = rows(&format!("{call} --checkpoint 1700 --window 4k --windows")).remove(9);
    assert_eq!(rows(&format!("{call} --checkpoint 1700"))[0].number("final_cost"), last.number("cost"));
}

#[test]
fn known_limits_come_with_the_result_in_every_format() {
    let mysql = "--engine mysql --buffer 500 --leaf 40";
    for call in [format!("run --insertions 20k {mysql}"), format!("size --rows 20k {mysql}")] {
        assert!(answer(&call).contains("has not been checked"));
        assert!(Sandbox::new().stderr(&format!("{call} --format csv")).contains("has not been checked"));
    }
    let call = "run --engine mariadb --keys nearly-sorted:3000 --insertions 300k";
    assert!(
        (1.0..30.0).contains(&rows(call)[0].number("flushes")) && answer(call).contains("handful of merges")
    );
    let plenty = answer("run --engine mariadb --insertions 300k");
    assert!(!plenty.contains("handful") && !plenty.contains("MySQL"), "{plenty}");
}

#[test]
fn the_game_answers_from_its_rows() {
    let call = "game --weights uniform --bins 20 --balls 200 --rounds 20k --policy random-ball,fullest-bin";
    let rates = Vec::from_iter(rows(call).iter().map(|row| row.number("rate")));
    let lead = 100.0 * (rates[1] / rates[0] - 1.0);
    assert_eq!(
        answer(call),
        format!("fullest-bin recycles the most balls a round, {lead:.1}% more than random-ball.")
    );
}

#[test]
fn a_filter_that_matches_no_row_is_shown_the_columns_values() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "t",
        "op,side,id\n".to_owned()
            + &lines_of((0..90).map(|id| format!("{},{id}", ["put,l", "DEL,r"][id % 2]))),
    );
    let notes = |flags: &str| sandbox.stderr(&format!("run --trace t --column id {flags}"));
    assert!(
        notes("--delete-where op=del")
            .contains("--delete-where `op=del` matches no row that was read; the column has `put`, `DEL`")
    );
    assert!(notes("--where op=put --where op=Put").contains("warning: --where `op=Put` matches no row"));
    assert!(notes("--delete-where op=DEL --delete-where side=l").contains("deletes nothing"));
    assert!(!notes("--where op=put --delete-where op=DEL").contains("warning"));
    sandbox.fails("run --trace t --column id --where id=x", 1, &["matches no row", "`0`, `1`", "and others"]);
}
