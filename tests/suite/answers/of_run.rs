//! Every sentence of `run`'s answer must be worked out again from the CSV. One that cannot be fails the test.

use proptest::prelude::*;
use proptest::sample::select;

use super::{answer, fit, geometric_mean, grouped, is, mean, sentences};
use crate::support::{Row, rows, seeded};

/// The cost and its unit as the flags define them, from columns other than `cost`.
fn defined_cost(flags: &str, row: &Row) -> (f64, &'static str) {
    let (sum, has) = (
        |columns: [&str; 2]| row.numbers(columns).iter().sum(),
        |any: &[&str]| any.iter().any(|flag| flags.contains(flag)),
    );
    if has(&["--checkpoint", "postgres", "sqlite"]) {
        (row.number("page_images"), "page images")
    } else if has(&["--cache", "--engine"]) {
        (sum(["page_reads", "page_writes"]), "page reads and writes")
    } else if has(&["--fanout"]) {
        (sum(["flushes", "inner_flushes"]), "node writes")
    } else if has(&["--refusal", "--early-flush"]) {
        (sum(["flushes", "direct"]), "leaf writes")
    } else {
        (row.number("flushes"), "flushes")
    }
}

/// The means over the seeds of the runs that have one name.
#[derive(Clone, Debug)]
struct Entrant {
    name: String,
    runs: Vec<Row>,
    cost: f64,
    drained: f64,
    last_tenth: Option<f64>,
}

fn phrase(words: &[String]) -> String {
    words.join(" and ").replacen(" and ", " with ", 1)
}

fn words(row: &Row, columns: &[&str]) -> Vec<String> {
    let words = |column: &&str| match (*column, row.text(column)) {
        ("keys" | "policy", name) => name.to_owned(),
        (_, name) if name.contains(':') => name.to_owned(),
        (column, value) => format!("{} {}", column.replace('_', " "), grouped(value)),
    };
    columns.iter().map(words).collect()
}

impl Entrant {
    fn of(runs: &[Row], name: String, column: &str) -> Self {
        let each = if runs[0].text("cost_unit") == "page reads and writes" { 2.0 } else { 1.0 };
        let of = |column| mean(runs.iter().map(|run| run.number(column)));
        let last_tenth =
            (column == "cost" && !runs[0].text("final_cost").is_empty()).then(|| of("final_cost"));
        Self {
            name,
            runs: runs.to_vec(),
            cost: of(column),
            drained: of(column) + each * of("drain_flushes"),
            last_tenth,
        }
    }

    fn any(&self, holds: impl Fn(&dyn Fn(&str) -> Option<f64>) -> bool) -> bool {
        self.runs.iter().any(|run| holds(&|column| run.0.get(column)?.parse().ok()))
    }

    fn ends_in_first_period(&self) -> bool {
        self.any(|cell| cell("insertions") <= cell("checkpoint"))
    }

    fn fits_cache(&self) -> bool {
        self.any(|cell| cell("leaves") <= cell("cache") && cell("checkpoint").is_none())
    }

    fn is_mostly_buffered(&self) -> bool {
        self.any(|cell| cell("buffered").map(|keys| 2.0 * keys) > cell("insertions"))
    }

    fn is_too_short(&self) -> bool {
        self.ends_in_first_period() || self.fits_cache() || self.is_mostly_buffered()
    }
}

fn ranked(mut entrants: Vec<Entrant>) -> Vec<Entrant> {
    entrants.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    entrants
}

struct Facts {
    flags: String,
    rows: Vec<Row>,
    measure: String,
    /// The cheapest first.
    entrants: Vec<Entrant>,
    /// In a suite, each setting that counts with its policies.
    settings: Vec<(String, Vec<Entrant>)>,
    left_out: usize,
}

