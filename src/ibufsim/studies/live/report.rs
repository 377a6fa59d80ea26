//! The rows and figures of `ibufsim innodb`.

use ibufsim_experiment::metrics::{Counts, Estimate, Window};
use ibufsim_experiment::workload::Settings;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use ibufsim_report::{
    Axis, ColumnChoice, Digest, Figure, Plot, Report, Row, Section, Series, Staging, Style, row,
};

use super::SideBySide;
use super::measure::Sample;
use crate::Result;
use crate::job::{Findings, Reported, Rows};

pub(crate) const TITLE: &str = "The emulator against a real server";

/// The emulator's merge ratio over the server's, less one, in percent.
fn error((real, emulated): (&Sample, &Window)) -> Option<f64> {
    Some(100.0 * (emulated.counts.merge_ratio()? / real.counts.merge_ratio()? - 1.0))
}

fn window_row(pair: (&Sample, &Window)) -> Row {
    let (real, emulated) = pair;
    row![
        "insertions" => real.insertions,
        "real_merge_ratio" => real.counts.merge_ratio(),
        "emulated_merge_ratio" => emulated.counts.merge_ratio(),
        "error_percent" => error(pair),
        "real_leaves" => real.leaves,
        "emulated_leaves" => emulated.leaves,
        "buffer_full" => if real.had_filled { "yes" } else { "no" },
    ]
}

pub(super) fn column_names() -> Vec<&'static str> {
    window_row((&Sample::default(), &Window::default())).iter().map(|cell| cell.0).collect()
}

impl Findings for SideBySide {
    fn rows(&self) -> Rows<'_> {
        Box::new(self.pairs().map(window_row))
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        let measures = ["real_merge_ratio", "emulated_merge_ratio", "error_percent", "buffer_full"];
        vec![Digest::new(self.windows(), &["insertions"], &measures).headed(printable(&self.heading()))]
    }

    fn paragraphs(&self) -> Vec<String> {
        vec![self.answer()]
    }
}

impl Reported for SideBySide {
    const TITLE: &str = TITLE;

    fn stage(&self, files: &mut Staging) -> Result<()> {
        self.stage_with(files, self.emulated_settings().to_toml()?)
    }
}

impl SideBySide {
    fn pairs(&self) -> impl Iterator<Item = (&Sample, &Window)> {
        self.real.samples.iter().zip(&self.emulated.windows)
    }

    /// Over the windows after the buffer first filled. Before, a handful of merges decide a ratio.
    pub fn mean_error(&self) -> Option<f64> {
        let errors = self.pairs().filter(|pair| pair.0.had_filled).filter_map(error).map(f64::abs);
        Estimate::of(&Vec::from_iter(errors)).map(|error| error.mean)
    }

    /// Over the whole run, in percent. Unlike a window's, it is steady from run to run.
    fn total_error(&self) -> Option<f64> {
        let real =
            self.real.samples.iter().fold(Counts::default(), |total, sample| total.plus(sample.counts));
        Some(100.0 * (self.emulated.total().counts.merge_ratio()? / real.merge_ratio()? - 1.0))
    }

    pub fn answer(&self) -> String {
        let leaves = self.real.samples.last().map_or(0, |real| real.leaves);
        let ratio = match self.mean_error() {
            Some(error) => format!(
                "Once the buffer is full, the emulated merge ratio is off by {error:.1}% in the mean window."
            ),
            None => "The change buffer never filled, so the merge ratios cannot be compared.".to_owned(),
        };
        format!(
            "{ratio} The emulator has {} leaves, and the server {}.",
            Count(self.emulated.total().leaves),
            Count(leaves)
        )
    }

