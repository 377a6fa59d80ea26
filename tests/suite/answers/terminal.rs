//! The tables for people.

use super::{answer_in, geometric_mean, is};
use crate::support::{Row, Sandbox, lines_of, rows};

fn header(call: &str) -> String {
    let printed = Sandbox::new().stdout(call);
    Vec::from_iter(printed.split("\n\n").nth(1).unwrap().lines().next().unwrap().split_whitespace()).join(" ")
}

#[test]
fn a_table_shows_what_was_varied_and_the_cost_under_its_own_name() {
    for (flags, expected) in [
        ("", "policy flushes drain_flushes merge_ratio max_skew p95_skew"),
        ("--buffer 1 --keys uniform,ascending --policy lru", "keys flushes leaves max_skew p95_skew"),
        (
            "--buffer 9 --max-wait 20 --policy lru",
            "policy flushes merge_ratio forced_flushes wait_max max_skew p95_skew",
        ),
        ("--cache 5,9 --policy lru", "cache page_reads_and_writes drain_flushes merge_ratio"),
        ("--engine sqlite --keys uuid4,uuid7", "keys page_images index_bytes fill"),
        ("--buffer 9,90 --columns wait_max,leaves", "buffer policy wait_max leaves"),
    ] {
        assert_eq!(header(&format!("run --insertions 9k {flags}")), expected);
    }
    assert_eq!(
        header("run --insertions 9k --columns all").split(' ').count(),
        rows("run --insertions 9k")[0].0.len()
    );
    assert!(Sandbox::new().stdout("run --engine postgres --insertions 90k").contains(" MiB"));
}

#[test]
fn a_mistyped_column_is_refused_before_the_work_and_csv_keeps_every_column() {
    let sandbox = Sandbox::new();
    sandbox.fails("run --insertions 1T --columns wait_mx", 2, &["did you mean `wait_max`"]);
    sandbox.fails("size --rows 1T --keys drift --target 3 --columns metod", 2, &["did you mean `method`"]);
    assert_eq!(sandbox.rows("run --insertions 9 --columns leaves"), sandbox.rows("run --insertions 9"));
}

#[test]
fn every_command_fits_a_terminal() {
    let (sandbox, name) = (Sandbox::new(), "a-rather-long-name-".repeat(4));
    sandbox.write(&name, lines_of((0..9_000).map(|index| index * index % 10_007)));
    let scores = ["1", "2"]
        .map(|power| {
            format!(
                "--score pending*(stored+idle+1)/(stored+idle+2)*age^{power}*(stored+idle+3)/(stored+idle+4)"
            )
        })
        .join(" ");
    for call in [
        format!(
            "run --trace {name} --buffer 50,90 --leaf 16,32 --split even,innodb --reorder none,sweep:1k --checkpoint 100,200 --repeats 2 {scores}"
        ),
        "run --insertions 9k --engine mysql --buffer 90,900 --policy all --repeats 2".to_owned(),
        "size --rows 20k --keys uniform,tenants --leaf 20,40 --buffer 90,200 --entry-size 18 --writes upsert"
            .to_owned(),
        "overhead --buffer 10,100 --leaves 9,90 --insertions 2k --repeats 1 --policy all".to_owned(),
        "game --weights zipf:1 --bins 9 --balls 30 --rounds 9k --policy all".to_owned(),
    ] {
        answer_in(&sandbox.stdout(&call));
    }
    for call in [
        "list",
        "run --insertions 9k --window 1k --windows --repeats 2",
        "run --insertions 9k --histograms",
        "run --help",
    ] {
        assert!(sandbox.stdout(call).lines().all(|line| line.chars().count() <= 100), "{call}");
    }
}

#[test]
fn a_suite_ranks_policies_and_split_rules_by_their_geometric_means_with_the_drain() {
    for (flags, column, cost) in
        [("", "policy", "cost"), ("--policy lru --split even,share:0.8,sqlite", "split", "page_changes")]
    {
        let call =
            format!("run --keys uniform,tenants,drift --insertions 20k --buffer 200 --leaf 30 {flags}");
        let printed = Sandbox::new().stdout(&call);
        let rows = rows(&call);
        let table = printed.rsplit("\n\n").nth(1).unwrap();
        let lines = Vec::from_iter(table.lines().skip(1).map(|line| Vec::from_iter(line.split_whitespace())));
        assert!(lines.len() == 3 && lines.is_sorted_by_key(|line| line[1]), "{printed}");
        let drained = |run: &Row| run.number(cost) + run.number("drain_flushes");
        for line in lines {
            let ratios = Vec::from_iter(rows.chunks(3).map(|runs| {
                let own = runs.iter().find(|run| run.text(column) == line[0]).unwrap();
                drained(own) / runs.iter().map(drained).fold(f64::MAX, f64::min)
            }));
            assert!(is(line[1], geometric_mean(ratios.clone())), "{printed}");
            assert!(is(line[2], ratios.into_iter().fold(0.0, f64::max)), "{printed}");
        }
    }
}
