//! The files that results and reports are written as.

use ibufsim_experiment::metrics::Outcome;
use ibufsim_model::Result;

use super::files::Staging;
use crate::renderings::sweep::is_figure;
use crate::{Report, columns};

/// Its name sorts before all others.
const GUIDE: (&str, &str) = (
    "00-OPEN-report.html-FIRST.txt",
    "Open report.html in a browser: it has the answer and the figures.\n\
     Each SVG here has its data in the CSV of the same name.\n",
);

/// Whether some sweep has a table, a figure or its report in a file of this name.
pub(super) fn is_sweep_file(name: &str) -> bool {
    let fixed = [
        "workload.toml",
        "summary.csv",
        "windows.csv",
        "histograms.csv",
        "report.html",
        "replay.svg",
        GUIDE.0,
    ];
    fixed.contains(&name)
        || name.strip_suffix(".csv").or_else(|| name.strip_suffix(".svg")).is_some_and(is_figure)
}

pub(super) fn stage_tables(files: &mut Staging, workload_toml: &str, outcomes: &[Outcome]) -> Result<()> {
    files.add_text("workload.toml", workload_toml)?;
    files.add_csv("summary.csv", columns::summary(outcomes))?;
    files.add_csv("windows.csv", columns::windows(outcomes))?;
    files.add_csv("histograms.csv", columns::histograms(outcomes))
}

impl Report {
    /// Adds `report.html`, and each figure as SVG and CSV.
    pub fn stage(&self, files: &mut Staging) -> Result<()> {
        for figure in self
            .sections
            .iter()
            .flat_map(|section| section.figures.iter().chain(&section.folded))
            .chain(&self.files_only)
        {
            files.add_text(&format!("{}.svg", figure.name), &(figure.svg().into_string() + "\n"))?;
            files.add_csv(&format!("{}.csv", figure.name), figure.rows())?;
        }
        if let Some(animation) = self.animation() {
            files.add_text("replay.svg", &(animation.into_string() + "\n"))?;
        }
        files.add_text(GUIDE.0, GUIDE.1)?;
        files.add_text("report.html", &self.html().into_string())
    }
}
