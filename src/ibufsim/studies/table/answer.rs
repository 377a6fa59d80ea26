//! The findings in sentences. Each figure is a cell of the CSV, and each change is from the first case.

use ibufsim_databases::{Kind, Setting};
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::{listed, printable};
use ibufsim_report::answer::{Namer, briefly, fitted};

use super::replays::{Case, Replays, change};

const MOST_TOLD: usize = 3;

/// What a sentence tells. A long answer loses the later kinds first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Cost,
    Planned,
    Order,
    Settings,
    Shares,
    Rebuild,
}

impl Replays {
    /// In paragraphs: any cautions, and then what the table costs and what would change that.
    pub fn answer(&self) -> Vec<String> {
        let names = Vec::from_iter(self.relations.iter().map(|relation| printable(&relation.name)));
        let findings = briefly(&names, |name| {
            let sentences = [
                (Topic::Cost, Some(self.cost())),
                (Topic::Shares, self.shares(name)),
                (Topic::Planned, self.planned(name)),
                (Topic::Rebuild, self.rebuild(name)),
                (Topic::Settings, self.settings()),
                (Topic::Order, self.order()),
            ];
            fitted(sentences.into_iter().filter_map(|(topic, text)| Some((topic, text?))).collect())
        });
        let cautions = Some(self.cautions().join(" ")).filter(|cautions| !cautions.is_empty());
        cautions.into_iter().chain([findings]).collect()
    }

    fn named(&self, place: usize, name: Namer) -> String {
        format!("`{}`", name(&printable(&self.relations[place].name)))
    }

    fn planned_places(&self) -> Vec<usize> {
        (0..self.relations.len()).filter(|&place| self.relations[place].kind == Kind::Planned).collect()
    }

    fn cost(&self) -> String {
        let first = &self.cases[0];
        let total = first.total();
        let rows = first.sizes[0].rows;
        let period = first.setting.checkpoint;
        let meaning =
            if self.has_transactions() { "rows in a transaction" } else { "rows between checkpoints" };
        let planned = match self.planned_places().len() {
            0 => String::new(),
            1 => ", with the planned index".to_owned(),
            several => format!(", with the {several} planned indexes"),
        };
        let mut amount = format!("{} of log", Bytes(total.log_bytes));
        if self.has_transactions() {
            amount += &format!(" and {}", Count(total.page_writes).of("page write"));
        }
        if !self.reservations.uncounted.is_empty() {
            amount += ", as far as counted";
        }
        // The first period starts from empty pages, and says nothing of what comes.
        let now = first.final_log_per_row(total).filter(|_| rows / period > 1);
        format!(
            "At checkpoint {} ({meaning}){planned}, inserting the {}{} costs {amount}.{}",
            Count(period),
            if self.is_cut { "oldest " } else { "" },
            Count(rows).of("row"),
            now.map(|bytes| format!(" A row now costs {} bytes of log.", Count(bytes.round() as u64)))
                .unwrap_or_default()
        )
    }

    fn share(&self, place: usize) -> String {
        let first = &self.cases[0];
        format!("{:.1}%", first.log_percent(first.costs[place]))
    }

    /// No relation is blamed if the main cost may lie elsewhere.
    fn shares(&self, name: Namer) -> Option<String> {
        if !self.reservations.uncounted.is_empty() {
            return Some("The shares in log_percent are of what was counted.".to_owned());
        }
        let mut places = Vec::from_iter(0..self.relations.len());
        places.sort_by_key(|&place| std::cmp::Reverse(self.cases[0].costs[place].log_bytes));
        let shares = places.iter().zip([" causes", "", ""]);
        let shares =
            shares.map(|(&place, verb)| format!("{}{verb} {}", self.named(place, name), self.share(place)));
        (places.len() > 1 && !self.reservations.doubts_order)
            .then(|| format!("Of the log, {}.", listed(shares, MOST_TOLD)))
    }

