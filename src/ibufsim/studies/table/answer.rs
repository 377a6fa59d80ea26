//! The findings in sentences.

use ibufsim_databases::{Cost, Kind, Relation, Setting, Size};
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
use ibufsim_model::base::text::{listed, printable};
use ibufsim_report::NOT_DURABLE;

use super::replays::{Case, Reordering, Replays};

/// A real size may differ from the replay's by this share before something else must have been at work.
const TOLERANCE: f64 = 0.1;
/// In a smaller relation a page or two make such a share.
const LEAST_DIFFERENCE: u64 = 32 << 10;

fn all_of(items: impl IntoIterator<Item = String>) -> String {
    listed(items, usize::MAX)
}

/// In percent, with its sign.
pub(super) fn change(from: u64, to: u64) -> String {
    format!("{:+.1}%", 100.0 * (to as f64 / from.max(1) as f64 - 1.0))
}

fn name(relation: &Relation) -> String {
    if relation.kind == Kind::Table {
        "the table".to_owned()
    } else {
        format!("`{}`", printable(&relation.name))
    }
}

impl Replays {
    /// In paragraphs: any cautions, what the table costs, and what would change that.
    pub fn answer(&self) -> Vec<String> {
        let costs = [Some(self.shares()), self.rebuild(), self.planned()];
        let paragraphs = [
            self.cautions(),
            costs.into_iter().flatten().collect(),
            self.settings().into_iter().chain(self.orders()).collect(),
        ];
        paragraphs
            .iter()
            .filter(|sentences| !sentences.is_empty())
            .map(|sentences| sentences.join(" "))
            .collect()
    }

    pub fn cautions(&self) -> Vec<String> {
        self.cautions.iter().cloned().chain(self.self_check()).collect()
    }

    /// Those that exist, each with its size and its cost in the first case.
    fn existing(&self) -> impl Iterator<Item = (&Relation, Size, Cost)> {
        let first = &self.cases[0];
        let existing =
            self.relations.iter().enumerate().filter(|(_, relation)| relation.kind != Kind::Planned);
        existing.map(|(place, relation)| (relation, first.sizes[place], first.costs[place]))
    }

    fn self_check(&self) -> Option<String> {
        if self.is_cut {
            return Some(
                "The real sizes are those of all the rows, so they cannot check this replay.".to_owned(),
            );
        }
        let differing = Vec::from_iter(self.existing().filter_map(|(relation, size, _)| {
            let now = relation.bytes_now?;
            let allowed = LEAST_DIFFERENCE.max((TOLERANCE * size.bytes as f64) as u64);
            (now.abs_diff(size.bytes) > allowed)
                .then(|| format!("{} ({})", name(relation), change(size.bytes, now)))
        }));
        let wear = self.wear.as_ref().map(|wear| format!(" {wear}")).unwrap_or_default();
        (!differing.is_empty()).then(|| {
            format!(
                "The real size differs from the replay's for {}. Updates, deletes or a rebuild have been at work, or \
                 the rows came in another order (see --order-by).{wear} The log figures cover inserts alone.",
                all_of(differing)
            )
        })
    }

    fn period(&self, rows: u64) -> String {
        let rows = Count(rows).of("row");
        if self.has_transactions() {
            format!("transactions of {rows}")
        } else {
            format!("a checkpoint every {rows}")
        }
    }

    fn amount(&self, cost: Cost) -> String {
        if self.has_transactions() {
            format!(
                "{} and {}",
                Count(cost.page_images).of("frame"),
                Count(cost.page_writes).of("page write")
            )
        } else {
            format!("{} of log", Bytes(cost.log_bytes))
        }
    }

    fn shares(&self) -> String {
        let mut relations = Vec::from_iter(self.existing());
        relations.sort_by_key(|(_, _, cost)| std::cmp::Reverse(cost.log_bytes));
        let shares = relations.iter().zip([" causes", "", ""]).map(|((relation, _, cost), verb)| {
            let percent = 100.0 * cost.log_bytes as f64 / self.as_it_is.log_bytes as f64;
            format!("{}{verb} {percent:.0}%", name(relation))
        });
        format!(
            "With {}, inserting the {}{} costs {}. Of the log, {}.",
            self.period(self.cases[0].setting.checkpoint),
            if self.is_cut { "oldest " } else { "" },
            Count(self.cases[0].sizes[0].rows).of("row"),
            self.amount(self.as_it_is),
            all_of(shares)
        )
    }

