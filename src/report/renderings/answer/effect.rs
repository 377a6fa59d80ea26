//! What is said of one suite: who wins, and what qualifies that.

use ibufsim_experiment::metrics::{Estimate, Outcome};
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;

use super::USUAL_ENTRY_BYTES;
use super::wording::{Namer, Words, more_than, no_clear_best};
use crate::Cell;
use crate::comparison::{Doubt, Entrant, Factor, Measured, Obstacle, Reversal, Suite, Verdict};

/// The mean of a count, as the table has it.
fn count(samples: &Measured) -> String {
    let mean = samples.mean();
    if mean.fract() == 0.0 { Count(mean as u64).to_string() } else { Cell::Real(mean).readable() }
}

pub(super) struct Effect<'a> {
    pub suite: &'a Suite<'a>,
    /// What its costs count.
    pub unit: &'a str,
    /// What the engine calls the time between two checkpoints.
    pub period: &'a str,
    pub name: Namer<'a>,
}

impl Effect<'_> {
    fn name(&self, entrant: &Entrant) -> String {
        (self.name)(&entrant.name)
    }

    /// Which rows were compared.
    fn scope(&self) -> String {
        match (&self.suite.settings[..], self.suite.left_out.len()) {
            ([only], _) if only.words.is_empty() => String::new(),
            ([only], _) => format!(" on {}", (self.name)(&only.phrase())),
            (several, 0) => format!(" over {} settings", several.len()),
            (several, left_out) => {
                format!(" over {} of {} settings", several.len(), several.len() + left_out)
            }
        }
    }

    /// Beside other effects, one without a verdict must say which it is.
    pub fn verdict(&self, is_only_one: bool) -> String {
        let unit = self.unit;
        let noun = self.suite.factor.noun();
        let purpose = match (is_only_one, self.suite.overall.entrants.len()) {
            (false, _) => format!("judge the {noun} by"),
            (true, 1) => "judge by".to_owned(),
            (true, _) => "name a winner".to_owned(),
        };
        match self.suite.overall.verdict() {
            Err(Doubt::Unmeasured(obstacle)) => {
                format!("The run is too short to {purpose}: {}.", self.why(obstacle))
            }
            Err(Doubt::TooFew) => format!("There are too few {unit} to {purpose}; the run needs more keys."),
            Err(Doubt::UndoneByDrain(Reversal { leader, rival })) => format!(
                "The run is too short to {purpose}: in {unit}, {} against {} is {} against {} as it ends, and {} against {} once the buffer is drained.",
                self.name(leader),
                self.name(rival),
                count(&leader.cost),
                count(&rival.cost),
                count(&leader.drained),
                count(&rival.drained)
            ),
            Ok(Verdict::Alone(only)) => self.alone(only),
            Ok(Verdict::Level(leaders)) => {
                let leaders = leaders.into_iter().map(|leader| self.name(leader));
                // "No cap is clearly best" would read as advice.
                let is_axis = matches!(self.suite.factor, Factor::Axis(_));
                let noun = if is_axis { format!("choice of {noun}") } else { noun.to_owned() };
                no_clear_best(&noun, leaders, &format!("{unit}{}", self.scope()))
            }
            Ok(Verdict::Winner { best, second }) => self.winner(best, second),
        }
    }

    fn why(&self, obstacle: Obstacle) -> String {
        let name = self.name(self.suite.overall.cheapest());
        match obstacle {
            Obstacle::FirstPeriod(rows) => format!(
                "it ends inside its first {} of {}, so its {} are not those of a grown index",
                self.period,
                Count(rows).of("row"),
                self.unit
            ),
            Obstacle::FitsCache(leaves) => format!(
                "under {name} the whole tree fits the cache of {} pages, so hardly one is read or written",
                Count(leaves)
            ),
            Obstacle::StillBuffered(keys) => {
                format!("{name} ends with most of its keys, {}, still in the buffer", Count(keys))
            }
        }
    }

    fn alone(&self, only: &Entrant) -> String {
        let ratio = |run: &&Outcome| run.total().counts.merge_ratio().filter(|_| !run.is_unbuffered_engine());
        let ratios: Option<Vec<f64>> = only.runs.iter().map(ratio).collect();
        let ratio = match ratios.and_then(|ratios| Estimate::of(&ratios)) {
            Some(ratio) if self.suite.settings.len() == 1 => {
                format!(", at a merge ratio of {}", Cell::Real(ratio.mean).readable())
            }
            _ => String::new(),
        };
        let unit = if only.cost.mean() == 1.0 { self.unit.trim_end_matches('s') } else { self.unit };
        format!("{} makes {} {unit}{}{ratio}.", self.name(only), count(&only.cost), self.scope())
    }

    fn winner(&self, best: &Entrant, second: &Entrant) -> String {
        let (first, other) = (self.name(best), self.name(second));
        if best.cost.mean() == 0.0 {
            return format!(
                "{first} makes no {}{}; {other} makes {}.",
                self.unit,
                self.scope(),
                count(&second.cost)
            );
        }
        let words = Words { verb: "makes", measure: self.unit, is_countable: true };
        words.winner([&first, &other], best.cost.mean() / second.cost.mean(), &self.scope())
    }

    /// The setting in which the cheapest choice overall does worst against the best other, unless it wins there too.
    pub fn worst_case(&self) -> Option<String> {
        let best = self.suite.overall.cheapest();
        let mut pairs = Vec::new();
        for setting in &self.suite.settings {
            let (own, others): (Vec<_>, Vec<_>) =
                setting.contest().entrants.into_iter().partition(|entrant| entrant.name == best.name);
            pairs.push((setting, own.into_iter().next()?, others.into_iter().next()?));
        }
        let ratio = |pair: &(_, Entrant, Entrant)| pair.1.cost.mean() / pair.2.cost.mean();
        pairs.retain(|(_, own, other)| !own.cost.is_surely_below(&other.cost));
        let is_beaten = |pair: &(_, Entrant, Entrant)| pair.2.cost.is_surely_below(&pair.1.cost);
        let worst = pairs
            .iter()
            .rev()
            .max_by(|a, b| is_beaten(a).cmp(&is_beaten(b)).then(ratio(a).total_cmp(&ratio(b))))?;
        let setting = (self.name)(&worst.0.phrase());
        let (own, other) = (self.name(&worst.1), self.name(&worst.2));
        if is_beaten(worst) {
            return Some(format!("At worst, on {setting}, {own} makes {} {other}.", more_than(ratio(worst))));
        }
        let is_winner = matches!(self.suite.overall.verdict(), Ok(Verdict::Winner { .. }));
        is_winner.then(|| format!("On {setting}, {own} has no clear lead over {other}."))
    }

    /// The other end of the effect, unless the verdict has named it.
    pub fn costliest(&self) -> Option<String> {
        let (best, costliest) = (self.suite.overall.cheapest(), self.suite.overall.costliest());
        let is_named = match self.suite.overall.verdict().ok()? {
            Verdict::Winner { second, .. } => second.name == costliest.name,
            others => others.leaders().iter().any(|leader| leader.name == costliest.name),
        };
        (!is_named && best.cost.mean() > 0.0).then(|| {
            let more = more_than(costliest.cost.mean() / best.cost.mean());
            format!("{} makes the most, {more} {}.", self.name(costliest), self.name(best))
        })
    }

    /// A winning policy's lead may be no more than its memory would buy as a larger buffer.
    pub fn state(&self) -> Option<String> {
        let Ok(Verdict::Winner { best, .. }) = self.suite.overall.verdict() else { return None };
        if !self.suite.factor.is_policy() {
            return None;
        }
        let rows = self.suite.settings.iter().flat_map(|setting| &setting.entrants);
        let mut outweighing = Vec::new();
        for run in rows.filter(|row| row.name == best.name).filter_map(|row| row.runs.first()) {
            let entry = run.paging.entry_size.unwrap_or(USUAL_ENTRY_BYTES);
            let entries = (entry * run.label.buffer as f64) as u64;
            if let Some(state) = run.engine_bytes().filter(|&state| state > entries) {
                outweighing.push((Bytes(state), Bytes(entries), entry));
            }
        }
        let &(state, entries, entry) = outweighing.first()?;
        let name = self.name(best);
        Some(match self.suite.settings.len() {
            1 => format!(
                "The state of {name} takes {state}, which is more than the {entries} of its buffered entries at {entry:.0} bytes each."
            ),
            _ => format!(
                "The state of {name} is larger than its buffered entries in {}.",
                Count(outweighing.len() as u64).of("setting")
            ),
        })
    }

    pub fn last_tenth(&self) -> Option<String> {
        self.suite.overall.verdict().ok()?;
        let Reversal { leader, rival } = self.suite.overall.reversal_in_last_tenth()?;
        Some(format!(
            "The last tenth of the run ranks them otherwise: there {} against {} is {} against {}.",
            self.name(leader),
            self.name(rival),
            count(leader.last_tenth.as_ref()?),
            count(rival.last_tenth.as_ref()?)
        ))
    }
}
