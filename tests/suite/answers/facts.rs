//! What an answer of `run` may rest on, worked out again from the CSV.

use std::collections::BTreeMap;

use super::{geometric_mean, grouped, mean};
use crate::support::{Row, rows};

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

/// A row of the table, or a choice over several settings.
#[derive(Clone, Debug)]
pub struct Entrant {
    pub name: String,
    pub runs: Vec<Row>,
    pub cost: f64,
    pub drained: f64,
    pub last_tenth: Option<f64>,
}

pub fn words(row: &Row, column: &str) -> String {
    match (column, row.text(column)) {
        ("keys" | "policy", name) => name.to_owned(),
        (_, name) if name.contains(':') => name.to_owned(),
        (column, value) => format!("{} {}", column.replace('_', " "), grouped(value)),
    }
}

impl Entrant {
    fn of(runs: &[Row], column: &str) -> Self {
        let each = if runs[0].text("cost_unit") == "page reads and writes" { 2.0 } else { 1.0 };
        let of = |column| mean(runs.iter().map(|run| run.number(column)));
        let last_tenth =
            (column == "cost" && !runs[0].text("final_cost").is_empty()).then(|| of("final_cost"));
        let drained = of(column) + each * of("drain_flushes");
        Self { name: String::new(), runs: runs.to_vec(), cost: of(column), drained, last_tenth }
    }

    fn any(&self, holds: impl Fn(&dyn Fn(&str) -> Option<f64>) -> bool) -> bool {
        self.runs.iter().any(|run| holds(&|column| run.0.get(column)?.parse().ok()))
    }

    pub fn ends_in_first_period(&self) -> bool {
        self.any(|cell| cell("insertions") <= cell("checkpoint"))
    }

    pub fn fits_cache(&self) -> bool {
        self.any(|cell| cell("leaves") <= cell("cache") && cell("checkpoint").is_none())
    }

    pub fn is_mostly_buffered(&self) -> bool {
        self.any(|cell| cell("buffered").map(|keys| 2.0 * keys) > cell("insertions"))
    }

    pub fn is_too_short(&self) -> bool {
        self.ends_in_first_period() || self.fits_cache() || self.is_mostly_buffered()
    }
}

fn ranked(mut entrants: Vec<Entrant>) -> Vec<Entrant> {
    entrants.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    entrants
}

/// The rows that differ in one column alone.
#[derive(Debug)]
pub struct Effect {
    pub column: &'static str,
    /// Those that count, each with its name and the cheapest first.
    pub settings: Vec<(String, Vec<Entrant>)>,
    pub left_out: usize,
    /// The cheapest first.
    pub entrants: Vec<Entrant>,
}

impl Effect {
    fn of(column: &'static str, columns: &[&'static str], table: &[Entrant]) -> Self {
        let mut settings: Vec<(String, Vec<Entrant>)> = Vec::new();
        for row in table {
            let others = columns.iter().filter(|&&other| other != column);
            let name = Vec::from_iter(others.map(|other| words(&row.runs[0], other))).join(" and ");
            let cost = if columns.len() > 1 { row.drained } else { row.cost };
            let entrant = Entrant { name: words(&row.runs[0], column), cost, ..row.clone() };
            match settings.iter_mut().find(|setting| setting.0 == name) {
                Some(setting) => setting.1.push(entrant),
                None => settings.push((name, vec![entrant])),
            }
        }
        let names =
            |entrants: &[Entrant]| Vec::from_iter(entrants.iter().map(|entrant| entrant.name.clone()));
        let choices = settings.iter().rev().map(|setting| names(&setting.1)).max_by_key(Vec::len).unwrap();
        settings.retain(|setting| names(&setting.1) == choices);
        for setting in &mut settings {
            setting.1 = ranked(setting.1.clone());
        }
        let has_verdict = |setting: &(String, Vec<Entrant>)| {
            !setting.1[0].is_too_short() && setting.1.get(1).is_none_or(|second| second.cost >= 30.0)
        };
        let has_zero =
            |own: &Entrant| own.any(|cell| cell("cost") == Some(0.0) && cell("drain_flushes") == Some(0.0));
        let total = settings.len();
        let stand_in = settings.iter().find(|setting| has_verdict(setting)).unwrap_or(&settings[0]).clone();
        settings.retain(|setting| has_verdict(setting) && !setting.1.iter().any(has_zero));
        if settings.is_empty() {
            settings.push(stand_in);
        }
        let overall = |name: &String| {
            let own = || settings.iter().flat_map(|setting| &setting.1).filter(|own| own.name == *name);
            let last_tenths: Option<Vec<f64>> =
                own().map(|own| own.last_tenth.filter(|&cost| cost > 0.0)).collect();
            let cost = geometric_mean(own().map(|own| own.cost));
            Entrant {
                name: name.clone(),
                runs: Vec::new(),
                cost,
                drained: cost,
                last_tenth: last_tenths.map(geometric_mean),
            }
        };
        let entrants = if settings.len() == 1 {
            settings[0].1.clone()
        } else {
            ranked(choices.iter().map(overall).collect())
        };
        Self { column, left_out: total - settings.len(), settings, entrants }
    }

    pub fn named(&self, name: &str) -> Option<&Entrant> {
        self.entrants.iter().find(|entrant| entrant.name == name)
    }

    /// How the answer must say which rows it compares.
    pub fn scope(&self) -> String {
        match (self.settings.len(), self.left_out) {
            (1, _) if self.settings[0].0.is_empty() => String::new(),
            (1, _) => format!(" on {}", self.settings[0].0),
            (count, 0) => format!(" over {count} settings"),
            (count, left_out) => format!(" over {count} of {} settings", count + left_out),
        }
    }

    pub fn size(&self) -> f64 {
        self.entrants.last().unwrap().cost / self.entrants[0].cost
    }

    /// In each setting, the cost of the cheapest overall over that of the best other, and that one's name.
    pub fn against_others(&self) -> BTreeMap<&str, (f64, &str)> {
        let mut ratios = BTreeMap::new();
        for (setting, entrants) in &self.settings {
            let is_best = |entrant: &&Entrant| entrant.name == self.entrants[0].name;
            let own = entrants.iter().find(is_best).unwrap();
            if let Some(other) = entrants.iter().find(|entrant| !is_best(entrant)) {
                ratios.insert(setting.as_str(), (own.cost / other.cost, other.name.as_str()));
            }
        }
        ratios
    }
}

