//! A split rule of your own, with the whole command line around it.
//!
//!     cargo run --release --example after_newest -- run --keys runs:100 --split even,after-newest

use ibufsim::{FullLeaf, Registry, SplitRule};

/// Cuts just after the newest key, so that an ascending run goes on at the end of a leaf.
struct AfterNewest;

impl SplitRule for AfterNewest {
    fn cut(&mut self, leaf: &FullLeaf) -> usize {
        leaf.new.last().map_or(leaf.size / 2, |newest| (newest + 1).min(leaf.size - 1))
    }
}

fn main() -> std::process::ExitCode {
    ibufsim::cli::main(
        &Registry::default().with_split("after-newest", "just after the newest key", |_| AfterNewest),
    )
}
