//! Each column that measures a run or a window, defined once.

use ibufsim_experiment::metrics::{Basis, CostUnit, Outcome, Window};
use ibufsim_model::base::bytes::Bytes;

use super::Cell;

/// How a table for people treats a column.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It follows from the settings, and goes into the heading if all rows agree.
    Fact,
    /// Over seeds, it is a mean.
    Measure,
    /// Over seeds, it is a mean with its interval.
    Estimate,
}

/// What a table for people is about.
pub(crate) struct Scope<'a> {
    pub runs: &'a [Outcome],
    pub is_by_window: bool,
}

pub struct RunColumn {
    pub name: &'static str,
    pub role: Role,
    /// For a summary, the window is the whole run.
    pub value: fn(&Outcome, &Window) -> Cell,
    /// Whether the run's CSV has it. That is the same for all the runs of a sweep.
    pub applies: fn(&Outcome) -> bool,
    /// Whether a table for people shows it unasked.
    pub matters: fn(&Scope) -> bool,
    /// Such a table has the lower ranks on the left, and drops the higher ones if it is too wide.
    pub rank: u8,
}

const fn column(name: &'static str, value: fn(&Outcome, &Window) -> Cell) -> RunColumn {
    RunColumn { name, role: Role::Measure, value, applies: |_| true, matters: |_| false, rank: u8::MAX }
}

impl RunColumn {
    const fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    const fn only(self, applies: fn(&Outcome) -> bool) -> Self {
        Self { applies, ..self }
    }

    const fn shown(self, rank: u8, matters: fn(&Scope) -> bool) -> Self {
        Self { matters, rank, ..self }
    }
}

impl Scope<'_> {
    fn any(&self, holds: fn(&Outcome) -> bool) -> bool {
        self.runs.iter().any(holds)
    }

    /// The paper's model, in which the skew of the leaves bounds the merge ratio.
    fn is_plain(&self) -> bool {
        self.any(|run| run.cost_unit == CostUnit::Flushes)
    }

    fn has_expected_leaves(&self) -> bool {
        self.any(|run| run.total().expected.is_some())
    }

    fn has_buffer(&self) -> bool {
        self.any(|run| run.label.buffer > 1)
    }

    fn varies_split(&self) -> bool {
        self.runs.iter().any(|run| run.label.name("split") != self.runs[0].label.name("split"))
    }

    /// Without a buffer, keys differ in nothing else.
    fn needs_leaves(&self) -> bool {
        let is_asked = self.is_by_window || self.any(has_theory) || self.varies_split() || !self.has_buffer();
        is_asked && !self.any(has_page_size)
    }
}

fn yes_or_no(holds: bool) -> Cell {
    if holds { "yes" } else { "no" }.into()
}

fn has_checkpoint(run: &Outcome) -> bool {
    run.paging.checkpoint.is_some()
}

fn has_page_size(run: &Outcome) -> bool {
    run.paging.page_size.is_some()
}

/// Whether it would add a tenth to the cost, and so may well change a ranking.
fn has_large_drain(run: &Outcome) -> bool {
    run.drained_cost(run.cost_unit).is_some_and(|drained| 10 * drained > 11 * run.cost())
}

fn has_theory(run: &Outcome) -> bool {
    run.shows_theory
}

fn has_reorder(run: &Outcome) -> bool {
    run.label.name("reorder").is_some()
}

fn flushes_by_level(run: &Outcome, total: &Window) -> Vec<String> {
    let inner = run.ending.iter().flat_map(|ending| &ending.inner_flushes);
    [&total.counts.flushes].into_iter().chain(inner).map(u64::to_string).collect()
}

const INSERTIONS: RunColumn = column("insertions", |_, window| window.insertions.into()).role(Role::Fact);
const COST: RunColumn = column("cost", |run, window| run.cost_unit.cost(&window.counts).into())
    .role(Role::Estimate)
    .shown(0, |_| true);
const COST_UNIT: RunColumn = column("cost_unit", |run, _| run.cost_unit.name().into());
const FINAL_COST: RunColumn = column("final_cost", |run, _| run.final_cost(run.cost_unit).into());

const FLUSHES: RunColumn = column("flushes", |_, window| window.counts.flushes.into()).role(Role::Estimate);
const FLUSHED: RunColumn = column("flushed", |_, window| window.counts.flushed.into());
const BUFFERED: RunColumn = column("buffered", |_, window| window.buffered.into());
const ABSORBED: RunColumn = column("absorbed", |_, window| window.counts.absorbed.into());
const DIRECT: RunColumn = column("direct", |_, window| window.counts.direct.into());
const DRAIN_FLUSHES: RunColumn =
    column("drain_flushes", |run, _| run.ending.as_ref().map(|end| end.drain_flushes).into())
        .shown(1, |table| table.any(|run| run.flush_bound().is_some() || has_large_drain(run)));
