//! Each policy's cost against the best of the paper's three, by workload: the picture of docs/policies.md, and its CSV.

mod support;

use std::ffi::OsString;
use std::path::Path;

use maud::{Markup, html};
use support::{INSERTED, OVERWRITTEN, Row, drained_cost, run, traces};

const PAPERS: [&str; 3] = ["random-ball", "golden-gate", "fullest-bin"];
/// Each has a workload file.
const STREAMS: [&str; 8] =
    ["tenants", "drift", "nearly-sorted", "mixture", "phases", "updates", "churn", "queue"];
const ENGINES: [&str; 4] = ["mysql", "mariadb", "postgres", "sqlite"];
/// The highest excess of each shade, in percent. Blue is a gain and red a loss.
const SHADES: [(f64, &str); 5] =
    [(-10.0, "#92c5de"), (-3.0, "#d1e5f0"), (3.0, "#ffffff"), (50.0, "#fddbc7"), (f64::MAX, "#b2182b")];
const CELL: [usize; 2] = [46, 20];
const ORIGIN: [usize; 2] = [250, 130];

struct Line {
    workload: String,
    buffer: u32,
    /// Each policy's run, with its excess in percent.
    runs: Vec<(Row, f64)>,
}

impl Line {
    fn measure(workload: &str, arguments: &[OsString], buffer: u32) -> Self {
        let mut runs = run(&format!("--policy all --buffer {buffer}"), arguments);
        runs.retain(|run| run["policy"] != "clairvoyant");
        let yardstick = runs
            .iter()
            .filter(|run| PAPERS.contains(&run["policy"].as_str()))
            .map(drained_cost)
            .fold(f64::MAX, f64::min);
        let runs = runs
            .into_iter()
            .map(|run| (run.clone(), 100.0 * (drained_cost(&run) / yardstick - 1.0)))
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
            text x="8" y="22" font-size="14" font-weight="bold" { "Cost against the best of the paper's three policies, in %, with the drain. Lower is better." }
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
                        fill=[(excess > SHADES[3].0).then_some("#ffffff")] { (excess.round() as i64) }
                }
            }
            text x="8" y=(height - 12) { "Bold is the best of its row. An empty cell means that the policy needs known weights." }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let words = |flags: &str| Vec::from_iter(flags.split(' ').map(OsString::from));
    let mut workloads = vec![("uniform".to_owned(), words("--insertions 1M"))];
    workloads.extend(
        STREAMS.map(|name| (name.to_owned(), vec![project.join(format!("workloads/{name}.toml")).into()])),
    );
    workloads.push((
        "Zipf updates, upserts".into(),
        words("--keys updates:zipf:1.2 --preload 500k --insertions 500k --writes upsert"),
    ));
    workloads.extend([traces(&INSERTED), traces(&OVERWRITTEN)].concat());
    let at = |buffer| workloads.iter().map(move |(name, arguments)| Line::measure(name, arguments, buffer));
    let mut lines = Vec::from_iter(at(2_500).chain(at(100)));
    for (name, keys) in
        workloads.iter().filter(|workload| ["uniform", "tenants", "Reviewer ids"].contains(&&*workload.0))
    {
        let under = |engine| [keys.clone(), words(&format!("--engine {engine}"))].concat();
        lines.extend(
            ENGINES.map(|engine| Line::measure(&format!("{name}, {engine}"), &under(engine), 10_000)),
        );
    }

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
