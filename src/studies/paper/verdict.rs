//! A claim of the paper, beside what was measured.

use crate::report::{Row, row};

pub(crate) const VERDICT_RULE: &str = "Each claim is checked case by case, by its rule. It holds if every case passes, \
    and holds in part if most do or, for a comparison of two policies, if the first window does.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Holds,
    HoldsInPart,
    DoesNotHold,
}

impl Verdict {
    /// No cases are no evidence.
    pub fn of_cases(cases: impl IntoIterator<Item = bool>) -> Self {
        let (passed, all) =
            cases.into_iter().fold((0, 0), |(passed, all), case| (passed + usize::from(case), all + 1));
        if all > 0 && passed == all {
            Self::Holds
        } else if 2 * passed > all {
            Self::HoldsInPart
        } else {
            Self::DoesNotHold
        }
    }

    /// For "about 30% more": a ratio that rounds to 1.3 holds, and one that rounds to 1.2 or 1.4 in part.
    pub fn of_gain(ratio: f64) -> Self {
        match (ratio - 1.3).abs() {
            ..0.05 => Self::Holds,
            ..0.15 => Self::HoldsInPart,
            _ => Self::DoesNotHold,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::HoldsInPart => "holds in part",
            Self::DoesNotHold => "does not hold",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub statement: &'static str,
    pub expected: &'static str,
    /// The cases, and what each must show.
    pub rule: &'static str,
    pub measured: String,
    pub verdict: Verdict,
}

impl Claim {
    pub fn row(&self) -> Row {
        row![
            "claim" => self.statement,
            "expected" => self.expected,
            "measured" => self.measured.as_str(),
            "verdict" => self.verdict.text(),
            "rule" => self.rule,
        ]
    }
}

/// The smallest and the largest value.
pub(super) fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::NAN, f64::NAN), |(low, high), value| (low.min(value), high.max(value)))
}
