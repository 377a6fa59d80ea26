//! The rows, the tables and the report of `ibufsim table`.

use ibufsim_databases::{Cost, Kind, Relation, Size};
use ibufsim_experiment::metrics::Estimate;
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use ibufsim_report::{Axis, Bar, Cell, Digest, Figure, Plot, Report, Row, Section, Style, row};

use super::replays::{Case, Replays, change};

pub(crate) const TITLE: &str = "What a table costs";

/// A relation, or their total.
#[derive(Default)]
struct Line<'a> {
    name: &'a str,
    kind: &'a str,
    bytes_now: Option<u64>,
    /// `None` for a relation that is not replayed.
    size: Option<Size>,
    cost: Option<Cost>,
    /// Its cost in the first case.
    baseline: Cost,
    uncounted: Option<String>,
}

impl<'a> Line<'a> {
    fn of(relation: &'a Relation) -> Self {
        let kind = match relation.kind {
            Kind::Table => "table",
            Kind::Index => "index",
            Kind::Planned => "planned",
            Kind::Other => "other",
        };
        Self { name: &relation.name, kind, bytes_now: relation.bytes_now, ..Self::default() }
    }

    fn row(&self, case: Option<&Case>) -> Row {
        let Self { size, cost, baseline, .. } = *self;
        let reordering = case.and_then(|case| case.reordering.as_ref());
        let cache = case.and_then(|case| case.setting.cache);
        let page_writes = cache.and(cost).map(|cost| cost.page_writes);
        row![
            "relation" => self.name,
            "kind" => self.kind,
            "checkpoint" => case.map(|case| case.setting.checkpoint),
            "cache" => cache,
            "reorder" => reordering.map_or("none", |reordering| &reordering.name),
            "ids" => reordering.map(|reordering| reordering.ids.name()),
            "rows" => size.map(|size| size.rows),
            "bytes_now" => self.bytes_now.map(Bytes),
            "bytes_replayed" => size.map(|size| Bytes(size.bytes)),
            "bytes_rebuilt" => size.map(|size| Bytes(size.bytes_rebuilt)),
            "leaves" => size.map(|size| size.leaves),
            "leaves_rebuilt" => size.map(|size| size.leaves_rebuilt),
            "page_images" => cost.map(|cost| cost.page_images),
            "log_bytes" => cost.map(|cost| Bytes(cost.log_bytes)),
            "log_percent" => cost.zip(case).map(|(cost, case)| case.log_percent(cost)),
            "page_writes" => page_writes,
            "final_log_bytes_per_row" => cost.zip(case).and_then(|(cost, case)| case.final_log_per_row(cost)),
            "log_change" => cost.map(|cost| change(baseline.log_bytes, cost.log_bytes)),
            "writes_change" => page_writes.map(|writes| change(baseline.page_writes, writes)),
            "uncounted" => self.uncounted.as_deref(),
        ]
    }
}

pub(crate) fn column_names() -> Vec<&'static str> {
    Line::default().row(None).iter().map(|cell| cell.0).collect()
}

/// With percentages as the answer has them.
fn for_people(mut rows: Vec<Row>) -> Vec<Row> {
    for (column, cell) in rows.iter_mut().flatten() {
        match (*column, cell.number()) {
            ("log_percent", Some(percent)) => *cell = Cell::Exact(format!("{percent:.1}")),
            ("log_change" | "writes_change", Some(percent)) => *cell = Cell::Exact(format!("{percent:+.1}%")),
            _ => {}
        }
    }
    rows
}

impl Replays {
    /// The total is last.
    fn rows_of(&self, case: &Case) -> Vec<Row> {
        let first = &self.cases[0];
        let mut lines = Vec::from_iter(self.relations.iter().enumerate().map(|(place, relation)| Line {
            size: Some(case.sizes[place]),
            cost: Some(case.costs[place]),
            baseline: first.costs[place],
            ..Line::of(relation)
        }));
        let sum = |part: fn(&Size) -> u64| case.sizes.iter().map(part).sum();
        let uncounted = &self.reservations.uncounted;
        lines.push(Line {
            name: "total",
            kind: "total",
            bytes_now: lines.iter().filter_map(|line| line.bytes_now).reduce(|sum, bytes| sum + bytes),
            size: Some(Size {
                rows: case.sizes[0].rows,
                leaves: sum(|size| size.leaves),
                bytes: sum(|size| size.bytes),
                leaves_rebuilt: sum(|size| size.leaves_rebuilt),
                bytes_rebuilt: sum(|size| size.bytes_rebuilt),
            }),
            cost: Some(case.total()),
            baseline: first.total(),
            uncounted: (!uncounted.is_empty()).then(|| uncounted.join("; ")),
        });
        lines.iter().map(|line| line.row(Some(case))).collect()
    }

    fn rows_of_others(&self) -> impl Iterator<Item = Row> {
        self.reservations.others.iter().map(|other| Line::of(other).row(Some(&self.cases[0])))
    }

