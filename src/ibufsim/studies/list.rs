//! `ibufsim list`.

use clap::ValueEnum;
use ibufsim_experiment::keys::STREAMS;
use ibufsim_report::{Cell, ColumnChoice, Digest, Row};
use ibufsim_traces::TraceFormat;

use crate::Result;
use crate::job::{Findings, Job, Rows, Study};

const COLUMNS: [&str; 3] = ["kind", "name", "description"];

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) struct Listing(Vec<Row>);

impl Study for Args {
    type Findings = Listing;

    fn columns(&self) -> Vec<&'static str> {
        COLUMNS.to_vec()
    }

    fn execute(self, job: &Job) -> Result<Listing> {
        let mut rows = Vec::new();
        let mut add = |kind: &str, name: &str, summary: &str| {
            rows.push(COLUMNS.into_iter().zip([kind, name, summary].map(Cell::from)).collect());
        };
        for policy in job.registry.all() {
            add("policy", &policy.name, &policy.summary);
        }
        for rule in &job.registry.splits {
            add("split", &rule.name, &rule.summary);
        }
        for (form, summary) in STREAMS {
            add("keys", form, summary);
        }
        for format in TraceFormat::value_variants() {
            if let Some(value) = format.to_possible_value() {
                add("trace-format", value.get_name(), format.summary());
            }
        }
        Ok(Listing(rows))
    }
}

impl Findings for Listing {
    fn rows(&self) -> Rows<'_> {
        Box::new(self.0.iter().cloned())
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        vec![Digest::new(self.0.clone(), &COLUMNS[..2], &COLUMNS[2..])]
    }
}
