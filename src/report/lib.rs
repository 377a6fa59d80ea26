//! From the outcomes of ibufsim's runs to what people and programs read.
//!
//! A `Row` has every column of a result, for CSV and JSON, and a `Digest` picks the few that a person needs. A `Comparison`
//! ranks a sweep's runs once, in a `Suite` for each thing that was varied. The table, the answer and the figures only show it. A `Report` is a page of those,
//! and a `Folder` keeps it on the disk with the runs that it was made from.
//!
//! Start reading at `comparison/mod.rs`. Each module uses only those before it:
//!
//! | Module | Job |
//! |---|---|
//! | `columns` | every column of `run`: its name, its value, its role and when it matters |
//! | `comparison` | who is cheapest, and whether that can be relied on |
//! | `renderings` | the table, the answer, the figures and the page, which only show the two above |
//! | `folder` | files on the disk, and the result folder that a sweep resumes from |
//!
//! Only the `ibufsim` crate is meant to use this one. Its items are hidden, are no promise, and may change in any release.
#![allow(missing_docs, reason = "every item is hidden")]

#[doc(hidden)]
pub mod columns;
mod comparison;
#[doc(hidden)]
pub mod folder;
mod renderings;

#[doc(hidden)]
pub use {
    columns::{Cell, Row},
    comparison::{
        Comparison, HANDFUL, Measured, Rank, SettingCosts, Suite, Sweep, Verdict, across, at_window_starts,
        means, over_buffers, over_setting, over_time, ranks,
    },
    folder::{Log, LogKind, Staging, resolved},
    renderings::answer::{self, NOT_DURABLE},
    renderings::figure::{Axis, Bar, Figure, Plot, Series, Style, slug},
    renderings::page::{Card, Report, Section},
    renderings::sweep::{per_policy, sweep_report, weight_map},
    renderings::{ColumnChoice, Digest, Format, Grain, decimal, suite_rows, wrapped},
};
