//! Ranking runs that differ in one setting.

use crate::base::count::Count;
use crate::experiment::metrics::{Estimate, Outcome};
use crate::report::Cell;

/// Smaller counts are mostly chance.
pub(crate) const HANDFUL: u64 = 30;
/// A smaller lead is not worth acting on, however sure it is.
const LEAST_LEAD: f64 = 0.005;

type Measure = fn(&Outcome) -> u64;
const COST: Measure = Outcome::cost;
const DRAINED: Measure = |run| run.drained_cost().unwrap_or_else(|| run.cost());
const LAST_TENTH: Measure = |run| run.final_cost().unwrap_or(0);

/// The runs with one value of the setting, a seed each.
pub(super) struct Entrant<'a> {
    pub name: String,
    pub runs: Vec<&'a Outcome>,
}

impl Entrant<'_> {
    pub fn mean(&self, measure: Measure) -> f64 {
        self.runs.iter().map(|run| measure(run) as f64).sum::<f64>() / self.runs.len() as f64
    }

    /// The mean of a count, as the table has it.
    pub fn count(&self, measure: Measure) -> String {
        let mean = self.mean(measure);
        if mean.fract() == 0.0 { Count(mean as u64).to_string() } else { Cell::Real(mean).readable() }
    }

    /// The mean of a ratio, if every run has one.
    pub fn ratio(&self, measure: fn(&Outcome) -> Option<f64>) -> Option<String> {
        let samples: Vec<f64> = self.runs.iter().map(|run| measure(run)).collect::<Option<_>>()?;
        Estimate::of(&samples).map(|estimate| Cell::Real(estimate.mean).readable())
    }

    /// Seeds are paired, and give an interval. With one seed, a count is taken to vary by its root.
    fn surely_beats(&self, other: &Self, measure: Measure) -> bool {
        let pairs = other.runs.iter().zip(&self.runs);
        let gaps = Vec::from_iter(pairs.map(|(theirs, ours)| measure(theirs) as f64 - measure(ours) as f64));
        let theirs = other.mean(measure);
        Estimate::of(&gaps)
            .is_some_and(|gap| gap.mean > gap.margin.unwrap_or(2.0 * theirs.sqrt()).max(LEAST_LEAD * theirs))
    }
}

/// Two entrants whom another measure ranks otherwise than the cost does.
#[derive(Clone, Copy)]
pub(super) struct Upset<'a> {
    leader: &'a Entrant<'a>,
    rival: &'a Entrant<'a>,
}

pub(super) enum Verdict<'a> {
    Alone,
    TooFew,
    /// The drain undoes a lead.
    TooShort(Upset<'a>),
    Level,
    /// With its lead over the second, in percent.
    Winner(f64),
}

pub(super) struct Contest<'a> {
    /// What the entrants are, such as "policy".
    pub noun: &'static str,
    /// From the lowest cost to the highest.
    pub entrants: Vec<Entrant<'a>>,
}

impl<'a> Contest<'a> {
    pub fn new(noun: &'static str, mut entrants: Vec<Entrant<'a>>) -> Self {
        entrants.sort_by(|a, b| a.mean(COST).total_cmp(&b.mean(COST)));
        Self { noun, entrants }
    }

