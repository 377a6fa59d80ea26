//! The answer of `ibufsim size`, and why some of it may be missing.

use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::{drop_repeats, group_by};
use ibufsim_model::base::text::listed;
use ibufsim_report::answer::{Namer, USUAL_ENTRY_BYTES, Words, briefly, fitted, no_clear_best};
use ibufsim_report::{Measured, SettingCosts, Verdict, ranks};

use super::findings::{SizedRun, Sizing};
use super::measure::Prediction;
use super::settings::Varied;

const NO_CONTAINER: &str = "The container that holds the entries is not counted.";

type Found<'a> = (&'a SizedRun, Prediction);

impl Sizing {
    /// The best choice overall, and the gravest limit.
    pub fn answer(&self) -> String {
        let found = Vec::from_iter(
            self.contenders()
                .flat_map(|run| run.findings.iter().filter_map(move |finding| Some((run, finding.1?)))),
        );
        let mut settings = group_by(found, |found| self.setting_of(found));
        let names = settings
            .iter()
            .flatten()
            .flat_map(|found| [found.0.means(), self.tree_of(found.0), self.setting_of(found)]);
        let names = Vec::from_iter(names);
        let unspent = settings.iter().flatten().find(|found| self.leaves_budget_unspent(found)).copied();
        // Policies with unequal memory cannot be compared.
        settings.retain(|rivals| {
            rivals.len() == 1 || !rivals.iter().any(|found| self.leaves_budget_unspent(found))
        });
        let has_bytes = self.runs.iter().any(|run| run.entry_bytes.is_some());
        briefly(&names, |name| {
            let verdict = self.over_suite(&settings, name).or_else(|| self.best(&settings, name));
            let sentences = [
                verdict,
                unspent.map(|found| self.unspent_budget(&found, name)),
                self.tie(&settings, name),
                self.unknown_state(name),
                self.limits.first().cloned(),
                self.assumed.clone(),
                has_bytes.then(|| NO_CONTAINER.to_owned()),
            ];
            fitted(sentences.into_iter().flatten().enumerate().collect())
        })
    }

    /// Whether the rows, and not the budget, have kept its buffer from being larger.
    fn leaves_budget_unspent(&self, (run, found): &Found) -> bool {
        const NEARLY_ALL: f64 = 0.97;
        let Some((budget, total)) = self.budget.zip(run.total_bytes(found)) else { return false };
        let is_over = |point| run.total_bytes(point).is_some_and(|bytes| bytes.0 > budget.0);
        (total.0 as f64) < NEARLY_ALL * budget.0 as f64 && !run.curve.iter().any(is_over)
    }

    fn unspent_budget(&self, (run, found): &Found, name: Namer) -> String {
        format!(
            "{} are too few to measure a buffer above {} keys: {} uses {} of the budget, and is not ranked. Lower --budget or raise --rows.",
            name(&self.tree_of(run)),
            Count(found.buffer as u64),
            name(&run.means()),
            run.total_bytes(found).unwrap_or(Bytes(0)),
        )
    }

    fn asks_about_bytes(&self) -> bool {
        self.budget.is_some()
            || self.target.is_some() && self.runs.iter().any(|run| run.entry_bytes.is_some())
    }

    /// A yardstick wins nothing, and a policy whose state is unknown wins nothing on bytes. Either stands in
    /// only where there is nobody else.
    fn contenders(&self) -> impl Iterator<Item = &SizedRun> {
        let handicap =
            |run: &SizedRun| (run.label.is_yardstick(), self.asks_about_bytes() && run.hides_its_state());
        let least = self.runs.iter().map(handicap).min();
        self.runs.iter().filter(move |run| Some(handicap(run)) == least)
    }

