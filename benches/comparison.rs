//! Each policy's excess over `clairvoyant`, by workload: the picture of docs/policies.md, and its CSV.

mod support;

use std::ffi::OsString;
use std::path::Path;

use maud::{Markup, html};
use support::{Row, number, run, traces};

const STREAMS: [&str; 7] = ["uniform", "tenants", "drift", "nearly-sorted", "mixture", "phases", "updates"];
/// The highest excess of each shade, in percent. They darken steadily, also in grey.
const SHADES: [(f64, &str); 5] =
    [(15.0, "#ffffff"), (30.0, "#dbe9f6"), (60.0, "#a9c9e4"), (150.0, "#5c9ccc"), (f64::MAX, "#1f62a5")];
const CELL: [usize; 2] = [46, 20];
const ORIGIN: [usize; 2] = [200, 130];

/// With the drain, so that keys left in the buffer are no gain.
fn writes(run: &Row) -> f64 {
    number(run, "flushes") + number(run, "drain_flushes")
}

struct Line {
    workload: String,
    buffer: u32,
    /// Each policy's run, with its excess in percent.
    runs: Vec<(Row, f64)>,
}

impl Line {
    fn measure(workload: &str, arguments: &[OsString], buffer: u32) -> Self {
        let mut runs = run(&format!("--policy all --buffer {buffer}"), arguments);
        let yardstick = runs.pop().filter(|run| run["policy"] == "clairvoyant").expect("it comes last");
        let runs = runs
            .into_iter()
            .map(|run| (run.clone(), 100.0 * (writes(&run) / writes(&yardstick) - 1.0)))
            .collect();
        Self { workload: workload.to_owned(), buffer, runs }
    }

    fn excess(&self, policy: &str) -> Option<f64> {
        self.runs.iter().find(|(run, _)| run["policy"] == policy).map(|run| run.1)
    }
}

fn picture(lines: &[Line], policies: &[&str]) -> Markup {
    let [width, height] = [ORIGIN[0] + CELL[0] * policies.len() + 50, ORIGIN[1] + CELL[1] * lines.len() + 34];
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={"0 0 " (width) " " (height)} width=(width) height=(height)
            font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#222222" {
            rect width=(width) height=(height) fill="#ffffff" {}
            text x="8" y="22" font-size="14" font-weight="bold" { "Flushes beyond clairvoyant's, in %, with the drain. Lower is better." }
            text x=(ORIGIN[0] - 8) y=(ORIGIN[1] - 8) text-anchor="end" { "workload, buffer" }
            @for (column, policy) in policies.iter().enumerate() {
                text transform={"translate(" (ORIGIN[0] + CELL[0] * column + 22) " " (ORIGIN[1] - 8) ") rotate(-55)"} { (policy) }
            }
            @for (row, line) in lines.iter().enumerate() {
                @let top = ORIGIN[1] + CELL[1] * row;
                @let least = line.runs.iter().map(|run| run.1).fold(f64::MAX, f64::min);
                text x=(ORIGIN[0] - 8) y=(top + 14) text-anchor="end" { (line.workload) ", " (line.buffer) }
                @for (column, excess) in policies.iter().enumerate().filter_map(|(column, policy)| Some((column, line.excess(policy)?))) {
                    @let (left, shade) = (ORIGIN[0] + CELL[0] * column, SHADES.iter().find(|shade| excess <= shade.0).map(|shade| shade.1));
                    rect x=(left) y=(top) width=(CELL[0]) height=(CELL[1]) fill=[shade] stroke="#dddddd" {}
                    text x=(left + CELL[0] - 5) y=(top + 14) text-anchor="end" font-weight=[(excess == least).then_some("bold")]
                        fill=[(excess > SHADES[3].0).then_some("#ffffff")] { (format!("{excess:.0}")) }
                }
            }
            text x="8" y=(height - 12) { "Bold is the best of its row. Empty: needs known weights. Clairvoyant is a yardstick that no engine can run." }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let generated = STREAMS.map(|name| match name {
        "uniform" => ("uniform".to_owned(), vec!["--insertions".into(), "1M".into()]),
        _ => (name.to_owned(), vec![project.join(format!("workloads/{name}.toml")).into()]),
    });
    let workloads = Vec::from_iter(generated.into_iter().chain(traces()));
    let at = |buffer| workloads.iter().map(move |(name, arguments)| Line::measure(name, arguments, buffer));
    let lines = Vec::from_iter(at(2_500).chain(at(100)));

    let mut table = csv::Writer::from_path(project.join("plots/policies.csv"))?;
    table.write_record(["workload", "buffer", "policy", "excess_percent", "merge_ratio", "wait_max"])?;
    for line in &lines {
        for (run, excess) in &line.runs {
            let (buffer, excess) = (line.buffer.to_string(), format!("{excess:.1}"));
            table.write_record([
                &line.workload,
                &buffer,
                &run["policy"],
                &excess,
                &run["merge_ratio"],
                &run["wait_max"],
            ])?;
        }
    }
    let mut policies = Vec::from_iter(lines[0].runs.iter().map(|(run, _)| run["policy"].as_str()));
    // The best first, and those that need weights last.
    let total = |policy: &str| {
        lines
            .iter()
            .filter_map(|line| line.excess(policy))
            .fold((0.0, 0.0), |(sum, count), excess| (sum + excess, count + 1.0))
    };
    policies.sort_by_key(|policy| (total(policy).1 < lines.len() as f64, total(policy).0 as i64));
    Ok(std::fs::write(project.join("plots/policies.svg"), picture(&lines, &policies).into_string() + "\n")?)
}