    fn rebuild(&self) -> Option<String> {
        let sizes = Vec::from_iter(self.existing().map(|(relation, size, _)| {
            let bytes = relation.bytes_now.filter(|_| !self.is_cut).unwrap_or(size.bytes);
            (relation, bytes, bytes.saturating_sub(size.bytes_rebuilt))
        }));
        let (bytes, gain) = sizes.iter().fold((0, 0), |sums, size| (sums.0 + size.1, sums.1 + size.2));
        let (most, _, its_gain) = sizes.into_iter().max_by_key(|size| size.2)?;
        Some(if gain < bytes / 100 {
            "A rebuild would recover under 1% of the space.".to_owned()
        } else {
            let gain = Bytes(gain);
            let bytes = Bytes(bytes);
            let its_gain = Bytes(its_gain);
            format!("A rebuild would recover {gain} of {bytes}, {its_gain} of it in {}.", name(most))
        })
    }

    fn planned(&self) -> Option<String> {
        let existing = self.existing().count();
        let with = self.cases[0].total();
        let subject = match &self.relations[existing..] {
            [] => return None,
            [only] => format!("The planned index on {}", name(only)),
            several => format!("The {} planned indexes", several.len()),
        };
        let bytes = Bytes(self.cases[0].sizes[existing..].iter().map(|size| size.bytes).sum());
        Some(format!(
            "{subject} would take {bytes}, and change {} by {}.",
            self.measures(),
            self.changes(self.as_it_is, with)
        ))
    }

    fn measures(&self) -> &str {
        if self.has_transactions() { "the frames / page writes" } else { "the log" }
    }

    fn changes(&self, from: Cost, to: Cost) -> String {
        let log = change(from.log_bytes, to.log_bytes);
        if self.has_transactions() {
            format!("{log} / {}", change(from.page_writes, to.page_writes))
        } else {
            log
        }
    }

    /// Each listed period and cache, with the other as in the first case.
    fn settings(&self) -> Option<String> {
        let first = &self.cases[0];
        let mut plain = Vec::from_iter(self.cases[1..].iter().filter(|case| case.reordering.is_none()));
        plain.sort_by_key(|case| case.setting.cache != first.setting.cache);
        let effects = Vec::from_iter(plain.into_iter().filter_map(|case| {
            let cause = match case.setting {
                Setting { checkpoint, cache } if cache == first.setting.cache => self.period(checkpoint),
                Setting { checkpoint, cache } if checkpoint == first.setting.checkpoint => {
                    format!("a cache of {}", Count(cache?).of("page"))
                }
                _ => return None,
            };
            Some(format!("{} with {cause}", self.changes(first.total(), case.total())))
        }));
        (!effects.is_empty()).then(|| format!("You would change {} by {}.", self.measures(), all_of(effects)))
    }

    /// An order is judged at the first checkpoint, or in the longest transactions, since those can be had too.
    fn orders(&self) -> Vec<String> {
        let reordered = || self.cases.iter().filter_map(|case| Some((case, case.reordering.as_ref()?)));
        let mut periods = reordered().map(|(case, _)| case.setting.checkpoint);
        let Some(checkpoint) = (if self.has_transactions() { periods.max() } else { periods.next() }) else {
            return Vec::new();
        };
        let judged =
            reordered().filter(|(case, _)| case.setting == Setting { checkpoint, ..self.cases[0].setting });
        let sentence = |group: Vec<(&Case, &Reordering)>| {
            let rival = self.alternative_to(group[0].0);
            let ids = group[0].1.ids.name();
            let effects = group.iter().map(|(case, order)| {
                format!("{} under {}", self.changes(rival.total(), case.total()), order.name)
            });
            let commits =
                (rival.setting.checkpoint != checkpoint).then(|| format!(" and {}", self.period(checkpoint)));
            format!(
                "Against the plain order with {}, you would change {} by {}, with {ids} ids{}.",
                self.period(rival.setting.checkpoint),
                self.measures(),
                all_of(effects),
                commits.unwrap_or_default()
            )
        };
        let groups = group_by(judged, |(case, order)| {
            (self.alternative_to(case).setting.checkpoint, order.ids.name())
        });
        groups.into_iter().map(sentence).chain([NOT_DURABLE.to_owned()]).collect()
    }
}