    fn unknown_state(&self, name: Namer) -> Option<String> {
        const MOST_LISTED: usize = 3;
        let unknown = self.runs.iter().filter(|run| self.asks_about_bytes() && run.hides_its_state());
        let mut policies = Vec::from_iter(unknown.map(|run| name(&run.means())));
        drop_repeats(&mut policies, String::clone);
        (!policies.is_empty()).then(|| {
            let policies = listed(policies, MOST_LISTED);
            format!(
                "Without heap_bytes the state of {policies} is unknown, so it is neither counted nor ranked."
            )
        })
    }

    fn setting_of(&self, (run, found): &Found) -> String {
        let buffer = if self.target.is_none() && self.budget.is_none() {
            format!(", buffer {}", Count(found.buffer as u64))
        } else {
            String::new()
        };
        self.tree_of(run) + &buffer
    }

    fn knows_bytes(&self) -> bool {
        self.contenders().all(|run| run.curve.iter().all(|found| run.total_bytes(found).is_some()))
    }

    /// For a target, the memory that reaches it, or the buffer if bytes are not known. Otherwise the writes for each row.
    /// Either is as uncertain as the rows for each write are.
    fn cost(&self, (run, found): &Found) -> Measured {
        let ratio = found.rows_per_write;
        let mean = match run.total_bytes(found).filter(|_| self.knows_bytes()) {
            _ if self.target.is_none() => 1.0 / ratio.mean,
            Some(bytes) => bytes.0 as f64,
            None => found.buffer as f64,
        };
        Measured::within(mean, mean * (ratio.high - ratio.low) / 2.0 / ratio.mean)
    }

