//! Every sentence of `run`'s answer must be worked out again from the CSV. One that cannot be fails the test.

use proptest::prelude::*;
use proptest::sample::select;

use super::facts::{Effect, Facts};
use super::{answer, fit, is, is_size, mean, sentences};
use crate::support::{Row, seeded};

/// Whether "28.3% more than" or "2.8 times as many as" is this ratio, in the right one of the two forms.
fn is_more(said: &str, ratio: f64) -> bool {
    match (said.strip_suffix("% more than"), said.strip_suffix(" times as many as")) {
        (Some(percent), _) => is(percent, 100.0 * (ratio - 1.0)) && ratio <= 1.9 + 1e-9,
        (_, Some(times)) => is(times, ratio) && ratio > 1.9 - 1e-9,
        _ => false,
    }
}

fn why_holds(why: &str, effect: &Effect, facts: &Facts) -> Option<bool> {
    let best = &effect.entrants[0];
    if let Some([period, rows, unit]) =
        fit(why, "it ends inside its first {} of {} rows, so its {} are not those of a grown index")
    {
        let expected = if facts.flags.contains("--engine sqlite") { "transaction" } else { "checkpoint" };
        let is_so = best.ends_in_first_period() && is(rows, best.runs[0].number("checkpoint"));
        return Some(is_so && period == expected && unit == facts.unit);
    }
    if let Some([name, pages]) =
        fit(why, "under {} the whole tree fits the cache of {} pages, so hardly one is read or written")
    {
        return Some(best.fits_cache() && name == best.name && is(pages, best.runs[0].number("cache")));
    }
    if let Some([name, keys]) = fit(why, "{} ends with most of its keys, {}, still in the buffer") {
        let is_so = best.is_mostly_buffered() && best.runs.iter().any(|run| is(keys, run.number("buffered")));
        return Some(is_so && name == best.name);
    }
    let [unit, leader, rival, a, b, c, d] = fit(
        why,
        "in {}, {} against {} is {} against {} as it ends, and {} against {} once the buffer is drained",
    )?;
    let (leader, rival) = (effect.named(leader)?, effect.named(rival)?);
    let counts = [(a, leader.cost), (b, rival.cost), (c, leader.drained), (d, rival.drained)];
    let is_undone = leader.drained > 0.7 * rival.drained && !best.is_too_short();
    Some(unit == facts.unit && is_undone && counts.iter().all(|&(said, count)| is(said, count)))
}

fn noun(effect: &Effect) -> &str {
    match effect.column {
        "keys" => "kind of key",
        "leaf" => "leaf size",
        "leaf_cap" => "cap",
        "split" => "split rule",
        "reorder" => "order",
        "checkpoint" => "period",
        "max_wait" => "limit on waiting",
        same => same,
    }
}

/// Whether the sentence rightly says that there is no verdict on this effect.
fn doubt_holds(sentence: &str, effect: &Effect, facts: &Facts) -> Option<bool> {
    let fits_purpose = |purpose: &str| match purpose {
        "name a winner" => effect.entrants.len() > 1,
        "judge by" => effect.entrants.len() == 1,
        other => other == format!("judge the {} by", noun(effect)),
    };
    if let Some([purpose, why]) = fit(sentence, "The run is too short to {}: {}") {
        return Some(fits_purpose(purpose) && why_holds(why, effect, facts)?);
    }
    let [unit, purpose] = fit(sentence, "There are too few {} to {}; the run needs more keys")?;
    let counted = effect.entrants.get(1).unwrap_or(&effect.entrants[0]);
    Some(unit == facts.unit && fits_purpose(purpose) && counted.cost < 30.0)
}

fn verdict_holds(sentence: &str, effect: &Effect, facts: &Facts) -> Option<bool> {
    let best = &effect.entrants[0];
    let measure = format!("{}{}", facts.unit, effect.scope());
    if best.is_too_short() {
        return None;
    }
    let Some(second) = effect.entrants.get(1) else {
        let [name, count, rest] = fit(sentence, "{} makes {} {}")?;
        let ratio = || mean(best.runs.iter().map(|run| run.number("merge_ratio")));
        let has_ratio = fit(rest, "{}, at a merge ratio of {}")
            .is_some_and(|[unit, said]| unit == measure && is(said, ratio()));
        return Some(name == best.name && is(count, best.cost) && (has_ratio || measure.starts_with(rest)));
    };
    if let Some([what, names, said]) =
        fit(sentence, "No {} is clearly best: {} cannot be told apart by their {}")
    {
        return Some(
            what.trim_start_matches("choice of ") == noun(effect)
                && said == measure
                && names.starts_with(&best.name)
                && best.cost > 0.6 * second.cost,
        );
    }
    if let Some(count) =
        sentence.strip_prefix(&format!("{} makes no {measure}; {} makes ", best.name, second.name))
    {
        return Some(best.cost == 0.0 && is(count, second.cost));
    }
    let rest = sentence.strip_prefix(&format!("{} makes the fewest {measure}", best.name))?;
    let lead = 100.0 * (1.0 - best.cost / second.cost);
    let has_lead = match fit(rest, "; {} makes {} times as many") {
        Some([other, times]) => lead > 90.0 && other == second.name && is(times, second.cost / best.cost),
        None => rest == format!(", {lead:.1}% fewer than {}", second.name) && (0.5..=90.0).contains(&lead),
    };
    Some(has_lead && effect.entrants[1..].iter().all(|rival| rival.drained > best.drained))
}

