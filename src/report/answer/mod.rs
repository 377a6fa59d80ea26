//! What a sweep's results come to, in plain sentences. Every number in them follows from the table.

mod contest;
mod pages;

pub(crate) use contest::HANDFUL;
use contest::{Contest, Entrant, Verdict};
pub(crate) use pages::NOT_DURABLE;

use super::curve::group_by;
use super::printable;
use crate::base::count::Count;
use crate::experiment::metrics::{CostUnit, Label, Outcome};
use crate::input::workload::Settings;

/// More comparisons of one kind are summed up, not described one by one.
const MOST_DESCRIBED: usize = 3;

/// A setting that a sweep can vary.
struct Factor {
    noun: &'static str,
    /// Comes before its value where that is held fixed.
    preposition: &'static str,
    value: fn(&Label) -> Option<String>,
    /// What a comparison by cost leaves out.
    caveat: Option<&'static str>,
}

const KEY: &str = "key";
const LEAF: &str = "leaf size";
const SPLIT: &str = "split rule";
const POLICY: &str = "policy";
const FACTORS: [Factor; 8] = [
    Factor { noun: KEY, preposition: "on", value: |label| Some(printable(&label.keys)), caveat: None },
    Factor {
        noun: "buffer size",
        preposition: "with",
        value: |label| Some(format!("buffer {}", Count(label.buffer))),
        caveat: None,
    },
    Factor {
        noun: LEAF,
        preposition: "with",
        value: |label| Some(format!("leaf {}", Count(label.leaf))),
        caveat: Some("A larger leaf is a larger write, which the cost leaves out."),
    },
    Factor {
        noun: "cap",
        preposition: "with",
        value: |label| Some(format!("leaf cap {}", label.choice("leaf_cap")?)),
        caveat: None,
    },
    Factor {
        noun: "fanout",
        preposition: "with",
        value: |label| Some(format!("fanout {}", label.choice("fanout")?)),
        caveat: Some("Every inner node has a buffer of its own, so the fanouts differ in buffer space too."),
    },
    Factor {
        noun: SPLIT,
        preposition: "with split",
        value: |label| label.name("split").map(str::to_owned),
        caveat: None,
    },
    Factor {
        noun: "order",
        preposition: "with",
        value: |label| Some(label.name("reorder")?.replace("none", "reorder none")),
        caveat: None,
    },
    Factor {
        noun: POLICY,
        preposition: "under",
        value: |label| Some(printable(&label.policy)),
        caveat: None,
    },
];

pub(crate) struct Answer<'a> {
    settings: &'a Settings,
    outcomes: &'a [Outcome],
    /// The runs that compete. A yardstick does so only if it is alone.
    rivals: Vec<&'a Outcome>,
}

impl<'a> Answer<'a> {
    pub fn of(settings: &'a Settings, outcomes: &'a [Outcome]) -> Self {
        let is_alone = outcomes.iter().all(Outcome::is_yardstick);
        Self {
            settings,
            outcomes,
            rivals: outcomes.iter().filter(|run| is_alone || !run.is_yardstick()).collect(),
        }
    }

    /// The verdict on each setting that was varied, and then its limits.
    pub fn lines(&self) -> Vec<String> {
        self.told(|_| String::new())
    }

    /// The same, with more about the best policy.
    pub fn paragraphs(&self) -> Vec<String> {
        self.told(|contest| self.details(contest))
    }

    /// What a user must know before relying on the rows.
    pub fn limits(&self) -> Vec<String> {
        let merges = |run: &Outcome| run.total().counts.flushes;
        let cached = self.outcomes.iter().filter(|run| run.cost_unit == CostUnit::PageReadsAndWrites);
        let shaky =
            cached.filter(|run| (1..HANDFUL).contains(&merges(run))).map(|run| printable(&run.label.policy));
        let shaky =
            Vec::from_iter(group_by(shaky, Clone::clone).into_iter().map(|mut names| names.remove(0)));
        let few_merges = (!shaky.is_empty()).then(|| {
            format!(
                "Do not rely on a merge ratio that rests on a handful of merges, as under {} here: the cache takes the \
                 other keys, and a real server may merge far more often.",
                shaky.join(", ")
            )
        });
        self.settings
            .rules
            .known_limit()
            .map(str::to_owned)
            .into_iter()
            .chain(few_merges)
            .chain(pages::limits(self.outcomes))
            .collect()
    }

