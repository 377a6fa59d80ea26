//! A policy, held to its contract.

use super::paper::{PaperLoop, is_flushable};
use crate::tree::{LeafId, View};
use crate::{Error, Result};

pub struct CheckedPolicy {
    pub hooks: Box<dyn PaperLoop>,
    name: String,
}

impl CheckedPolicy {
    pub fn new(hooks: Box<dyn PaperLoop>, name: String) -> Self {
        Self { hooks, name }
    }

    #[inline(always)]
    pub fn choose(&mut self, view: &View, insertion: u64) -> Result<LeafId> {
        match self.hooks.choose(view) {
            Some(leaf) if is_flushable(leaf, view) => Ok(leaf),
            answer => Err(self.blame(answer, view, insertion)),
        }
    }

    #[cold]
    pub fn blame(&self, answer: Option<LeafId>, view: &View, insertion: u64) -> Error {
        let fault = match answer {
            None => format!(
                "chose no leaf{}",
                self.hooks.why_none().map(|why| format!(" ({why})")).unwrap_or_default()
            ),
            Some(leaf) if leaf.index() >= view.leaves() => {
                format!("chose leaf {leaf}, which does not exist,")
            }
            Some(leaf) => format!("chose leaf {leaf}, which has no buffered keys,"),
        };
        Error::Policy { name: self.name.clone(), fault, insertion }
    }
}