/// For what follows a verdict, and is about the same effect.
fn detail_holds(sentence: &str, effect: &Effect, facts: &Facts) -> Option<bool> {
    let best = &effect.entrants[0];
    let ratios = effect.against_others();
    if let Some([setting, rest]) = fit(sentence, &format!("At worst, on {{}}, {} makes {{}}", best.name)) {
        let &(ratio, other) = ratios.get(setting)?;
        // A larger loss can only be one among counts so small that it may be chance.
        let is_worst = ratios.values().all(|other| other.0 < 1.5 * ratio);
        return Some(is_worst && is_more(rest.strip_suffix(other)?.trim_end(), ratio));
    }
    if let Some([setting, other]) =
        fit(sentence, &format!("On {{}}, {} has no clear lead over {{}}", best.name))
    {
        let &(ratio, rival) = ratios.get(setting)?;
        // The interval of three seeds is wide.
        return Some(other == rival && ((0.6..1.7).contains(&ratio) || facts.flags.contains("--repeats 3")));
    }
    if let Some([name, rest]) = fit(sentence, "{} makes the most, {}") {
        let more = rest.strip_suffix(&best.name)?.trim_end();
        return Some(name == effect.entrants.last()?.name && is_more(more, effect.size()));
    }
    if let Some([leader, rival, a, b]) =
        fit(sentence, "The last tenth of the run ranks them otherwise: there {} against {} is {} against {}")
    {
        let (ours, theirs) = (effect.named(leader)?, effect.named(rival)?);
        // The CSV has the last tenth of the cost alone.
        let is_unknown = facts.unit == "page changes";
        return Some(
            is_unknown
                || is(a, ours.last_tenth?)
                    && is(b, theirs.last_tenth?)
                    && theirs.last_tenth < ours.last_tenth,
        );
    }
    state_holds(sentence.strip_prefix(&format!("The state of {} ", best.name))?, effect, facts)
}

fn state_holds(rest: &str, effect: &Effect, facts: &Facts) -> Option<bool> {
    let states = facts.saved_states();
    let entries = |row: &Row| {
        row.number("buffer") * row.0.get("entry_size").and_then(|bytes| bytes.parse().ok()).unwrap_or(16.0)
    };
    let own = effect
        .settings
        .iter()
        .flat_map(|setting| &setting.1)
        .filter(|own| own.name == effect.entrants[0].name);
    let places = own.filter_map(|own| facts.rows.iter().position(|row| *row == own.runs[0]));
    let outweighing = Vec::from_iter(places.filter(|&place| states[place] > entries(&facts.rows[place])));
    if let Some([count, _]) = fit(rest, "is larger than its buffered entries in {} {}") {
        return Some(is(count, outweighing.len() as f64));
    }
    let [state, held, _] =
        fit(rest, "takes {}, which is more than the {} of its buffered entries at {} bytes each")?;
    let place = *outweighing.first()?;
    Some(is_size(state, states[place]) && is_size(held, entries(&facts.rows[place])))
}

fn caveat_holds(sentence: &str, facts: &Facts) -> bool {
    let has = |flag: &str| facts.flags.contains(flag);
    let varies = |column: &str| facts.effects.iter().any(|effect| effect.column == column);
    let counts_images = facts.unit == "page images";
    match sentence.split([':', ',']).next().unwrap() {
        "Leads are geometric means" => facts.effects.iter().any(|effect| effect.settings.len() > 1),
        "Leads count the drain" => facts.effects.len() > 1,
        "The MySQL preset follows MySQL's source" => has("mysql"),
        "A merge ratio here rests on a handful of merges" => {
            facts.rows.iter().any(|row| (1.0..30.0).contains(&row.number("flushes")))
        }
        "Only one index's leaves are counted" => counts_images,
        "One index cannot decide on an order" => counts_images && has("--reorder"),
        "A row that is held back is not yet durable" => has("--reorder"),
        "A larger leaf is a larger write" => varies("leaf"),
        "Every inner node has a buffer of its own" => varies("fanout"),
        "A longer wait takes a longer log" => varies("max_wait"),
        _ => false,
    }
}