    pub fn summary(&self) -> Row {
        let config = self.run.config;
        let total = self.emulated.total();
        row![
            "pool_mib" => self.pool_mib,
            "buffer" => config.buffer,
            "leaf" => config.leaf,
            "cache" => config.rules.engine.cache,
            "mean_error_percent" => self.mean_error(),
            "real_max_skew" => self.real_skew[0],
            "emulated_max_skew" => total.max_skew,
            "real_p95_skew" => self.real_skew[1],
            "emulated_p95_skew" => total.p95_skew,
            "real_flushes" => self.real.samples.iter().map(|sample| sample.counts.flushes).sum::<u64>(),
            "emulated_flushes" => total.counts.flushes,
            "ratio_error_percent" => self.total_error(),
            "leaves_error_percent" => self.real.samples.last().map(|real| 100.0 * (total.leaves as f64 / real.leaves as f64 - 1.0)),
        ]
    }

    fn windows(&self) -> Vec<Row> {
        self.pairs().map(window_row).collect()
    }

    /// With the sizes that were read from the server.
    fn emulated_settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        let config = self.run.config;
        let count = |size: usize| Count(size as u64);
        settings.buffer = vec![count(config.buffer)];
        settings.leaf = vec![count(config.leaf)];
        settings.rules.cache = vec![count(config.rules.engine.cache)];
        settings.defaults.retain(|field| !["buffer", "leaf", "cache"].contains(&field.as_str()));
        settings
    }

    pub fn heading(&self) -> String {
        format!(
            "MariaDB {} with a pool of {} MiB, on {} keys",
            self.version, self.pool_mib, self.emulated.label.keys
        )
    }

    fn stage_with(&self, files: &mut Staging, settings: String) -> Result<()> {
        files.add_csv("summary.csv", [self.summary()])?;
        files.add_csv("windows.csv", self.windows())?;
        let inputs = "The emulator's buffer, leaf and cache sizes were read from the server; nothing was fitted to its \
            merge ratio. The mean error covers the windows after the buffer first filled.";
        let sections = vec![
            Section::new(self.heading(), inputs).with_rows(vec![self.summary()]).with_figures(self.figures()),
            Section::new("Windows", "").with_rows(self.windows()),
        ];
        Report::new(TITLE, vec![self.answer()], settings, sections).stage(files)
    }

    fn figures(&self) -> Vec<Figure> {
        let curve = |label: &str, style, value: &dyn Fn((&Sample, &Window)) -> Option<f64>| {
            Series::exact(
                label,
                style,
                self.pairs().filter_map(|pair| Some((pair.0.insertions as f64, value(pair)?))),
            )
        };
        let figure = |name: &str, title: &str, caption: &str, y, series| Figure {
            name: name.to_owned(),
            title: format!("{title}, {} MiB pool", self.pool_mib),
            caption: caption.to_owned(),
            x: Axis::linear("insertions", "Rows inserted").starting_at(0.0),
            y,
            plot: Plot::Curves(series),
        };
        let server = format!("MariaDB {}", self.version);
        let real = Style::nth(0);
        let emulated = Style::of_policy("arriving-key", 0);
        vec![
            figure(
                "merge-ratio",
                "Real and emulated merge ratio",
                "Buffered keys merged for each leaf that was read.",
                Axis::log("merge_ratio", "Merge ratio"),
                vec![
                    curve(&server, real, &|pair| pair.0.counts.merge_ratio()),
                    curve("emulated", emulated, &|pair| pair.1.counts.merge_ratio()),
                ],
            ),
            figure(
                "error",
                "The emulator's error",
                "The emulated merge ratio over the real one, less one.",
                Axis::linear("error_percent", "Error in %"),
                vec![curve("emulated", emulated, &error), curve("none", Style::REFERENCE, &|_| Some(0.0))],
            ),
            figure(
                "leaves",
                "Real and emulated leaves",
                "Leaves of the secondary index, which split in doubling waves.",
                Axis::linear("leaves", "Leaves").starting_at(0.0),
                vec![
                    curve(&server, real, &|pair| Some(pair.0.leaves as f64)),
                    curve("emulated", emulated, &|pair| Some(pair.1.leaves as f64)),
                ],
            ),
        ]
    }
}
