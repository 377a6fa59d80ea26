//! The rows and the report of `ibufsim size`.

use ibufsim_experiment::metrics::Label;
use ibufsim_experiment::workload::AXES;
use ibufsim_model::base::bytes::Bytes;
use ibufsim_report::{Digest, Report, Row, Section, row};

use super::findings::{SizedRun, Sizing};
use super::search::Finding;
use super::settings::Varied;

pub(crate) const TITLE: &str = "How large a buffer";

impl SizedRun {
    fn row(&self, &(buffer, found): &Finding) -> Row {
        let merged = found.and_then(|found| found.merge_ratio);
        let written = found.map(|found| found.rows_per_write);
        let mut row = row![
            "keys" => self.label.keys.as_str(),
            "policy" => self.label.policy.as_str(),
            "rows" => self.rows,
            "leaf" => self.label.leaf,
            "buffer" => buffer,
            "merge_ratio" => merged.map(|ratio| ratio.mean),
            "low" => merged.map(|ratio| ratio.low),
            "high" => merged.map(|ratio| ratio.high),
            "method" => self.method.as_str(),
            "buffer_bytes" => buffer.and_then(|keys| self.bytes(keys)),
            "rows_per_write" => written.map(|ratio| ratio.mean),
            "rows_per_write_low" => written.map(|ratio| ratio.low),
            "rows_per_write_high" => written.map(|ratio| ratio.high),
        ];
        row.extend(self.label.further_choices().map(|(axis, choice)| (axis.column, choice.into())));
        row.extend(row!["engine_bytes" => found.and_then(|found| found.engine_bytes).map(Bytes), "total_bytes" => found.and_then(|found| self.total_bytes(&found))]);
        row
    }
}

/// Every column that its table may have.
pub(crate) fn column_names() -> Vec<&'static str> {
    let nothing = SizedRun {
        label: Label::default(),
        varied: Varied::Buffer,
        rows: 0,
        loaded: 0,
        counts_images: false,
        entry_bytes: None,
        method: String::new(),
        findings: Vec::new(),
        curve: Vec::new(),
    };
    nothing
        .row(&(None, None))
        .iter()
        .map(|cell| cell.0)
        .chain(AXES.iter().skip(2).map(|axis| axis.column))
        .collect()
}

impl Sizing {
    pub fn rows(&self) -> Vec<Row> {
        self.runs.iter().flat_map(|run| run.findings.iter().map(|finding| run.row(finding))).collect()
    }

    pub fn digest(&self) -> Digest {
        let is_held = self.runs.iter().all(|run| run.varied == Varied::HeldRows);
        let subject = if is_held { "reorder" } else { "policy" };
        let axes =
            AXES.iter().map(|axis| axis.column).filter(|&column| column != subject && column != "buffer");
        let settings = Vec::from_iter([subject, "keys", "rows"].into_iter().chain(axes).chain(["method"]));
        let mut measures = vec!["buffer"];
        if self.runs.iter().any(|run| run.entry_bytes.is_some()) {
            measures.push("buffer_bytes");
            measures.extend(
                self.runs
                    .iter()
                    .any(|run| run.curve.iter().any(|found| found.engine_bytes > Some(0)))
                    .then_some("total_bytes"),
            );
        }
        let mut predictions = self.runs.iter().flat_map(|run| &run.curve);
        measures.extend(if predictions.all(|point| point.merge_ratio == Some(point.rows_per_write)) {
            ["merge_ratio", "low", "high"]
        } else {
            ["rows_per_write", "rows_per_write_low", "rows_per_write_high"]
        });
        let mut digest = Digest::new(self.rows(), &settings, &measures).with_absent(column_names());
        digest.mark_yardsticks();
        let heading =
            self.engine.iter().map(|engine| format!("{engine}: ")).collect::<String>() + &digest.heading;
        digest.headed(heading)
    }

    /// The part of the question that a workload file does not hold, as a comment for one.
    pub fn flags(&self) -> String {
        let rows = self.runs.first().map_or(0, |run| run.rows);
        let buffers = self.runs.iter().take(1).flat_map(|run| &run.findings).filter_map(|finding| finding.0);
        let question = match (self.target, self.budget) {
            (Some(target), _) => format!("--target {target}"),
            (_, Some(budget)) => format!("--budget {}", budget.0),
            _ => {
                format!("--buffer {}", Vec::from_iter(buffers.map(|buffer| buffer.to_string())).join(","))
            }
        };
        format!("# ibufsim size THIS-FILE.toml --rows {rows} {question}\n")
    }

    pub fn page(&self, settings: String) -> Report {
        let mut method = "The ratios are those of the last tenth of the rows.".to_owned();
        if self.runs.iter().any(|run| run.method.ends_with("miniature")) {
            method += " A miniature divides the rows and the buffer by one factor.";
        }
        let trees = self.trees();
        let mut each =
            Vec::from_iter(trees.iter().enumerate().map(|(index, tree)| self.figure(Some(index), tree)));
        let shown = if trees.len() == 1 { each.remove(0) } else { self.figure(None, &trees.concat()) };
        let (shown, dull): (Vec<_>, Vec<_>) = [shown].into_iter().partition(|figure| figure.is_telling());
        each.extend(dull);
        let mut sections = vec![Section::new("", method).with_table(self.digest()).with_figures(shown)];
        sections.extend(self.shortfalls().into_iter().map(|note| Section::new("", format!("Note: {note}."))));
        Report { files_only: each, ..Report::new(TITLE, vec![self.answer()], settings, sections) }
    }
}