pub struct Facts {
    pub flags: String,
    pub rows: Vec<Row>,
    pub unit: &'static str,
    pub effects: Vec<Effect>,
}

impl Facts {
    /// `order` has every column that can be varied.
    pub fn of(flags: String, varied: &[&str], order: &[&'static str], seeds: usize) -> Self {
        let rows = rows(&flags);
        for row in &rows {
            assert_eq!((row.number("cost"), row.text("cost_unit")), defined_cost(&flags, row));
        }
        let is_by_changes = rows[0].0.contains_key("page_changes");
        let unit = if is_by_changes { "page changes" } else { defined_cost(&flags, &rows[0]).1 };
        let cost_column = if is_by_changes { "page_changes" } else { "cost" };
        let mut table = Vec::from_iter(rows.chunks(seeds).map(|runs| Entrant::of(runs, cost_column)));
        let mut has_rival = false;
        for runs in rows.chunks(seeds) {
            let Some(rival) = fair_rival(runs) else { continue };
            let is_same = |row: &Entrant| {
                order.iter().all(|&column| row.runs[0].0.get(column) == rival.runs[0].0.get(column))
            };
            if !table.iter().any(is_same) {
                table.push(rival);
                has_rival = true;
            }
        }
        let is_varied = |column: &&str| varied.contains(column) || has_rival && *column == "checkpoint";
        let mut columns = Vec::from_iter(order.iter().copied().filter(is_varied));
        if columns.is_empty() {
            let is_unbuffered = rows[0].text("buffer") == "1" && unit == "page images";
            columns.push(if is_unbuffered { "keys" } else { "policy" });
        }
        let effects = columns.iter().map(|column| Effect::of(column, &columns, &table)).collect();
        Self { flags, rows, unit, effects }
    }

    /// The bytes of each run's policy. They are no column, since two policies that flush alike must have equal rows.
    pub fn saved_states(&self) -> Vec<f64> {
        let sandbox = crate::support::Sandbox::new();
        sandbox.stdout(&format!("{} --out out", self.flags));
        let state = |saved: Vec<u8>| {
            let outcome: serde_json::Value =
                serde_json::from_str(str::from_utf8(&saved).unwrap().lines().nth(1).unwrap()).unwrap();
            outcome["ending"]["engine_bytes"].as_f64().unwrap_or(0.0)
        };
        sandbox.snapshot("out/runs").into_values().map(state).collect()
    }
}

fn fair_rival(runs: &[Row]) -> Option<Entrant> {
    runs[0].0.get("rival_page_images").filter(|images| !images.is_empty())?;
    let held = runs[0].text("reorder").split_once(':')?.1;
    let mut rival = Entrant::of(runs, "rival_page_images");
    for run in &mut rival.runs {
        run.0.insert("checkpoint".to_owned(), held.to_owned());
        run.0.insert("reorder".to_owned(), "none".to_owned());
        // Nothing else is known of it.
        run.0.remove("buffered");
    }
    (held.parse::<f64>().unwrap() > runs[0].number("checkpoint")).then_some(rival)
}