impl Facts {
    fn of(flags: String, varied: &[&str], seeds: usize) -> Self {
        let rows = rows(&flags);
        rows.iter().for_each(|row| {
            assert_eq!((row.number("cost"), row.text("cost_unit")), defined_cost(&flags, row))
        });
        let is_unbuffered =
            rows.iter().all(|row| row.text("buffer") == "1" && row.0.contains_key("page_images"));
        let columns =
            if varied.is_empty() { &[if is_unbuffered { "keys" } else { "policy" }][..] } else { varied };
        let without = |unwanted: &[&str]| {
            Vec::from_iter(varied.iter().copied().filter(|column| !unwanted.contains(column)))
        };
        let mut entrants = Vec::from_iter(
            rows.chunks(seeds).map(|runs| Entrant::of(runs, phrase(&words(&runs[0], columns)), "cost")),
        );
        let (mut measure, mut settings, mut left_out) = (rows[0].text("cost_unit").to_owned(), Vec::new(), 0);
        if varied.contains(&"policy") && !without(&["policy", "split", "reorder"]).is_empty() {
            let setting = |entrant: &Entrant| words(&entrant.runs[0], &without(&["policy"])).join(", ");
            for policies in entrants.chunk_by(|a, b| setting(a) == setting(b)) {
                match &ranked(policies.to_vec())[..] {
                    [best, second, ..]
                        if !best.is_too_short()
                            && !best.any(|cell| cell("cost") == Some(0.0))
                            && second.cost >= 30.0 =>
                    {
                        settings.push((setting(best), policies.to_vec()));
                    }
                    _ => left_out += 1,
                }
            }
        }
        if let Some((_, first)) = settings.get(1) {
            measure += &format!(" (geometric mean over {} settings)", settings.len());
            let overall = |place: usize| {
                let own = || settings.iter().map(move |setting| &setting.1[place]);
                Entrant {
                    name: first[place].runs[0].text("policy").to_owned(),
                    runs: Vec::new(),
                    cost: geometric_mean(own().map(|own| own.cost)),
                    drained: geometric_mean(own().map(|own| own.drained)),
                    last_tenth: own()
                        .map(|own| own.last_tenth.filter(|&cost| cost > 0.0))
                        .collect::<Option<Vec<_>>>()
                        .map(geometric_mean),
                }
            };
            entrants = (0..first.len()).map(overall).collect();
        } else {
            for runs in rows
                .chunks(seeds)
                .filter(|runs| runs[0].0.get("rival_page_images").is_some_and(|images| !images.is_empty()))
            {
                let held = runs[0].text("reorder").split_once(':').unwrap().1;
                let mut name = words(&runs[0], &without(&["reorder", "checkpoint"]));
                name.push(format!("a plain {} of {} rows", period(&flags), grouped(held)));
                let mut rival = Entrant::of(runs, phrase(&name), "rival_page_images");
                rival
                    .runs
                    .iter_mut()
                    .for_each(|run| _ = run.0.insert("checkpoint".to_owned(), held.to_owned()));
                if held.parse::<f64>().unwrap() > runs[0].number("checkpoint")
                    && entrants.iter().all(|other| other.name != rival.name)
                {
                    entrants.push(rival);
                }
            }
        }
        Self { flags, rows, measure, entrants: ranked(entrants), settings, left_out }
    }

    /// The bytes of each run's policy. They are no column, since two policies that flush alike must have equal rows.
    fn saved_states(&self) -> Vec<f64> {
        let sandbox = crate::support::Sandbox::new();
        sandbox.stdout(&format!("{} --out out", self.flags));
        let state = |saved: Vec<u8>| {
            let outcome: serde_json::Value =
                serde_json::from_str(str::from_utf8(&saved).unwrap().lines().nth(1).unwrap()).unwrap();
            outcome["ending"]["engine_bytes"].as_f64().unwrap_or(0.0)
        };
        sandbox.snapshot("out/runs").into_values().map(state).collect()
    }

    fn named(&self, name: &str) -> Option<&Entrant> {
        self.entrants.iter().find(|entrant| entrant.name == name)
    }

