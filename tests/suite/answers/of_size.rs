//! Every sentence of `size`'s answer must be worked out again from the CSV.

use proptest::prelude::*;
use proptest::sample::select;

use super::{answer_in, fit, geometric_mean, is, sentences};
use crate::support::{Row, Sandbox, seeded};

fn holds(sentence: &str, flags: &str, rows: &[Row]) -> Option<bool> {
    let has_target = flags.contains("--target");
    let cost = |row: &Row| if has_target { row.number("buffer") } else { 1.0 / row.number("rows_per_write") };
    let setting = |row: &Row| [row.text("keys"), if has_target { "" } else { row.text("buffer") }].join(" ");
    let rule = |row: &Row| {
        if row.0.get("reorder").is_some_and(|order| order != "none") {
            format!("--reorder {}", row.text("reorder"))
        } else {
            row.text("policy").to_owned()
        }
    };
    let rivals = |row: &Row| Vec::from_iter(rows.iter().filter(|other| setting(other) == setting(row)));
    let most = rows.iter().map(|row| rivals(row).len()).max()?;
    let over_best = |policy: &str| {
        let own = rows.iter().filter(|row| rule(row) == policy && rivals(row).len() == most);
        Vec::from_iter(own.map(|row| cost(row) / rivals(row).into_iter().map(cost).fold(f64::MAX, f64::min)))
    };
    let overall = |row: &Row| geometric_mean(over_best(&rule(row)));
    let leader = rule(rows.iter().min_by(|a, b| overall(a).total_cmp(&overall(b)))?);

    if let Some([count, keys, what, ratio, rest]) = fit(sentence, "At {} rows of {}, {} gives {} rows a {}") {
        let [unit, range] = fit(rest, "{} ({})")?;
        let [low, high] = fit(range.rsplit(": ").next()?, "{} to {}")?;
        let is_told = |row: &&Row| {
            let buffer = fit(what, "a buffer of {} {}").map_or("1", |[buffer, _]| buffer);
            let numbers = [
                (count, "rows"),
                (buffer, "buffer"),
                (ratio, "rows_per_write"),
                (low, "rows_per_write_low"),
                (high, "rows_per_write_high"),
            ];
            numbers.iter().all(|(said, column)| is(said, row.number(column)))
                && row.text("keys") == keys
                && unit.split_once(" under ").is_none_or(|(_, said)| said == rule(row))
        };
        let told = rows.iter().find(is_told)?;
        let differs_twofold = told.number("rows_per_write_high") > 2.0 * told.number("rows_per_write_low");
        let is_best = rows.iter().all(|row| cost(told) <= cost(row));
        return Some(
            is_best
                && unit.starts_with("page image") == flags.contains("--engine")
                && (differs_twofold || !range.contains("pooled")),
        );
    }
    if let Some([_, names, _]) = fit(sentence, "No {} is clearly best: {} cannot be told apart by their {}") {
        let is_near =
            |row: &&Row| rule(row) != leader && overall(row) < 1.5 * geometric_mean(over_best(&leader));
        return Some(
            names.contains(&leader) && rows.iter().filter(is_near).any(|row| names.contains(&rule(row))),
        );
    }
    if let Some([first, count, second, _, times]) =
        fit(sentence, "{} (geometric mean over {} settings); {} {} {} times as many")
    {
        let ratio = geometric_mean(over_best(second)) / geometric_mean(over_best(&leader));
        return Some(
            first.starts_with(&leader) && is(count, over_best(&leader).len() as f64) && is(times, ratio),
        );
    }
    if let Some([first, count, lead, second]) =
        fit(sentence, "{} (geometric mean over {} settings), {}% fewer than {}")
    {
        let lead_is = 100.0 * (1.0 - geometric_mean(over_best(&leader)) / geometric_mean(over_best(second)));
        return Some(
            first.starts_with(&leader) && is(count, over_best(&leader).len() as f64) && is(lead, lead_is),
        );
    }
    if let Some([mean, worst, _]) =
        fit(sentence, "It costs {} times the best of each setting, and at worst {} times, on {}")
    {
        return Some(
            is(mean, geometric_mean(over_best(&leader)))
                && is(worst, over_best(&leader).into_iter().fold(0.0, f64::max)),
        );
    }
    if let Some([count]) = fit(sentence, "None of the {} settings does better") {
        return Some(is(count, std::collections::BTreeSet::from_iter(rows.iter().map(setting)).len() as f64));
    }
    if let Some([state]) = fit(sentence, "The policy's own state takes {} more; --entry-size ranks by memory")
    {
        let told = rows.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        let bytes = told.number("engine_bytes");
        return Some(super::is_size(state, bytes) && bytes > 16.0 * told.number("buffer"));
    }
    match sentence {
        "None is cheaper in any setting" => Some(over_best(&leader).iter().all(|&ratio| ratio == 1.0)),
        "A row that is held back is not yet durable" => Some(leader.starts_with("--reorder")),
        "The container that holds the entries is not counted" => {
            Some(rows.iter().all(|row| row.0.get("buffer_bytes").is_some_and(|bytes| !bytes.is_empty())))
        }
        _ if sentence.starts_with("One index cannot decide on an order") => {
            Some(leader.starts_with("--reorder") && flags.contains("--engine"))
        }
        _ => None,
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(24) })]

    #[test]
    #[ignore = "slow"]
    fn every_sentence_follows_from_the_rows(
        keys in select(&["uniform", "tenants:50", "uuid4,drift:5:9k", "nearly-sorted:300"][..]),
        question in select(&["--target 2", "--target 40", "--buffer 30", "--buffer 1,400", "--buffer 200,7000,50k"][..]),
        rule in select(&[
            "", "--policy lru", "--engine sqlite --checkpoint 100", "--engine postgres --checkpoint 200 --reorder sweep,batch",
            "--engine sqlite --checkpoint 50 --policy adaptive,golden-gate",
        ][..]),
    ) {
        let (sandbox, flags) = (Sandbox::new(), format!("size --rows 8k --leaf 20 --keys {keys} {question} {rule}"));
        let output = sandbox.command(&flags).output().unwrap();
        if !output.status.success() {
            sandbox.fails(&flags, 2, &["8,000 rows"]);
            return Ok(());
        }
        let said = answer_in(str::from_utf8(&output.stdout).unwrap());
        let rows = Vec::from_iter(sandbox.rows(&flags).into_iter().filter(|row| !row.text("rows_per_write").is_empty()));
        for sentence in sentences(&said) {
            prop_assert_eq!(holds(sentence, &flags, &rows), Some(true), "{}: {}", flags, said);
        }
    }
}
