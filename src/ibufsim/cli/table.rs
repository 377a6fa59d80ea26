//! `ibufsim table`.

use ibufsim_model::base::progress::Progress;
use ibufsim_report::{ColumnChoice, Format};

use super::Context;
use crate::Result;
use crate::api::table_costs;

const EXAMPLES: &str = "\
Examples:
  ibufsim table orders --postgres dbname=shop --checkpoint 50k --index 'token::uuid'
  ibufsim table orders --sqlite shop.db --checkpoint 1k,10k --cache 483,10k
  ibufsim table orders --sqlite shop.db --reorder none,batch:10k,sweep:10k --reorder-by orders_token

It reads one snapshot through psql or sqlite3, needs no right but SELECT, and writes nothing.
The engine sorts the table once for each index; --rows keeps that short.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    #[command(flatten)]
    job: table_costs::Args,
}

pub(super) fn execute(args: Args, context: &Context) -> Result<()> {
    let console = context.console;
    let out = args.job.out.clone();
    console.columns.check(&crate::studies::table::column_names())?;
    console.catch_signals()?;
    let findings = args.job.execute(&context.job())?.findings;
    console.print_rows(findings.rows(), |_| findings.digest(console.columns != ColumnChoice::Usual))?;
    findings.totals().iter().try_for_each(|totals| console.print_further(totals))?;
    findings.answer().iter().try_for_each(|paragraph| console.print_answer(paragraph))?;
    if console.format != Format::Table {
        for caution in &findings.cautions() {
            console.note(&format!("note: {caution}"));
        }
    }
    if let Some(out) = &out {
        console.note_report(out);
    }
    Ok(())
}