    fn verdict_holds(&self, sentence: &str) -> Option<bool> {
        let (best, second) = (&self.entrants[0], self.entrants.get(1));
        if let Some([purpose, why]) = fit(sentence, "The run is too short to {}: {}")
            && !why.starts_with("in ")
        {
            let is_so = if let Some([own, rows, unit]) =
                fit(why, "it ends inside its first {} of {} rows, so its {} are not those of a grown index")
            {
                best.ends_in_first_period()
                    && own == period(&self.flags)
                    && is(rows, best.runs[0].number("checkpoint"))
                    && unit == self.measure
            } else if let Some([name, pages]) = fit(
                why,
                "under {} the whole tree fits the cache of {} pages, so hardly one is read or written",
            ) {
                best.fits_cache() && name == best.name && is(pages, best.runs[0].number("cache"))
            } else {
                let [name, keys] = fit(why, "{} ends with most of its keys, {}, still in the buffer")?;
                best.is_mostly_buffered()
                    && name == best.name
                    && best.runs.iter().any(|run| is(keys, run.number("buffered")))
            };
            return Some(is_so && (purpose == "name a winner") == second.is_some());
        }
        let holds = if let Some([measure]) =
            fit(sentence, "There are too few {} to judge by; the run needs more keys")
        {
            measure == self.measure && second.unwrap_or(best).cost < 30.0
        } else if let Some([measure, leader, rival, a, b, c, d]) = fit(
            sentence,
            "The run is too short to name a winner: in {}, {} against {} is {} against {} as it ends, and {} against {} once the buffer is drained",
        ) {
            let (leader, rival) = (self.named(leader)?, self.named(rival)?);
            let is_undone = leader.drained > 0.7 * rival.drained;
            measure == self.measure
                && is(a, leader.cost)
                && is(b, rival.cost)
                && is(c, leader.drained)
                && is(d, rival.drained)
                && is_undone
        } else if let Some([_, names, measure]) =
            fit(sentence, "No {} is clearly best: {} cannot be told apart by their {}")
        {
            measure == self.measure && names.starts_with(&best.name) && best.cost > 0.6 * second?.cost
        } else if let Some([first, measure, rest]) = fit(sentence, "{} makes the fewest {}, {}") {
            let (second, lead) = (second?, 100.0 * (1.0 - best.cost / second?.cost));
            let has_lead = match fit(rest, "over 99.9% fewer than {}: {} against {}") {
                Some([other, a, b]) => {
                    lead > 99.9 && other == second.name && is(a, best.cost) && is(b, second.cost)
                }
                None => rest == format!("{lead:.1}% fewer than {}", second.name) && lead > 0.5,
            };
            first == best.name
                && measure == self.measure
                && has_lead
                && self.entrants[1..].iter().all(|rival| rival.drained > best.drained)
        } else {
            let [name, count, rest] = fit(sentence, "{} makes {} {}")?;
            let ratio = || mean(best.runs.iter().map(|run| run.number("merge_ratio")));
            let has_ratio = fit(rest, "{}, at a merge ratio of {}")
                .is_some_and(|[unit, said]| unit == self.measure && is(said, ratio()));
            second.is_none()
                && name == best.name
                && is(count, best.cost)
                && (has_ratio || self.measure.starts_with(rest))
        };
        Some(holds && !best.is_too_short())
    }

    /// The first policy's costs over the best of each setting.
    fn over_best(&self) -> Vec<(f64, &str)> {
        let own = |policies: &[Entrant]| {
            policies.iter().find(|own| own.runs[0].text("policy") == self.entrants[0].name).unwrap().cost
        };
        self.settings
            .iter()
            .map(|(name, policies)| (own(policies) / ranked(policies.clone())[0].cost, name.as_str()))
            .collect()
    }