    /// The listed cases, then those that the answer sets beside them, and then what is not replayed.
    pub fn rows(&self) -> Vec<Row> {
        let mut cases = Vec::from_iter(&self.cases);
        cases.sort_by_key(|case| !case.is_listed);
        cases.into_iter().flat_map(|case| self.rows_of(case)).chain(self.rows_of_others()).collect()
    }

    /// The relations in the first case, or in all.
    pub fn digest(&self, has_all_cases: bool) -> Digest {
        let rows = if has_all_cases {
            self.rows()
        } else {
            [self.rows_of(&self.cases[0]), self.rows_of_others().collect()].concat()
        };
        let second_cost = if self.has_transactions() { "page_writes" } else { "page_images" };
        let measures =
            ["bytes_now", "bytes_replayed", "log_percent", "log_bytes", second_cost, "bytes_rebuilt"];
        let digest =
            Digest::new(for_people(rows), &["relation", "checkpoint", "cache", "reorder", "ids"], &measures);
        let rows = Count(self.cases[0].sizes[0].rows).of("row");
        let uncounted = self.uncounted().map(|sentence| sentence + " ").unwrap_or_default();
        let heading = format!(
            "{uncounted}{}: {rows}, {}",
            self.engine,
            digest.heading.trim_end_matches(", reorder none")
        );
        digest.headed(heading.trim_end_matches(", "))
    }

    /// The whole table in each case, if there are several.
    pub fn totals(&self) -> Option<Digest> {
        let totals = self.cases.iter().filter_map(|case| self.rows_of(case).pop());
        let further = if self.has_transactions() {
            ["page_writes", "writes_change"]
        } else {
            ["page_images", "bytes_replayed"]
        };
        let measures = [["log_bytes", "log_change"], further].concat();
        let digest =
            Digest::new(for_people(totals.collect()), &["checkpoint", "cache", "reorder", "ids"], &measures);
        (self.cases.len() > 1).then(|| digest.headed("The table with all its indexes, beside the first row"))
    }

    pub fn page(&self) -> Report {
        let method = "The engine ranked and sized every key, and the inserts were replayed into empty pages. Updates, \
                      deletes, vacuum, compression and commit records are not counted.";
        let relations = self.relations.iter().zip(&self.cases[0].costs);
        let by_relation =
            relations.map(|(relation, cost)| (printable(&relation.name), cost.log_bytes.div_ceil(1024)));
        let title = if self.uncounted().is_some() {
            "The log of what was counted"
        } else {
            "The log of each relation"
        };
        let figure = ranking("relations", title, "KiB of log", by_relation);
        let mut sections =
            vec![Section::new("", method).with_table(self.digest(false)).with_figures(vec![figure])];
        if let Some(totals) = self.totals() {
            let of_cases = |name, title, unit, cost: fn(Cost) -> u64| {
                ranking(
                    name,
                    title,
                    unit,
                    self.cases.iter().map(|case| (self.label(case), cost(case.total()))),
                )
            };
            let mut figures =
                vec![of_cases("settings", "The log under each setting", "KiB of log", |total| {
                    total.log_bytes.div_ceil(1024)
                })];
            if self.has_transactions() {
                figures.push(of_cases(
                    "page-writes",
                    "The page writes under each setting",
                    "page writes",
                    |total| total.page_writes,
                ));
            }
            sections.push(Section::new("What would change it", "").with_table(totals).with_figures(figures));
        }
        Report::new(TITLE, self.answer(), self.command.clone(), sections)
    }

    /// Short enough for a bar: it has only what differs between the cases.
    fn label(&self, case: &Case) -> String {
        let parts = |case: &Case| {
            [
                Some(format!("checkpoint {}", Count(case.setting.checkpoint))),
                case.setting.cache.map(|pages| format!("cache {}", Count(pages))),
                Some(case.reordering.as_ref().map_or("none".to_owned(), |order| order.name.clone())),
                case.reordering.as_ref().map(|order| order.ids.name().to_owned()),
            ]
        };
        let varies = |place: usize, own: &String| {
            self.cases.iter().any(|other| parts(other)[place].as_ref().is_some_and(|part| part != own))
        };
        let shown = parts(case)
            .into_iter()
            .enumerate()
            .filter_map(|(place, part)| part.filter(|own| varies(place, own)));
        Vec::from_iter(shown).join(", ")
    }
}

fn ranking(name: &str, title: &str, unit: &str, costs: impl Iterator<Item = (String, u64)>) -> Figure {
    let mut costs = Vec::from_iter(costs);
    costs.sort_by_key(|cost| cost.1);
    let bar = |(label, cost): (String, u64)| Bar {
        label,
        style: Style::nth(0),
        cost: Estimate { mean: cost as f64, margin: None },
        drain: 0.0,
        longest_wait: None,
        is_yardstick: false,
    };
    Figure {
        name: name.to_owned(),
        title: title.to_owned(),
        caption: "The least comes first, and the others are set beside it.".to_owned(),
        x: Axis::linear("cost", unit),
        y: Axis::linear("series", ""),
        plot: Plot::Ranking(costs.into_iter().map(bar).collect()),
    }
}