const FORCED_FLUSHES: RunColumn = column("forced_flushes", |_, window| window.counts.forced.into())
    .only(|run| run.label.size("max_wait").is_some())
    .shown(4, |_| true);
const MERGE_RATIO: RunColumn = column("merge_ratio", |_, window| window.counts.merge_ratio().into())
    .role(Role::Estimate)
    .shown(3, |table| table.has_buffer());
const FINAL_MERGE_RATIO: RunColumn = column("final_merge_ratio", |run, _| run.final_merge_ratio().into());
const BATCH_P50: RunColumn = column("batch_p50", |run, _| run.batch.p50.into());
const BATCH_P99: RunColumn = column("batch_p99", |run, _| run.batch.p99.into());
const BATCH_MAX: RunColumn = column("batch_max", |run, _| run.batch.max.into());
const WAIT_P99: RunColumn = column("wait_p99", |run, _| run.wait.p99.into());
const WAIT_MAX: RunColumn = column("wait_max", |run, _| run.wait.max.into())
    .shown(5, |table| table.any(|run| run.label.size("max_wait").is_some()));

const LEAVES: RunColumn =
    column("leaves", |_, window| window.leaves.into()).shown(4, |table| table.needs_leaves());
const SPLITS: RunColumn =
    column("splits", |_, window| window.counts.splits.into()).shown(5, |table| table.is_plain());
const FREED: RunColumn = column("freed", |_, window| window.counts.freed.into());
const FILL: RunColumn = column("fill", |_, window| window.fill.into())
    .shown(6, |table| table.varies_split() || table.any(has_page_size));
const MAX_SKEW: RunColumn =
    column("max_skew", |_, window| window.max_skew.into()).shown(8, |table| table.is_plain());
const P95_SKEW: RunColumn =
    column("p95_skew", |_, window| window.p95_skew.into()).shown(9, |table| table.is_plain());
const SKEW_BASIS: RunColumn = column("skew_basis", |run, _| {
    if run.basis == Basis::Observed { "observed" } else { "distribution" }.into()
});

const EXPECTED_LEAVES: RunColumn =
    column("expected_leaves", |_, window| window.expected.map(|theory| theory.leaves).into())
        .only(has_theory)
        .shown(5, |table| table.has_expected_leaves());
const EXPECTED_P95_SKEW: RunColumn =
    column("expected_p95_skew", |_, window| window.expected.map(|theory| theory.p95_skew).into())
        .only(has_theory)
        .shown(9, |table| table.has_expected_leaves());
const EXPECTED_MAX_SKEW: RunColumn =
    column("expected_max_skew", |_, window| window.expected.map(|theory| theory.max_skew).into())
        .only(has_theory)
        .shown(8, |table| table.has_expected_leaves());

const EXPECTED_MERGE_RATIO: RunColumn =
    column("expected_merge_ratio", |_, window| window.expected_merge_ratio().into())
        .only(has_theory)
        .shown(3, |table| table.has_buffer());
const TIGHT_BOUND: RunColumn = column("tight_bound", |_, window| window.tight_bound.into())
    .only(has_theory)
    .shown(3, |table| table.has_buffer());

const UPPER_BOUND: RunColumn = column("upper_bound", |_, window| window.upper_bound.into())
    .shown(10, |table| table.is_plain() && table.runs.iter().all(Outcome::obeys_upper_bound));
const UPPER_BOUND_START: RunColumn = column("upper_bound_start", |_, window| window.upper_bound_start.into());
const UPPER_BOUND_APPLIES: RunColumn =
    column("upper_bound_applies", |run, _| yes_or_no(run.obeys_upper_bound()));
const FLUSH_BOUND: RunColumn = column("flush_bound", |run, _| run.flush_bound().into())
    .shown(2, |table| table.any(|run| run.flush_bound().is_some()));
const YARDSTICK: RunColumn = column("yardstick", |run, _| yes_or_no(run.is_yardstick()));

const PAGE_READS: RunColumn = column("page_reads", |_, window| window.counts.page_reads.into());
const PAGE_WRITES: RunColumn = column("page_writes", |_, window| window.counts.page_writes.into());
const PAGE_CHANGES: RunColumn = column("page_changes", |run, window| run.pages_changed(window).into())
    .only(|run| run.counts_changed_pages)
    .role(Role::Estimate);
const READS_PER_INSERTION: RunColumn =
    column("reads_per_insertion", |_, window| window.reads_per_insertion().into());
const WRITES_PER_INSERTION: RunColumn =
    column("writes_per_insertion", |_, window| window.writes_per_insertion().into());