fn check(said: &str, facts: &Facts) -> Result<(), TestCaseError> {
    let mut untold = Vec::from_iter(
        facts.effects.iter().filter(|effect| effect.entrants.len() > 1 || facts.effects.len() == 1),
    );
    // Each with the size of its effect, which is 0 without a verdict.
    let mut told: Vec<(&Effect, f64)> = Vec::new();
    for sentence in sentences(said) {
        let about = |holds: fn(&str, &Effect, &Facts) -> Option<bool>| {
            untold.iter().position(|effect| holds(sentence, effect, facts) == Some(true))
        };
        if let Some(place) = about(verdict_holds) {
            told.push((untold[place], untold.remove(place).size()));
        } else if let Some(place) = about(doubt_holds) {
            told.push((untold.remove(place), 0.0));
        } else {
            prop_assert!(!told.is_empty(), "{sentence}");
            let is_detail = detail_holds(sentence, told[told.len() - 1].0, facts) == Some(true);
            prop_assert!(is_detail || caveat_holds(sentence, facts), "{sentence}");
        }
    }
    prop_assert!(
        told.is_sorted_by(|a, b| a.1 >= b.1 * (1.0 - 1e-9) || b.1.is_nan()),
        "the largest effect is not first"
    );
    let warns_of_order = facts.unit == "page images" && facts.flags.contains("--reorder");
    prop_assert_eq!(said.contains("cannot decide"), warns_of_order);
    // Only a lack of room may keep something from being said.
    if said.split(' ').count() < 50 && told[0].1 > 0.0 {
        prop_assert!(untold.is_empty(), "{} is not heard", untold[0].column);
        for (effect, _) in told.iter().filter(|told| told.1 > 0.0) {
            let best = &effect.entrants[0];
            let is_winner = said.contains(&format!("{} makes the fewest", best.name));
            let is_reversed = effect
                .entrants
                .iter()
                .any(|rival| rival.last_tenth.is_some() && rival.last_tenth < best.last_tenth);
            prop_assert!(!(is_winner && is_reversed) || said.contains("last tenth"));
            let loses_twofold = effect.against_others().values().any(|other| other.0 > 2.0);
            prop_assert!(!loses_twofold || said.contains("At worst"));
        }
    }
    Ok(())
}

/// In the order of the columns.
const LISTS: [(&str, &[&str]); 11] = [
    ("keys", &["uuid4,uuid7", "tenants,drift,uniform"]),
    ("buffer", &["40,900", "100,20000"]),
    ("leaf", &["8,24"]),
    ("leaf_cap", &["2,0"]),
    ("fanout", &["0,5,30"]),
    ("split", &["even,share:0.8"]),
    ("reorder", &["none,sweep:3000", "batch:700,none,sweep:50", "sweep:20000,none"]),
    ("checkpoint", &["300,2500"]),
    ("cache", &["5,60"]),
    ("max_wait", &["0,150"]),
    ("policy", &["golden-gate,fullest-bin", "random-ball,adaptive,lru", "fullest-bin,least-full"]),
];

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(400) })]

    #[test]
    #[ignore = "slow"]
    fn every_sentence_follows_from_the_rows(
        lists in prop::sample::subsequence(&LISTS[..10], 0..=3),
        (compares_policies, pick) in (any::<bool>(), 0..6usize),
        keys in select(&["uniform", "tenants:50", "drift:5:9k", "nearly-sorted:30", "ascending"][..]),
        policy in select(&["golden-gate", "fullest-bin", "random-ball"][..]),
        rule in select(&[
            "", "", "--engine mysql", "--engine sqlite", "--engine sqlite", "--engine postgres", "--refusal yes", "--early-flush yes",
            "--fanout 6", "--deletes 0.3",
        ][..]),
        buffer in select(&["1", "30", "200", "900", "5000"][..]),
        insertions in select(&[1, 900, 2_000, 5_001, 9_000, 16_000][..]),
        seeds in select(&[1, 1, 3usize][..]),
    ) {
        let mut lists = Vec::from_iter(lists.iter().chain(compares_policies.then_some(&LISTS[10])));
        let needs_one_buffer = lists.iter().any(|list| ["leaf_cap", "split", "checkpoint", "cache", "max_wait"].contains(&list.0));
        lists.retain(|list| list.0 != "fanout" || !needs_one_buffer);
        let varied = Vec::from_iter(lists.iter().map(|list| list.0));
        let rule = if varied.contains(&"fanout") || needs_one_buffer && rule.contains("fanout") { "" } else { rule };
        let mut flags = format!("run --insertions {insertions} --repeats {seeds} {rule}");
        let fixed = [("keys", keys), ("policy", policy), ("buffer", buffer), ("leaf", "32")].into_iter().filter(|setting| !varied.contains(&setting.0));
        for (name, value) in fixed.chain(lists.iter().map(|(name, values)| (*name, values[pick % values.len()]))) {
            flags += &format!(" --{} {value}", name.replace('_', "-"));
        }
        let said = answer(&flags);
        let facts = Facts::of(flags.clone(), &varied, &LISTS.map(|list| list.0), seeds);
        check(&said, &facts).map_err(|fault| TestCaseError::fail(format!("{fault}\n{flags}\n{said}")))?;
    }
}
