//! The settings that tell one run of a sweep from another.

use ibufsim_model::registry::CLAIRVOYANT;
use ibufsim_model::reorder::Reorder;
use serde::{Deserialize, Serialize};

use crate::workload::{AXES, Axis, Choice, Choices};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Label {
    pub keys: String,
    pub policy: String,
    pub buffer: u64,
    pub leaf: u64,
    pub seed: u64,
    /// On the axes that only some sweeps have.
    #[serde(flatten)]
    pub choices: Choices,
}

impl Label {
    /// Its choice on any axis, by that axis's column.
    pub fn choice(&self, column: &str) -> Option<Choice> {
        match column {
            "buffer" => Some(Choice::Size(self.buffer)),
            "leaf" => Some(Choice::Size(self.leaf)),
            _ => self.choices.get(column).cloned(),
        }
    }

    pub fn size(&self, column: &str) -> Option<u64> {
        if let Some(Choice::Size(size)) = self.choice(column) { Some(size) } else { None }
    }

    pub fn name(&self, column: &str) -> Option<&str> {
        if let Some(Choice::Name(name)) = self.choices.get(column) { Some(name) } else { None }
    }

    /// Takes on a choice, unless it has one on that axis.
    pub fn choose(&mut self, column: &str, choice: Choice) {
        if self.choice(column).is_none() {
            self.choices.insert(column.to_owned(), choice);
        }
    }

    /// Its `choices` in the order of the axes.
    pub fn further_choices(&self) -> impl Iterator<Item = (&'static Axis, &Choice)> {
        AXES.iter().filter_map(|axis| Some((axis, self.choices.get(axis.column)?)))
    }

    /// How many rows the application holds back, if it does.
    pub fn held_rows(&self) -> Option<u64> {
        self.name("reorder")?.parse::<Reorder>().ok()?.rows()
    }

    /// That of its reorder's fair rival, which has this period.
    pub fn without_reorder(&self, period: u64) -> Self {
        let mut label = self.clone();
        label.choices.insert("reorder".to_owned(), Choice::Name(Reorder::None.to_string()));
        label.choices.insert("checkpoint".to_owned(), Choice::Size(period));
        label
    }

    /// Whether its policy knows the future.
    pub fn is_yardstick(&self) -> bool {
        self.policy == CLAIRVOYANT
    }
}
