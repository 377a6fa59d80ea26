//! The sentences under a table, read as a user would and checked against the CSV.

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{Row, Sandbox, assert_near, lines_of, rows, seeded};

fn answer(call: &str) -> String {
    Sandbox::new().stdout(call).rsplit("\n\n").next().unwrap().trim().to_owned()
}

/// The cost and its unit as the flags define them, from columns other than `cost`.
fn defined_cost(flags: &str, row: &Row) -> (f64, &'static str) {
    let sum = |columns: [&str; 2]| row.numbers(columns).iter().sum();
    if flags.contains("--cache") || flags.contains("--engine") {
        (sum(["page_reads", "page_writes"]), "page reads and writes")
    } else if flags.contains("--fanout") {
        (sum(["flushes", "inner_flushes"]), "node writes")
    } else if flags.contains("--refusal") || flags.contains("--early-flush") {
        (sum(["flushes", "direct"]), "leaf writes")
    } else {
        (row.number("flushes"), "flushes")
    }
}

/// The means over the seeds of the runs that have one name.
#[derive(Debug)]
struct Rival {
    name: String,
    cost: f64,
    drained: f64,
    last_tenth: f64,
}

fn rivals(rows: &[Row], column: &str, seeds: usize) -> Vec<Rival> {
    let rival = |runs: &[Row]| {
        let mean = |column| runs.iter().map(|run| run.number(column)).sum::<f64>() / seeds as f64;
        let each = if runs[0].text("cost_unit") == "page reads and writes" { 2.0 } else { 1.0 };
        let prefix =
            if matches!(column, "keys" | "policy") { String::new() } else { column.replace('_', " ") + " " };
        Rival {
            name: prefix + runs[0].text(column),
            cost: mean("cost"),
            drained: mean("cost") + each * mean("drain_flushes"),
            last_tenth: mean("final_cost"),
        }
    };
    let mut rivals = Vec::from_iter(rows.chunks(seeds).map(rival));
    rivals.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    rivals
}

