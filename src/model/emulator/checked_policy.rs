//! A policy, held to its contract.

use crate::model::fast_path::{FastPath, is_flushable};
use crate::model::policy::Setup;
use crate::model::registry::{Foresight, NamedPolicy};
use crate::model::tree::{LeafId, View};
use crate::{Error, Result};

pub(crate) struct CheckedPolicy {
    pub hooks: Box<dyn FastPath>,
    name: String,
}

impl CheckedPolicy {
    /// Starts the policy for the leaves of this view.
    pub fn start(entry: &NamedPolicy, setup: &Setup, view: &mut View) -> Result<Self> {
        let policy = entry.start(setup, view.weight(LeafId::FIRST).is_some())?;
        if policy.reuses_numbers() {
            view.reuse_numbers();
        }
        if entry.foresight == Foresight::Given {
            view.lower_bounds = vec![i64::MIN];
        }
        Ok(Self { hooks: policy, name: entry.name.clone() })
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
