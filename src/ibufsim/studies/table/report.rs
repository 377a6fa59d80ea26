//! The rows, the tables and the report of `ibufsim table`.

use ibufsim_databases::{Cost, Kind, Size};
use ibufsim_experiment::metrics::Estimate;
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use ibufsim_report::{Axis, Bar, Cell, Digest, Figure, Plot, Report, Row, Section, Style, row};

use super::answer::change;
use super::replays::{Case, Replays};

pub(crate) const TITLE: &str = "What a table costs";

/// A relation, or their total.
#[derive(Default)]
struct Line<'a> {
    name: &'a str,
    kind: &'a str,
    bytes_now: Option<u64>,
    size: Size,
    cost: Cost,
}

impl Line<'_> {
    fn row(&self, case: Option<&Case>) -> Row {
        let Self { size, cost, .. } = self;
        let (reordering, cache) =
            case.map_or((None, None), |case| (case.reordering.as_ref(), case.setting.cache));
        let percent = 100.0 * cost.log_bytes as f64 / case.map_or(1, |case| case.total().log_bytes) as f64;
        row![
            "relation" => self.name,
            "kind" => self.kind,
            "checkpoint" => case.map(|case| case.setting.checkpoint),
            "cache" => cache,
            "reorder" => reordering.map_or("none", |reordering| &reordering.name),
            "ids" => reordering.map(|reordering| reordering.ids.name()),
            "rows" => size.rows,
            "bytes_now" => self.bytes_now.map(Bytes),
            "bytes_replayed" => Bytes(size.bytes),
            "bytes_rebuilt" => Bytes(size.bytes_rebuilt),
            "leaves" => size.leaves,
            "leaves_rebuilt" => size.leaves_rebuilt,
            "page_images" => cost.page_images,
            "log_bytes" => Bytes(cost.log_bytes),
            "log_percent" => percent,
            "page_writes" => cache.map(|_| cost.page_writes),
        ]
    }
}

pub(crate) fn column_names() -> Vec<&'static str> {
    Line::default().row(None).iter().map(|cell| cell.0).collect()
}

impl Replays {
    /// The total is last.
    fn rows_of(&self, case: &Case) -> Vec<Row> {
        let mut lines = Vec::from_iter(self.relations.iter().enumerate().map(|(place, relation)| Line {
            name: &relation.name,
            kind: match relation.kind {
                Kind::Table => "table",
                Kind::Index => "index",
                Kind::Planned => "planned",
            },
            bytes_now: relation.bytes_now,
            size: case.sizes[place],
            cost: case.costs[place],
        }));
        let sum = |part: fn(&Size) -> u64| case.sizes.iter().map(part).sum();
        lines.push(Line {
            name: "total",
            kind: "total",
            bytes_now: lines.iter().filter_map(|line| line.bytes_now).reduce(|sum, bytes| sum + bytes),
            size: Size {
                rows: case.sizes[0].rows,
                leaves: sum(|size| size.leaves),
                bytes: sum(|size| size.bytes),
                leaves_rebuilt: sum(|size| size.leaves_rebuilt),
                bytes_rebuilt: sum(|size| size.bytes_rebuilt),
            },
            cost: case.total(),
        });
        lines.iter().map(|line| line.row(Some(case))).collect()
    }

    pub fn rows(&self) -> Vec<Row> {
        self.cases.iter().filter(|case| case.is_listed).flat_map(|case| self.rows_of(case)).collect()
    }

    /// The relations in the first case, or in all that are listed.
    pub fn digest(&self, has_all_cases: bool) -> Digest {
        let mut rows = if has_all_cases { self.rows() } else { self.rows_of(&self.cases[0]) };
        for (_, cell) in rows.iter_mut().flatten().filter(|cell| cell.0 == "log_percent") {
            *cell = cell.number().map_or(Cell::Empty, |percent| Cell::Exact(format!("{percent:.1}")));
        }
        let costs: &[_] = if self.has_transactions() {
            &["page_images", "page_writes"]
        } else {
            &["log_bytes", "page_images"]
        };
        let measures = [&["bytes_now", "bytes_replayed", "log_percent"], costs, &["bytes_rebuilt"]].concat();
        let digest = Digest::new(rows, &["relation", "checkpoint", "cache", "reorder", "ids"], &measures);
        let rows = Count(self.cases[0].sizes[0].rows).of("row");
        let heading =
            format!("{}: {rows}, {}", self.engine, digest.heading.trim_end_matches(", reorder none"));
        digest.headed(heading.trim_end_matches(", "))
    }

    /// The whole table in each case, if there are several.
    pub fn totals(&self) -> Option<Digest> {
        let first = self.cases[0].total();
        let total = |case: &Case| {
            let mut row = self.rows_of(case).pop().unwrap_or_default();
            row.extend(row![
                "log_change" => Cell::Exact(change(first.log_bytes, case.total().log_bytes)),
                "writes_change" => Cell::Exact(change(first.page_writes, case.total().page_writes)),
            ]);
            row
        };
        let measures: &[_] = if self.has_transactions() {
            &["page_images", "log_change", "page_writes", "writes_change"]
        } else {
            &["log_bytes", "log_change", "page_images", "bytes_replayed"]
        };
        let digest = Digest::new(
            self.cases.iter().map(total).collect(),
            &["checkpoint", "cache", "reorder", "ids"],
            measures,
        );
        (self.cases.len() > 1).then(|| digest.headed("The table with all its indexes, beside the first row"))
    }

    pub fn page(&self) -> Report {
        let method = "The engine ranked and sized every key, and the inserts were replayed into empty pages. Updates, \
                      deletes, vacuum, compression and commit records are not counted.";
        let relations = self.relations.iter().zip(&self.cases[0].costs);
        let by_relation =
            relations.map(|(relation, cost)| (printable(&relation.name), cost.log_bytes.div_ceil(1024)));
        let figure = ranking("relations", "The log of each relation", "KiB of log", by_relation);
        let mut sections =
            vec![Section::new("", method).with_table(self.digest(false)).with_figures(vec![figure])];
        if let Some(totals) = self.totals() {
            let is_by_writes = self.has_transactions();
            let cost =
                |total: Cost| if is_by_writes { total.page_writes } else { total.log_bytes.div_ceil(1024) };
            let by_case = self.cases.iter().map(|case| (self.label(case), cost(case.total())));
            let unit = if is_by_writes { "page writes" } else { "KiB of log" };
            let figure = ranking("settings", "The whole table under each setting", unit, by_case);
            sections
                .push(Section::new("What would change it", "").with_table(totals).with_figures(vec![figure]));
        }
        Report::new(TITLE, self.answer(), self.command.clone(), sections)
    }

    /// Short enough for a bar: it has only what differs between the cases.
    fn label(&self, case: &Case) -> String {
        let parts = |case: &Case| {
            [
                Some(Count(case.setting.checkpoint).to_string()),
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