/// Reads "A against B is 1 against 2", and as many more pairs of counts as follow.
fn upset<'a>(text: &str, rivals: &'a [Rival]) -> ([&'a Rival; 2], Vec<f64>) {
    let (names, counts) = text.split_once(" is ").unwrap();
    let named = |name| rivals.iter().find(|rival| rival.name == name).unwrap();
    let names = <[&str; 2]>::from(names.split_once(" against ").unwrap());
    let sentence = counts.split(". ").next().unwrap().replace(',', "");
    (
        names.map(named),
        sentence.split(' ').filter_map(|word| word.trim_end_matches('.').parse().ok()).collect(),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(120) })]

    #[test]
    fn every_number_and_name_in_an_answer_follows_from_the_rows(
        (column, values) in select(&[
            ("policy", "golden-gate,fullest-bin"), ("policy", "random-ball,adaptive,lru"), ("policy", "fullest-bin,least-full"),
            ("keys", "uuid4,uuid7"), ("keys", "tenants,drift,uniform"), ("leaf", "8,24"), ("buffer", "40,900"),
            ("leaf_cap", "2,0"), ("fanout", "0,5,30"),
        ][..]),
        keys in select(&["uniform", "tenants:50", "drift:5:9k", "nearly-sorted:30", "ascending"][..]),
        policy in select(&["golden-gate", "fullest-bin", "random-ball"][..]),
        rule in select(&["", "", "--cache 20", "--engine mysql", "--refusal yes", "--early-flush yes", "--fanout 6", "--deletes 0.3"][..]),
        buffer in 20..900u32,
        insertions in 2..30u32,
        seeds in select(&[1, 1, 3usize][..]),
    ) {
        let is_tree = column == "fanout" || column == "leaf_cap" && rule.contains("--fanout");
        let mut flags = format!("run --insertions {insertions}k --repeats {seeds} {}", if is_tree { "" } else { rule });
        let fixed = [("keys", keys), ("policy", policy), ("buffer", &buffer.to_string()), ("leaf", "32")];
        for (name, value) in fixed.into_iter().filter(|setting| setting.0 != column).chain([(column, values)]) {
            flags += &format!(" --{} {value}", name.replace('_', "-"));
        }
        let (rows, said) = (rows(&flags), answer(&flags));
        for row in &rows {
            prop_assert_eq!((row.number("cost"), row.text("cost_unit")), defined_cost(&flags, row));
        }
        let (rivals, unit) = (rivals(&rows, column, seeds), rows[0].text("cost_unit"));
        let (best, second) = (&rivals[0], &rivals[1]);
        let are_near = |said: &[f64], real: &[f64]| said.len() == real.len() && said.iter().zip(real).all(|(a, b)| (a - b).abs() <= 0.5);
        if let Some(rest) = said.strip_prefix(&format!("The run is too short to name a winner: in {unit}, ")) {
            let ([leader, rival], counts) = upset(rest, &rivals);
            prop_assert!(are_near(&counts, &[leader.cost, rival.cost, leader.drained, rival.drained]), "{said} {rivals:?}");
            prop_assert!(leader.drained > 0.7 * rival.drained, "{said}");
        } else if said.starts_with("There are too few") {
            prop_assert!(second.cost < 30.0);
        } else if said.starts_with("No ") {
            prop_assert!(said.contains(&best.name) && said.contains(unit) && best.cost > 0.7 * second.cost, "{said} {rivals:?}");
        } else {
            let lead = 100.0 * (1.0 - best.cost / second.cost);
            let expected = format!("{} makes the fewest {unit}, {lead:.1}% fewer than {}.", best.name, second.name);
            prop_assert!(said.starts_with(&expected), "{said} is not {expected}");
            prop_assert!(rivals[1..].iter().all(|rival| rival.drained > best.drained));
            prop_assert_eq!(said.contains("last tenth"), rivals.iter().any(|rival| rival.last_tenth < best.last_tenth));
        }
        if let Some((_, rest)) = said.split_once("otherwise: there ") {
            let ([leader, rival], counts) = upset(rest, &rivals);
            prop_assert!(are_near(&counts, &[leader.last_tenth, rival.last_tenth]) && rival.last_tenth < leader.last_tenth);
        }
    }
}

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
    assert!(table.lines().nth(3).unwrap().starts_with("random-ball") && table.contains(verdict), "{table}");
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
fn each_varied_setting_gets_its_answer_and_a_shard_gets_none() {
    let said = answer("run --keys uuid4,uuid7 --insertions 200k --buffer 300");
    assert!(
        said.contains("Under golden-gate: uuid7 makes the fewest flushes")
            && said.contains("On uuid4: fullest-bin"),
        "{said}"
    );
    let call = "run --keys uuid4,uuid7 --insertions 100k --buffer 50,100 --leaf 32,64 --policy golden-gate";
    let rows = rows(call);
    let leads =
        (0..4).map(|place| 100.0 * (1.0 - rows[4 + place].number("cost") / rows[place].number("cost")));
    let (least, most) = leads.fold((100.0, 0.0), |(least, most), lead| (lead.min(least), lead.max(most)));
    assert!(answer(call).starts_with(&format!(
        "Of 4 settings, uuid7 makes the fewest flushes in 4, by {least:.1}% to {most:.1}%."
    )));
    let call = "run --keys uniform,ascending --insertions 9k --leaf 20 --buffer 1 --policy lru";
    let leaves = Vec::from_iter(crate::support::rows(call).iter().map(|row| row.number("leaves")));
    assert!(answer(call).ends_with(&format!(
        "smallest on uniform, with {} leaves against {} on ascending.",
        leaves[0], leaves[1]
    )));
    assert!(answer("run --insertions 50k --repeats 3 --shard 1/2").contains("has no answer"));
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
fn overhead_and_the_game_answer_from_their_rows() {
    let sandbox = Sandbox::new();
    let call = "overhead --keys tenants --buffer 500 --leaves 300 --insertions 20k --repeats 1 --policy least-full,adaptive";
    let table = sandbox.stdout(&format!("{call} --out out"));
    let [quick, thrifty] = <[Row; 2]>::try_from(sandbox.csv("out/overhead.csv")).unwrap();
    let said = table.lines().last().unwrap();
    assert!(
        said.contains(&format!("adaptive writes {:.3} keys a flush", thrifty.number("merge_ratio"))),
        "{said}"
    );
    let saved = 1.0 / quick.number("merge_ratio") - 1.0 / thrifty.number("merge_ratio");
    let break_even = (thrifty.number("ns_per_insertion") - quick.number("ns_per_insertion")) / saved;
    match said.split_once("takes over ") {
        Some((_, time)) => {
            assert_near(time.trim_end_matches(" ns.").replace(',', "").parse().unwrap(), break_even, 0.6)
        }
        None => assert!(break_even <= 0.0 && said.contains("no other"), "{said}"),
    }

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

#[test]
fn a_narrow_lead_that_the_drain_hardly_changes_is_not_called_too_short() {
    let said = Sandbox::new().stdout("run --keys tenants --insertions 1M --policy longest-wait,adaptive");
    assert!(said.contains("No policy is clearly best"), "{said}");
}