    fn addition_holds(&self, sentence: &str) -> Option<bool> {
        let has = |flag: &str| self.flags.contains(flag);
        if let Some([mean, worst, setting]) =
            fit(sentence, "It costs {} times the best of each setting, and at worst {} times, on {}")
        {
            let ratios = self.over_best();
            let highest = ratios.iter().map(|ratio| ratio.0).fold(0.0, f64::max);
            return Some(
                is(mean, geometric_mean(ratios.iter().map(|ratio| ratio.0)))
                    && is(worst, highest)
                    && ratios.contains(&(highest, setting)),
            );
        }
        if let Some([leader, rival, a, b]) = fit(
            sentence,
            "The last tenth of the run ranks them otherwise: there {} against {} is {} against {}",
        ) {
            let (ours, theirs) = (self.named(leader)?.last_tenth?, self.named(rival)?.last_tenth?);
            return Some(is(a, ours) && is(b, theirs) && theirs < ours);
        }
        let entries = |row: &Row| {
            row.number("buffer")
                * row.0.get("entry_size").and_then(|bytes| bytes.parse().ok()).unwrap_or(16.0)
        };
        let states = || self.saved_states();
        let outweighs = |states: &[f64], place: usize| states[place] > entries(&self.rows[place]);
        if let Some([state, held, _]) = fit(
            sentence,
            "Its own state takes {}, which is more than the {} of its buffered entries at {} bytes each",
        ) {
            let (states, place) =
                (states(), self.rows.iter().position(|row| Some(row) == self.entrants[0].runs.first())?);
            return Some(
                outweighs(&states, place)
                    && super::is_size(state, states[place])
                    && super::is_size(held, entries(&self.rows[place])),
            );
        }
        if let Some([count, _]) = fit(sentence, "Its own state is larger than its buffered entries in {} {}")
        {
            let is_own = |row: &Row| row.text("policy") == self.entrants[0].name && row.text("seed") == "1";
            let states = states();
            return Some(is(
                count,
                (0..self.rows.len())
                    .filter(|&place| is_own(&self.rows[place]) && outweighs(&states, place))
                    .count() as f64,
            ));
        }
        if let Some([count, _]) = fit(sentence, "This leaves out {} {} with too little to count") {
            return Some(is(count, self.left_out as f64));
        }
        Some(match sentence.split([':', ',']).next()? {
            "None is cheaper in any setting" => {
                !self.settings.is_empty() && self.over_best().iter().all(|ratio| ratio.0 == 1.0)
            }
            "The MySQL preset follows MySQL's source" => has("mysql"),
            "A merge ratio here rests on a handful of merges" => {
                self.rows.iter().any(|row| (1.0..30.0).contains(&row.number("flushes")))
            }
            "Only one index's leaves are counted" => self.measure.starts_with("page images"),
            "One index cannot decide on an order" => {
                self.measure.starts_with("page images") && has("--reorder")
            }
            "A row that is held back is not yet durable" => has("--reorder"),
            "A larger leaf is a larger write" => {
                self.rows.iter().any(|row| row.text("leaf") != self.rows[0].text("leaf"))
            }
            "Every inner node has a buffer of its own" => {
                self.rows.iter().any(|row| row.0.get("fanout") != self.rows[0].0.get("fanout"))
            }
            _ => return None,
        })
    }
}

fn period(flags: &str) -> &'static str {
    if flags.contains("--engine sqlite") { "transaction" } else { "checkpoint" }
}

/// In the order of the columns.
const LISTS: [(&str, &[&str]); 8] = [
    ("keys", &["uuid4,uuid7", "tenants,drift,uniform"]),
    ("buffer", &["40,900", "100,20000"]),
    ("leaf", &["8,24"]),
    ("leaf_cap", &["2,0"]),
    ("reorder", &["none,sweep:3000", "batch:700,none,sweep:50", "sweep:20000,none"]),
    ("checkpoint", &["300,2500"]),
    ("cache", &["5,60"]),
    ("policy", &["golden-gate,fullest-bin", "random-ball,adaptive,lru", "fullest-bin,least-full"]),
];

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(200) })]

    #[test]
    #[ignore = "slow"]
    fn every_sentence_follows_from_the_rows(
        lists in prop::sample::subsequence(&LISTS[..7], 0..=2),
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
        let lists = Vec::from_iter(lists.iter().chain(compares_policies.then_some(&LISTS[7])));
        let varied = Vec::from_iter(lists.iter().map(|list| list.0));
        let needs_one_buffer = ["leaf_cap", "checkpoint", "cache"].iter().any(|column| varied.contains(column));
        let mut flags = format!("run --insertions {insertions} --repeats {seeds} {}", if needs_one_buffer && rule.contains("fanout") { "" } else { rule });
        let fixed = [("keys", keys), ("policy", policy), ("buffer", buffer), ("leaf", "32")].into_iter().filter(|setting| !varied.contains(&setting.0));
        for (name, value) in fixed.chain(lists.iter().map(|(name, values)| (*name, values[pick % values.len()]))) {
            flags += &format!(" --{} {value}", name.replace('_', "-"));
        }
        let (said, facts) = (answer(&flags), Facts::of(flags.clone(), &varied, seeds));
        let sentences = sentences(&said);
        prop_assert_eq!(facts.verdict_holds(sentences[0]), Some(true), "{}: {}", flags, said);
        for sentence in &sentences[1..] {
            prop_assert_eq!(facts.addition_holds(sentence), Some(true), "{}: {}", flags, said);
        }
        prop_assert_eq!(said.contains("cannot decide"), facts.measure.starts_with("page images") && flags.contains("--reorder"), "{}", said);
        let is_reversed = facts.entrants.iter().any(|rival| rival.last_tenth.is_some() && rival.last_tenth < facts.entrants[0].last_tenth);
        if said.contains("makes the fewest") && is_reversed {
            prop_assert!(["last tenth", "MySQL", "leaves out", "own state"].iter().any(|graver| said.contains(graver)), "{flags}: {said}");
        }
    }
}
