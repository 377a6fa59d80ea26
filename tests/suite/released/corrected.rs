//! Cells that a release got wrong. They are listed here, so that its recordings are never remade.

pub struct Correction {
    /// A part of the recorded command that no other has.
    pub call: &'static str,
    pub columns: &'static [&'static str],
    pub reason: &'static str,
}

pub const CORRECTIONS: &[Correction] = &[
    Correction {
        call: "uniform@2k/normal@1k --insertions 10k",
        columns: &["max_skew", "p95_skew"],
        reason: SHORT_WINDOW,
    },
    Correction {
        call: "tenants:30 --insertions 10001",
        columns: &["max_skew", "p95_skew"],
        reason: SHORT_WINDOW,
    },
    Correction {
        call: "--insertions 25k --checkpoint 7k",
        columns: &["final_cost"],
        reason: "it counted from the start of a period, and so far more than the last tenth",
    },
    Correction {
        call: "shop.db --checkpoint 50 ",
        columns: &["page_images", "log_bytes", "log_percent", "page_writes"],
        reason: "a row that starts a new leaf of the table was charged for the full one too",
    },
];

const SHORT_WINDOW: &str = "skew was observed on the few keys of a last, partial window";