const INNER_FLUSHES: RunColumn = column("inner_flushes", |_, window| window.counts.inner_flushes.into());
const NODE_WRITES_PER_INSERTION: RunColumn =
    column("node_writes_per_insertion", |_, window| window.node_writes_per_insertion().into());
const HEIGHT: RunColumn = column("height", |run, total| flushes_by_level(run, total).len().into());
const FLUSHES_BY_LEVEL: RunColumn =
    column("flushes_by_level", |run, total| flushes_by_level(run, total).join(" ").as_str().into());
const WRITE_AMPLIFICATION: RunColumn = column("write_amplification", |run, total| {
    run.ending.as_ref().and_then(|end| Some(end.keys_written? as f64 / total.insertions as f64)).into()
});

const PAGE_IMAGES: RunColumn =
    column("page_images", |_, window| window.counts.page_images.into()).only(has_checkpoint);
const CHECKPOINT: RunColumn =
    column("checkpoint", |run, _| run.paging.checkpoint.into()).only(has_checkpoint);
const INDEX_BYTES: RunColumn = column("index_bytes", |run, window| {
    run.paging.page_size.map(|page| Bytes(page.saturating_mul(window.leaves))).into()
})
.only(has_page_size)
.shown(4, |_| true);
const PAGE_SIZE: RunColumn =
    column("page_size", |run, _| run.paging.page_size.map(Bytes).into()).only(has_page_size).role(Role::Fact);
const ENTRY_SIZE: RunColumn = column("entry_size", |run, _| match run.paging.entry_size {
    Some(bytes) if bytes.fract() == 0.0 => Bytes(bytes as u64).into(),
    mean => mean.into(),
})
.only(|run| has_page_size(run) || run.label.name("split").is_some())
.role(Role::Fact);

const HOLD_P50: RunColumn =
    column("hold_p50", |run, _| run.paging.hold.p50.unwrap_or(0).into()).only(has_reorder);
const HOLD_P99: RunColumn =
    column("hold_p99", |run, _| run.paging.hold.p99.unwrap_or(0).into()).only(has_reorder);
const HOLD_MAX: RunColumn = column("hold_max", |run, _| run.paging.hold.max.unwrap_or(0).into())
    .only(has_reorder)
    .shown(7, |table| table.any(|run| run.label.held_rows().is_some()));
const RIVAL_PAGE_IMAGES: RunColumn =
    column("rival_page_images", |run, _| run.paging.rival_images.into()).only(has_reorder);

/// In the order of the CSV, after the run's settings.
#[rustfmt::skip]
pub(crate) const SUMMARY: &[RunColumn] = &[
    INSERTIONS, FLUSHES, FLUSHED, BUFFERED, MERGE_RATIO, LEAVES, MAX_SKEW, P95_SKEW, BATCH_P50, BATCH_P99, BATCH_MAX,
    WAIT_P99, WAIT_MAX, FILL, DIRECT, PAGE_READS, PAGE_WRITES, READS_PER_INSERTION, WRITES_PER_INSERTION, SKEW_BASIS,
    ABSORBED, FREED, INNER_FLUSHES, NODE_WRITES_PER_INSERTION, DRAIN_FLUSHES, FINAL_MERGE_RATIO, FLUSH_BOUND, YARDSTICK,
    HEIGHT, FLUSHES_BY_LEVEL, WRITE_AMPLIFICATION, COST, COST_UNIT, FINAL_COST, PAGE_IMAGES, CHECKPOINT, INDEX_BYTES,
    PAGE_SIZE, ENTRY_SIZE, HOLD_P50, HOLD_P99, HOLD_MAX, RIVAL_PAGE_IMAGES, EXPECTED_LEAVES,
    EXPECTED_P95_SKEW, EXPECTED_MAX_SKEW, EXPECTED_MERGE_RATIO, PAGE_CHANGES, FORCED_FLUSHES,
];

#[rustfmt::skip]
pub(crate) const WINDOWS: &[RunColumn] = &[
    INSERTIONS, FLUSHES, FLUSHED, MERGE_RATIO, LEAVES, SPLITS, MAX_SKEW, P95_SKEW, UPPER_BOUND, UPPER_BOUND_START, FILL,
    DIRECT, PAGE_READS, PAGE_WRITES, READS_PER_INSERTION, WRITES_PER_INSERTION, SKEW_BASIS, ABSORBED, FREED,
    INNER_FLUSHES, NODE_WRITES_PER_INSERTION, UPPER_BOUND_APPLIES, COST, COST_UNIT, PAGE_IMAGES, CHECKPOINT,
    INDEX_BYTES, PAGE_SIZE, ENTRY_SIZE, EXPECTED_LEAVES, EXPECTED_P95_SKEW, EXPECTED_MAX_SKEW, EXPECTED_MERGE_RATIO,
    TIGHT_BOUND, PAGE_CHANGES, FORCED_FLUSHES,
];
