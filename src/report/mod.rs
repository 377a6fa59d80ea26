//! From outcomes to what people and programs read. Each module uses only those before it:
//!
//! | Module | Job |
//! |---|---|
//! | `columns` | every column of `run`: its name, its value, its role and when it matters |
//! | `comparison` | who is cheapest, and whether that can be relied on |
//! | `renderings` | the table, the answer, the figures and the page, which only show the two above |
//! | `folder` | files on the disk, and the result folder that a sweep resumes from |

pub(crate) mod columns;
mod comparison;
pub(crate) mod folder;
mod renderings;

pub(crate) use columns::{Cell, Row, printable, row};
pub(crate) use comparison::{
    Comparison, HANDFUL, PolicyRank, group_by, means, over_buffers, over_setting, over_time, ranked_policies,
};
pub(crate) use folder::{Log, LogKind, Staging, resolved};
pub(crate) use renderings::answer::{self, NOT_DURABLE};
pub(crate) use renderings::figure::{Axis, Bar, Figure, Plot, Series, Style, slug};
pub(crate) use renderings::page::{Card, Report, Section};
pub(crate) use renderings::sweep::{per_policy, sweep_report, weight_map};
pub(crate) use renderings::{ColumnChoice, Digest, Format, Grain, decimal, wrapped};
