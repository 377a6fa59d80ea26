//! Results in their file formats.

mod answer;
mod cell;
pub(crate) mod curve;
mod digest;
mod figure;
mod files;
mod flush_log;
pub(crate) mod folder;
mod format;
mod page;
mod panel;
mod ranking;
pub(crate) mod rows;
mod sweep;

pub(crate) use answer::{Answer, HANDFUL, NOT_DURABLE};
pub(crate) use cell::{Cell, Row, printable, row};
pub(crate) use digest::Digest;
pub(crate) use figure::{Axis, Figure, Plot, Series, Style, slug};
pub(crate) use files::{Staging, create_folder, replace_file, resolved};
pub(crate) use flush_log::FlushLog;
pub(crate) use format::{Format, decimal};
pub(crate) use page::{Card, Report, Section};
pub(crate) use panel::per_policy;
pub(crate) use sweep::{is_sweep_file, stage_tables, sweep_page};