    fn told(&self, details: impl Fn(&Contest) -> String) -> Vec<String> {
        // A shard has some seeds of some settings, which cannot be set side by side.
        if (self.outcomes.len() as f64) < self.settings.run_count() {
            let part = "This shard is a part of the sweep, and has no answer; `ibufsim merge` gives that of the whole.";
            return vec![part.to_owned()];
        }
        // A leaf that follows from the page differs with the keys, and is no choice of the user's.
        let is_varied = |factor: &&Factor| {
            (factor.noun != LEAF || self.settings.leaf.len() > 1)
                && group_by(&self.rivals, |run| (factor.value)(&run.label)).len() > 1
        };
        let varied = Vec::from_iter(FACTORS.iter().filter(is_varied));
        let subject = if self.rivals.iter().all(|run| run.is_unbuffered_engine()) {
            FACTORS.first()
        } else {
            FACTORS.last()
        };
        let judged = if varied.is_empty() { Vec::from_iter(subject) } else { varied.clone() };
        let mut lines = Vec::new();
        for factor in judged {
            let contests = self.contests(factor, &varied);
            if contests.len() > MOST_DESCRIBED {
                lines.push(tally(&Vec::from_iter(contests.iter().map(|(_, contest)| contest))));
            } else {
                lines.extend(contests.iter().map(|(held, contest)| {
                    let index = contest
                        .smallest_index()
                        .filter(|_| {
                            [KEY, SPLIT].contains(&factor.noun)
                                && contest.cheapest().runs[0].index_bytes().is_none()
                        })
                        .unwrap_or_default();
                    format!("{held}{}{index}{}", contest.sentences(), details(contest))
                }));
            }
        }
        lines.extend(pages::lines(self.settings, &self.settings_run(&varied)));
        let is_undrained = self.outcomes.iter().any(|run| run.ending.is_none());
        let undrained =
            is_undrained.then_some("Some runs were saved without their drain, which may undo a lead.");
        let caveats = varied.iter().filter_map(|factor| factor.caveat).chain(undrained).map(str::to_owned);
        let caveats = Vec::from_iter(caveats.chain(self.limits())).join(" ");
        match lines.as_mut_slice() {
            _ if caveats.is_empty() => {}
            [only] => *only += &format!(" {caveats}"),
            _ => lines.push(caveats),
        }
        lines
    }

    /// The runs of each row of the table, named by what was varied, the cheapest first.
    fn settings_run(&self, varied: &[&Factor]) -> Vec<Entrant<'a>> {
        let name = |run: &&Outcome| {
            Vec::from_iter(varied.iter().filter_map(|factor| (factor.value)(&run.label))).join(", ")
        };
        let rows = group_by(self.rivals.iter().copied(), name)
            .into_iter()
            .map(|runs| Entrant { name: name(&runs[0]), runs });
        Contest::new("", rows.collect()).entrants
    }

    /// One for each combination of the other settings, with the words that name that.
    fn contests(&self, factor: &Factor, varied: &[&Factor]) -> Vec<(String, Contest<'a>)> {
        let held = |run: &&Outcome| {
            let others = varied.iter().filter(|other| other.noun != factor.noun);
            let phrases = others
                .filter_map(|other| Some(format!("{} {}", other.preposition, (other.value)(&run.label)?)));
            let words = Vec::from_iter(phrases).join(", ");
            words
                .split_at_checked(1)
                .map_or_else(String::new, |(first, rest)| format!("{}{rest}: ", first.to_uppercase()))
        };
        let name = |run: &&Outcome| (factor.value)(&run.label).unwrap_or_default();
        let contest = |runs: Vec<&'a Outcome>| {
            let words = held(&runs[0]);
            let entrants =
                group_by(runs, name).into_iter().map(|runs| Entrant { name: name(&runs[0]), runs });
            (words, Contest::new(factor.noun, entrants.collect()))
        };
        group_by(self.rivals.iter().copied(), held).into_iter().map(contest).collect()
    }

    fn details(&self, contest: &Contest) -> String {
        if contest.noun != POLICY || !matches!(contest.verdict(), Verdict::Winner(_) | Verdict::Alone) {
            return String::new();
        }
        let best = contest.cheapest();
        let setting = setting_of(&best.runs[0].label);
        let yardstick =
            self.outcomes.iter().filter(|run| run.is_yardstick() && setting_of(&run.label) == setting);
        let yardstick = Entrant { name: String::new(), runs: yardstick.collect() };
        let excess = 100.0 * (best.mean(Outcome::cost) / yardstick.mean(Outcome::cost) - 1.0);
        let wait: fn(&Outcome) -> u64 = |run| run.wait.max.unwrap_or(0);
        let flushing =
            contest.entrants.iter().filter(|entrant| entrant.runs.iter().all(|run| run.wait.max.is_some()));
        let promptest = flushing.min_by(|a, b| a.mean(wait).total_cmp(&b.mean(wait)));
        let promptest = promptest.filter(|other| other.mean(wait) < best.mean(wait));
        let sentences = [
            best.ratio(Outcome::final_merge_ratio).map(|ratio| {
                format!(" At the tree's final size, {} has a merge ratio of {ratio}.", best.name)
            }),
            (excess.is_finite() && !best.runs[0].is_yardstick()).then(|| {
                let (side, unit) = (if excess < 0.0 { "fewer" } else { "more" }, contest.unit());
                format!(
                    " It makes {:.1}% {side} {unit} than clairvoyant, a yardstick that no engine can run.",
                    excess.abs()
                )
            }),
            best.runs[0].wait.max.map(|_| {
                let rival =
                    promptest.map(|other| format!(", against {} under {}", other.count(wait), other.name));
                format!(
                    " Its longest wait for a key that was flushed is {} insertions{}.",
                    best.count(wait),
                    rival.unwrap_or_default()
                )
            }),
        ];
        sentences.into_iter().flatten().collect()
    }
}

