//! The one measure by which runs are ranked.

use ibufsim_model::config::Rules;
use serde::{Deserialize, Serialize};

use super::Counts;
use crate::workload::Settings;

/// What a run pays for. It is the same for all the runs of a sweep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CostUnit {
    #[default]
    Flushes,
    /// Some keys bypass the buffer.
    LeafWrites,
    NodeWrites,
    PageReadsAndWrites,
    PageImages,
    /// Only for ranking, where split rules are compared. It is never a run's own unit.
    PagesChanged,
}

impl CostUnit {
    pub fn of(rules: &Rules) -> Self {
        if rules.checkpoint > 0 {
            Self::PageImages
        } else if rules.engine.cache > 0 {
            Self::PageReadsAndWrites
        } else if rules.engine.early_flush || rules.engine.refusal {
            Self::LeafWrites
        } else if rules.fanout.is_some() {
            Self::NodeWrites
        } else {
            Self::Flushes
        }
    }

    /// Whether a sweep must also count every page that a flush changes. A rule may change a leaf's neighbours, which a
    /// count of flushes leaves out.
    pub fn needs_changed_pages(self, settings: &Settings) -> bool {
        settings.rules.split.len() > 1 && matches!(self, Self::Flushes | Self::LeafWrites)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Flushes => "flushes",
            Self::LeafWrites => "leaf writes",
            Self::NodeWrites => "node writes",
            Self::PageReadsAndWrites => "page reads and writes",
            Self::PageImages => "page images",
            Self::PagesChanged => "page changes",
        }
    }

    /// Its name as the header of a column.
    pub fn header(self) -> &'static str {
        match self {
            Self::Flushes => "flushes",
            Self::LeafWrites => "leaf_writes",
            Self::NodeWrites => "node_writes",
            Self::PageReadsAndWrites => "page_reads_and_writes",
            Self::PageImages => "page_images",
            Self::PagesChanged => "page_changes",
        }
    }

    pub fn cost(self, counts: &Counts) -> u64 {
        self.writes(counts) + if self == Self::PageReadsAndWrites { counts.page_reads } else { 0 }
    }

    /// The part of the cost that is pages written.
    pub fn writes(self, counts: &Counts) -> u64 {
        match self {
            Self::Flushes => counts.flushes,
            Self::LeafWrites => counts.flushes + counts.direct,
            Self::NodeWrites => counts.flushes + counts.inner_flushes,
            Self::PageReadsAndWrites => counts.page_writes,
            Self::PageImages => counts.page_images,
            Self::PagesChanged => counts.pages_changed,
        }
    }

    /// No key waits for a cached leaf, so under a cache a flush of the drain is a read and a write. The drain has a
    /// period of its own, in which each flush is an image.
    pub fn of_drain(self, flushes: u64) -> u64 {
        self.cost(&Counts {
            flushes,
            page_reads: flushes,
            page_writes: flushes,
            page_images: flushes,
            pages_changed: flushes,
            ..Counts::default()
        })
    }
}