    fn words(&self) -> Words<'static> {
        let (verb, measure) = match self.target {
            Some(_) if self.knows_bytes() => ("needs", "memory"),
            Some(_) => ("needs", "buffer slots"),
            None if self.runs[0].counts_images => ("makes", "page images"),
            None => ("makes", "writes"),
        };
        Words { verb, measure, is_countable: measure != "memory" }
    }

    /// For several policies in several settings. Only those count in which every policy has an answer.
    fn over_suite(&self, settings: &[Vec<Found>], name: Namer) -> Option<String> {
        let most = settings.iter().map(Vec::len).max().filter(|&policies| policies > 1)?;
        let whole = Vec::from_iter(settings.iter().filter(|setting| setting.len() == most));
        let policies = Vec::from_iter(whole[0].iter().map(|found| found.0.means()));
        let whole = Vec::from_iter(
            whole
                .into_iter()
                .filter(|setting| setting.iter().map(|found| found.0.means()).eq(policies.iter().cloned())),
        );
        let costs = |setting: &&Vec<Found>| {
            SettingCosts::against_best(
                self.setting_of(&setting[0]),
                setting.iter().map(|found| self.cost(found)).collect(),
            )
        };
        let ranks = ranks(&policies, &Vec::from_iter(whole.iter().map(costs)));
        (whole.len() > 1).then(|| self.words().of_ranks(&ranks, whole.len(), name))
    }

    /// Says so, if the best of one setting has not surely beaten the others there.
    fn tie(&self, settings: &[Vec<Found>], name: Namer) -> Option<String> {
        let [only] = settings else { return None };
        let entrants = Vec::from_iter(only.iter().map(|found| (name(&found.0.means()), self.cost(found))));
        let Verdict::Level(leaders) = Verdict::of(&entrants, |entrant| &entrant.1) else { return None };
        Some(no_clear_best(
            "choice",
            leaders.into_iter().map(|leader| leader.0.clone()),
            self.words().measure,
        ))
    }

    fn best(&self, settings: &[Vec<Found>], name: Namer) -> Option<String> {
        let order = |a: &&Found, b: &&Found| {
            self.cost(a)
                .mean()
                .total_cmp(&self.cost(b).mean())
                .then(b.1.rows_per_write.mean.total_cmp(&a.1.rows_per_write.mean))
        };
        let &(run, found) = settings.iter().flatten().min_by(order)?;
        let Prediction { buffer, rows_per_write: ratio, .. } = found;
        let state = match (found.engine_bytes.filter(|&bytes| bytes > 0), run.total_bytes(&found)) {
            (Some(_), Some(total))
                if self.target.is_some() && self.knows_bytes() && self.contenders().count() > 1 =>
            {
                format!(" With the policy's own state that is {total}, and none needs less.")
            }
            (Some(_), Some(total)) => format!(" With the policy's own state that is {total}."),
            (Some(bytes), None) if bytes as f64 > USUAL_ENTRY_BYTES * buffer as f64 => {
                format!(" The policy's own state takes {} more; --entry-size ranks by memory.", Bytes(bytes))
            }
            _ => String::new(),
        };
        let is_held = run.varied == Varied::HeldRows;
        let what = if is_held && buffer == 1 {
            "holding no rows back".to_owned()
        } else {
            let place = match run.label.size("fanout") {
                _ if is_held => " in the application",
                Some(1..) => " in each inner node",
                _ => "",
            };
            let bytes = run.bytes(buffer).map(|bytes| format!(", or {bytes},")).unwrap_or_default();
            format!(
                "a buffer of {}{bytes}{place}",
                Count(buffer as u64).of(if is_held { "row" } else { "key" })
            )
        };
        let means =
            if is_held && buffer == 1 { String::new() } else { format!(" under {}", name(&run.means())) };
        let range =
            if ratio.is_pooled { "the seeds differ over twofold, so their counts are pooled: " } else { "" };
        let among = if settings.len() > 1 {
            format!(" None of the {} settings does better.", settings.len())
        } else {
            String::new()
        };
        Some(format!(
            "At {}, {what} gives {:.2} rows a {}{means} ({range}{:.2} to {:.2}).{state}{among}",
            name(&self.tree_of(run)),
            ratio.mean,
            run.unit(),
            ratio.low,
            ratio.high
        ))
    }

    /// Why some answers are missing, and which rest on pooled seeds.
    pub fn shortfalls(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for run in &self.runs {
            let policy = run.means();
            let rows = self.tree_of(run);
            let best =
                run.curve.iter().max_by(|a, b| a.rows_per_write.mean.total_cmp(&b.rows_per_write.mean));
            notes.extend(run.findings.iter().filter_map(|finding| match (finding, best) {
                ((_, Some(found)), _) => found.rows_per_write.is_pooled.then(|| format!(
                    "under {policy} with a buffer of {}, the seeds differ over twofold at {rows}, so their counts are pooled",
                    Count(found.buffer as u64)
                )),
                ((Some(buffer), None), _) => Some(format!(
                    "with a buffer of {}, hardly a page is written in the last tenth of {rows}, so {policy} has no ratio",
                    Count(*buffer as u64)
                )),
                (_, Some(_)) if self.budget.is_some() => Some(format!("the state of {policy} leaves no room for a buffer in --budget at {rows}")),
                (_, Some(best)) => Some(format!(
                    "{policy} cannot reach --target at {rows} {}: the most it gets is {:.2}, with a buffer of {}",
                    match run.label.size("max_wait") {
                        Some(1..) => "within --max-wait",
                        _ => "with a buffer that leaves enough writes to measure",
                    },
                    best.rows_per_write.mean,
                    Count(best.buffer as u64)
                )),
                (_, None) => Some(format!("hardly a page is written in the last tenth of {rows}, so {policy} has no ratio")),
            }));
        }
        notes
    }

    /// For each run that could not use its budget, a note for those who get no answer.
    pub fn unspent_budgets(&self) -> Vec<String> {
        let found = self
            .runs
            .iter()
            .flat_map(|run| run.findings.iter().filter_map(move |finding| Some((run, finding.1?))));
        let unspent = found.filter(|found| self.leaves_budget_unspent(found));
        unspent.map(|found| self.unspent_budget(&found, &str::to_owned)).collect()
    }
}
