//! The words that every command's answer is made of.

use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::listed;

use crate::comparison::{Rank, Verdict};
use crate::renderings::text::shortened_apart;

const MOST_WORDS: usize = 80;
/// A larger percentage is hard to take in, and is told as a multiple.
const LARGEST_PERCENTAGE: f64 = 90.0;

/// Shortens a name, and keeps it apart from the others.
pub type Namer<'a> = &'a dyn Fn(&str) -> String;

/// What `tell` says, with the `names` in it cut as far as it takes to keep it short.
pub fn briefly(names: &[String], tell: impl Fn(Namer) -> String) -> String {
    let mut answer = String::new();
    for width in [90, 60, 40, 24, 12] {
        let cut = shortened_apart(names, width);
        answer = tell(&|name| {
            names
                .iter()
                .position(|known| known == name)
                .map_or_else(|| name.to_owned(), |place| cut[place].clone())
        });
        if answer.split_whitespace().count() <= MOST_WORDS {
            break;
        }
    }
    answer
}

/// As many of the sentences as an answer has room for. Those with the greatest `P` go first, and of those the last.
pub fn fitted<P: Ord + Copy>(mut sentences: Vec<(P, String)>) -> String {
    loop {
        let text = Vec::from_iter(sentences.iter().map(|sentence| sentence.1.as_str())).join(" ");
        let least_needed = (0..sentences.len()).max_by_key(|&place| sentences[place].0);
        match least_needed {
            Some(place) if sentences.len() > 1 && text.split_whitespace().count() > MOST_WORDS => {
                sentences.remove(place);
            }
            _ => return text,
        }
    }
}

/// Where a verdict names no winner: these `leaders`, each a `noun`, cannot be told apart by their `measure`.
pub fn no_clear_best(noun: &str, leaders: impl IntoIterator<Item = String>, measure: &str) -> String {
    const MOST_LISTED: usize = 3;
    format!(
        "No {noun} is clearly best: {} cannot be told apart by their {measure}.",
        listed(leaders, MOST_LISTED)
    )
}

/// Such as "2.8 times" or "62 times".
fn times(ratio: f64) -> String {
    if ratio < 9.95 { format!("{ratio:.1} times") } else { format!("{} times", Count(ratio.round() as u64)) }
}

/// Such as "28.3% more than" or "2.8 times as many as", for a `ratio` above 1.
pub fn more_than(ratio: f64) -> String {
    match 100.0 * (ratio - 1.0) {
        percent @ ..=LARGEST_PERCENTAGE => format!("{percent:.1}% more than"),
        _ => format!("{} as many as", times(ratio)),
    }
}

/// How a cost is spoken of.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    /// Such as "makes".
    pub verb: &'a str,
    /// Such as "flushes".
    pub measure: &'a str,
    /// Whether there can be "fewer" of it, and not "less".
    pub is_countable: bool,
}

impl Words<'_> {
    /// That the `best` costs this `share` of what the `second` does, within some `scope`.
    pub fn winner(self, [best, second]: [&str; 2], share: f64, scope: &str) -> String {
        let Self { verb, measure, is_countable } = self;
        let [least, less, much] =
            if is_countable { ["fewest", "fewer", "many"] } else { ["least", "less", "much"] };
        let lead = match 100.0 * (1.0 - share) {
            percent @ ..=LARGEST_PERCENTAGE => format!(", {percent:.1}% {less} than {second}"),
            _ => format!("; {second} {verb} {} as {much}", times(1.0 / share)),
        };
        format!("{best} {verb} the {least} {measure}{scope}{lead}.")
    }

    /// The verdict on several policies in so many `settings`, which are ranked against the best of each.
    pub fn of_ranks(self, ranks: &[Rank], settings: usize, name: Namer) -> String {
        let scope = format!(" (geometric mean over {settings} settings)");
        match Verdict::of(ranks, |rank| &rank.cost) {
            Verdict::Winner { best, second } => {
                let share = best.cost.mean() / second.cost.mean();
                let winner = self.winner([&name(&best.choice), &name(&second.choice)], share, &scope);
                format!("{winner} {}", worst_case(best, name))
            }
            level => {
                let leaders = level.leaders().into_iter().map(|rank| name(&rank.choice));
                no_clear_best("policy", leaders, &format!("{}{scope}", self.measure))
            }
        }
    }
}

/// How the first of a suite fares against the best policy of each setting.
fn worst_case(rank: &Rank, name: Namer) -> String {
    let Rank { geometric_mean: mean, worst, worst_setting, .. } = rank;
    if *worst > 1.0 {
        format!(
            "It costs {mean:.3} times the best of each setting, and at worst {worst:.3} times, on {}.",
            name(worst_setting)
        )
    } else {
        "None is cheaper in any setting.".to_owned()
    }
}