    pub fn cheapest(&self) -> &Entrant<'a> {
        &self.entrants[0]
    }

    pub fn unit(&self) -> &'static str {
        self.cheapest().runs[0].cost_unit.name()
    }

    /// The cheapest, and those that it does not surely beat.
    fn leaders(&self) -> Vec<&Entrant<'a>> {
        self.entrants.iter().filter(|other| !self.cheapest().surely_beats(other, COST)).collect()
    }

    /// A sole leader is upset unless it `keeps_lead`. One of several is upset by whoever surely beats it.
    fn upset(&self, measure: Measure, keeps_lead: impl Fn(&Entrant, &Entrant) -> bool) -> Option<Upset<'_>> {
        let (leaders, order) =
            (self.leaders(), |a: &&Entrant, b: &&Entrant| a.mean(measure).total_cmp(&b.mean(measure)));
        if let [leader] = leaders[..] {
            let rivals = self.entrants[1..].iter().filter(|rival| !keeps_lead(leader, rival));
            return rivals.min_by(order).map(|rival| Upset { leader, rival });
        }
        let (leader, rival) = (leaders.into_iter().max_by(order)?, self.entrants.iter().min_by(order)?);
        // A lead that only just passes the test by one measure, and only just fails by the other, is the same lead.
        let lead = |measure| 1.0 - rival.mean(measure) / leader.mean(measure);
        (rival.surely_beats(leader, measure) && lead(measure) > 2.0 * lead(COST))
            .then_some(Upset { leader, rival })
    }

    pub fn verdict(&self) -> Verdict<'_> {
        let (best, second) = (self.cheapest(), self.entrants.get(1));
        let is_plain_count = second.is_none() && best.runs[0].is_unbuffered_engine();
        if second.unwrap_or(best).mean(COST) < HANDFUL as f64 && !is_plain_count {
            return Verdict::TooFew;
        }
        let Some(second) = second else { return Verdict::Alone };
        match self.upset(DRAINED, |leader, rival| leader.surely_beats(rival, DRAINED)) {
            Some(upset) => Verdict::TooShort(upset),
            None if self.leaders().len() > 1 => Verdict::Level,
            None => Verdict::Winner(100.0 * (1.0 - best.mean(COST) / second.mean(COST))),
        }
    }

    pub fn last_tenth_upset(&self) -> Option<Upset<'_>> {
        let is_ranked = !matches!(self.verdict(), Verdict::Alone | Verdict::TooFew);
        self.upset(LAST_TENTH, |leader, rival| leader.mean(LAST_TENTH) <= rival.mean(LAST_TENTH))
            .filter(|_| is_ranked)
    }

    /// Keys differ in the size of their index too, which is all that they differ in where nothing is buffered.
    pub fn smallest_index(&self) -> Option<String> {
        /// A smaller difference may be no more than the phase of the waves in which leaves split.
        const WORTH_SAYING: f64 = 1.05;
        let leaves: Measure = |run| run.total().leaves;
        let mut entrants = Vec::from_iter(&self.entrants);
        entrants.sort_by(|a, b| a.mean(leaves).total_cmp(&b.mean(leaves)));
        let (smallest, largest) = (entrants.first()?, entrants.last()?);
        (largest.mean(leaves) > WORTH_SAYING * smallest.mean(leaves)).then(|| {
            format!(
                " The index is smallest on {}, with {} leaves against {} on {}.",
                smallest.name,
                smallest.count(leaves),
                largest.count(leaves),
                largest.name
            )
        })
    }

    pub fn sentences(&self) -> String {
        let (best, unit, noun) = (self.cheapest(), self.unit(), self.noun);
        let counts = |Upset { leader, rival }, measure| {
            format!("{} against {}", leader.count(measure), rival.count(measure))
        };
        let verdict = match self.verdict() {
            Verdict::Alone => {
                let ratio = best
                    .ratio(|run| run.total().counts.merge_ratio().filter(|_| !run.is_unbuffered_engine()));
                let ratio = ratio.map(|ratio| format!(", at a merge ratio of {ratio}")).unwrap_or_default();
                format!("{} makes {} {unit}{ratio}.", best.name, best.count(COST))
            }
            Verdict::TooFew => {
                format!(
                    "There are too few {unit} to judge by; use more keys or a smaller {}.",
                    if best.runs[0].is_unbuffered_engine() { "--checkpoint" } else { "buffer" }
                )
            }
            Verdict::TooShort(upset) => format!(
                "The run is too short to name a winner: in {unit}, {} against {} is {}, but {} once the buffer is drained.",
                upset.leader.name,
                upset.rival.name,
                counts(upset, COST),
                counts(upset, DRAINED)
            ),
            Verdict::Level => {
                let mut names = Vec::from_iter(self.leaders().into_iter().map(|leader| leader.name.as_str()));
                names.sort_unstable();
                let last = names.pop().unwrap_or_default();
                format!(
                    "No {noun} is clearly best: {} and {last} cannot be told apart by their {unit}.",
                    names.join(", ")
                )
            }
            Verdict::Winner(lead) => {
                let second = &self.entrants[1];
                // A lead that rounds to 100% would read as no cost at all.
                let (lead, both) = match lead {
                    99.95.. => (
                        "over 99.9".to_owned(),
                        format!(": {}", counts(Upset { leader: best, rival: second }, COST)),
                    ),
                    _ => (format!("{lead:.1}"), String::new()),
                };
                format!("{} makes the fewest {unit}, {lead}% fewer than {}{both}.", best.name, second.name)
            }
        };
        match self.last_tenth_upset() {
            Some(upset) => format!(
                "{verdict} The last tenth of the run ranks them otherwise: there {} against {} is {}.",
                upset.leader.name,
                upset.rival.name,
                counts(upset, LAST_TENTH)
            ),
            None => verdict,
        }
    }
}