/// How often each verdict was reached.
fn tally(contests: &[&Contest]) -> String {
    let (noun, unit) = (contests[0].noun, contests[0].unit());
    let outcome = |contest: &&Contest| match contest.verdict() {
        Verdict::Winner(lead) => (format!("{} makes the fewest {unit}", contest.cheapest().name), Some(lead)),
        Verdict::TooShort(_) => ("the run is too short to name a winner".to_owned(), None),
        Verdict::TooFew => (format!("there are too few {unit} to judge by"), None),
        Verdict::Level | Verdict::Alone => (format!("no {noun} is clearly best"), None),
    };
    let mut outcomes = group_by(contests.iter().map(outcome), |(words, _)| words.clone());
    outcomes.sort_by_key(|alike| (alike[0].1.is_none(), std::cmp::Reverse(alike.len())));
    let share = |alike: &Vec<(String, Option<f64>)>| {
        let leads = || alike.iter().filter_map(|outcome| outcome.1);
        let lead = match leads().reduce(f64::min).zip(leads().reduce(f64::max)) {
            Some((only, _)) if alike.len() == 1 => format!(", by {only:.1}%"),
            Some((least, most)) => format!(", by {least:.1}% to {most:.1}%"),
            None => String::new(),
        };
        format!("{} in {}{lead}", alike[0].0, Count(alike.len() as u64))
    };
    let upsets = match contests.iter().filter(|contest| contest.last_tenth_upset().is_some()).count() {
        0 => String::new(),
        count => {
            format!(" In {} of them the last tenth of the run ranks them otherwise.", Count(count as u64))
        }
    };
    let shares = Vec::from_iter(outcomes.iter().map(share)).join("; ");
    format!("Of {} settings, {shares}.{upsets}", Count(contests.len() as u64))
}

/// The keys and the sizes.
pub(super) fn setting_of(label: &Label) -> String {
    let others = FACTORS.iter().filter(|factor| factor.noun != POLICY);
    Vec::from_iter(others.filter_map(|factor| (factor.value)(label))).join(", ")
}

/// Names a run by the settings, other than its policy, in which the runs differ.
pub(super) fn namer(outcomes: &[Outcome]) -> impl Fn(&Label) -> String + use<> {
    let is_varied = |factor: &&Factor| {
        factor.noun != POLICY && group_by(outcomes, |run| (factor.value)(&run.label)).len() > 1
    };
    let varied = Vec::from_iter(FACTORS.iter().filter(is_varied).map(|factor| factor.value));
    move |label| Vec::from_iter(varied.iter().filter_map(|value| value(label))).join(", ")
}
