//! Adds a policy and gets the whole command line with it:
//! `cargo run --release --example newest_first -- run --policy newest-first,golden-gate`

use ibufsim::{LeafId, Policy, Registry, View};

/// Flushes the leaf that most recently got its first buffered key.
#[derive(Default)]
struct NewestFirst {
    occupied: Vec<LeafId>,
}

impl Policy for NewestFirst {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.pending(leaf) == 1 {
            self.occupied.push(leaf);
        }
    }

    fn on_flush(&mut self, leaf: LeafId, _batch: usize, _view: &View) {
        if let Some(position) = self.occupied.iter().rposition(|&other| other == leaf) {
            self.occupied.remove(position);
        }
    }

    fn choose(&mut self, _view: &View) -> Option<LeafId> {
        self.occupied.last().copied()
    }

    fn heap_bytes(&self) -> usize {
        self.occupied.capacity() * size_of::<LeafId>()
    }
}

fn main() -> std::process::ExitCode {
    let summary = "the leaf that has had buffered keys for the shortest time";
    ibufsim::cli::main(&Registry::default().with("newest-first", summary, |_| NewestFirst::default()))
}
