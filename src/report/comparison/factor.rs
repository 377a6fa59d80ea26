//! What the runs of a sweep can differ in, apart from their seeds.

use ibufsim_experiment::metrics::Label;
use ibufsim_experiment::workload::{AXES, Axis, Choice};

#[derive(Clone, Copy)]
pub(crate) enum Factor {
    Keys,
    Axis(&'static Axis),
    Policy,
}

impl PartialEq for Factor {
    fn eq(&self, other: &Self) -> bool {
        self.column() == other.column()
    }
}

impl Factor {
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Keys].into_iter().chain(AXES.iter().map(Self::Axis)).chain([Self::Policy])
    }

    pub fn column(self) -> &'static str {
        match self {
            Self::Keys => "keys",
            Self::Axis(axis) => axis.column,
            Self::Policy => "policy",
        }
    }

    /// Its name in a sentence.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Keys => "kind of key",
            Self::Axis(axis) => axis.noun,
            Self::Policy => "policy",
        }
    }

    pub fn is_policy(self) -> bool {
        matches!(self, Self::Policy)
    }

    pub fn choice(self, label: &Label) -> Option<Choice> {
        match self {
            Self::Keys => Some(Choice::Name(label.keys.clone())),
            Self::Axis(axis) => label.choice(axis.column),
            Self::Policy => Some(Choice::Name(label.policy.clone())),
        }
    }

    /// Such as `uuid4`, `buffer 100` or `split even`.
    pub fn words(self, label: &Label) -> Option<String> {
        Some(match (self, self.choice(label)?) {
            (Self::Keys | Self::Policy, name) => name.to_string(),
            // `sweep:10k` needs no introduction.
            (_, Choice::Name(name)) if name.contains(':') => name,
            (_, choice) => format!("{} {choice}", self.column().replace('_', " ")),
        })
    }
}

/// A run's choices of these factors.
pub(super) fn words_by(factors: impl IntoIterator<Item = Factor>, label: &Label) -> Vec<String> {
    factors.into_iter().filter_map(|factor| factor.words(label)).collect()
}

pub(crate) fn name_by(factors: impl IntoIterator<Item = Factor>, label: &Label) -> String {
    words_by(factors, label).join(", ")
}