    fn planned(&self, name: Namer) -> Option<String> {
        let first = &self.cases[0];
        let told = Vec::from_iter(self.planned_places().into_iter().take(MOST_TOLD).map(|place| {
            let size = Bytes(first.sizes[place].bytes);
            format!(
                "{} would take {size} and {} of log",
                self.named(place, name),
                Bytes(first.costs[place].log_bytes)
            )
        }));
        (!told.is_empty()).then(|| told.join("; ") + ".")
    }

    /// Of the relation that it would shrink most, if that is worth telling.
    fn rebuild(&self, name: Namer) -> Option<String> {
        let sizes = &self.cases[0].sizes;
        let bytes = |place: usize| {
            self.relations[place].bytes_now.filter(|_| !self.is_cut).unwrap_or(sizes[place].bytes)
        };
        let gain = |&place: &usize| bytes(place).saturating_sub(sizes[place].bytes_rebuilt);
        let existing =
            || (0..self.relations.len()).filter(|&place| self.relations[place].kind != Kind::Planned);
        let place = existing()
            .max_by_key(gain)
            .filter(|place| gain(place) > existing().map(bytes).sum::<u64>() / 100)?;
        let rebuilt = Bytes(sizes[place].bytes_rebuilt);
        Some(format!(
            "A rebuild would shrink {} from {} to {rebuilt}.",
            self.named(place, name),
            Bytes(bytes(place))
        ))
    }

    fn measures(&self) -> &str {
        if self.has_transactions() { "the log (and page writes)" } else { "the log" }
    }

    fn changes(&self, case: &Case) -> String {
        let from = self.cases[0].total();
        let to = case.total();
        let log = format!("{:+.1}%", change(from.log_bytes, to.log_bytes));
        if self.has_transactions() {
            format!("{log} ({:+.1}%)", change(from.page_writes, to.page_writes))
        } else {
            log
        }
    }

    /// The cheapest of the listed periods and caches, each with the other as in the first case.
    fn settings(&self) -> Option<String> {
        let first = self.cases[0].setting;
        let mut plain = Vec::from_iter(self.cases[1..].iter().filter(|case| case.reordering.is_none()));
        plain.sort_by_key(|case| cheapness(case));
        let effect = |case: &Case| {
            let cause = match case.setting {
                Setting { checkpoint, cache } if cache == first.cache => {
                    format!("checkpoint {}", Count(checkpoint))
                }
                Setting { checkpoint, cache } if checkpoint == first.checkpoint => {
                    format!("cache {}", Count(cache?))
                }
                _ => return None,
            };
            Some(format!("{} at {cause}", self.changes(case)))
        };
        let effects = Vec::from_iter(plain.into_iter().filter_map(effect).take(MOST_TOLD));
        (!effects.is_empty())
            .then(|| format!("You would change {} by {}.", self.measures(), listed(effects, MOST_TOLD)))
    }

    /// The cheapest order, at the first checkpoint or else in the longest transactions, since those can be had too.
    fn order(&self) -> Option<String> {
        let reordered = || self.cases.iter().filter(|case| case.reordering.is_some());
        let mut periods = reordered().map(|case| case.setting.checkpoint);
        let checkpoint = if self.has_transactions() { periods.max() } else { periods.next() }?;
        let setting = Setting { checkpoint, ..self.cases[0].setting };
        let best = reordered().filter(|case| case.setting == setting).min_by_key(|case| cheapness(case))?;
        let order = best.reordering.as_ref()?;
        let rival = self.alternative_to(best);
        let mut sentence = format!(
            "The best order, {} with {} ids at checkpoint {}, changes {} by {}",
            order.name,
            order.ids.name(),
            Count(checkpoint),
            self.measures(),
            self.changes(best)
        );
        if rival.setting != self.cases[0].setting {
            sentence += &format!(
                ", against {} for none at checkpoint {}",
                self.changes(rival),
                Count(rival.setting.checkpoint)
            );
        }
        Some(sentence + ".")
    }
}

fn cheapness(case: &Case) -> (u64, u64) {
    (case.total().log_bytes, case.total().page_writes)
}
