//! A claim of the paper, beside what was measured.

use ibufsim_experiment::metrics::Estimate;
use ibufsim_report::{Card, Row, row};

pub(crate) const VERDICT_RULE: &str = "Each claim is checked case by case, by its rule. It holds if every case passes, \
    and holds in part if most do. A claim about sizes that these runs did not reach is not tested. One about InnoDB that fails \
    is called not reproduced, since our MySQL preset has not been checked against MySQL.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Holds,
    HoldsInPart,
    DoesNotHold,
    /// It fails in our emulation of an engine, which may itself be at fault.
    NotReproduced,
    NotTested,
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

    /// For "about 30% more". It holds if the whole interval rounds to 1.3, and in part if some of it does.
    pub fn of_gain(ratio: Option<Estimate>) -> Self {
        let Some(Estimate { mean, margin }) = ratio else { return Self::NotTested };
        match ((mean - 1.3).abs(), margin.unwrap_or(0.0)) {
            (distance, margin) if distance + margin < 0.05 => Self::Holds,
            (distance, margin) if distance - margin < 0.05 => Self::HoldsInPart,
            _ => Self::DoesNotHold,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::HoldsInPart => "holds in part",
            Self::DoesNotHold => "does not hold",
            Self::NotReproduced => "not reproduced",
            Self::NotTested => "not tested",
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
    pub fn card(&self) -> Card {
        let lines = vec![format!("Expected: {}.", self.expected), format!("Measured: {}.", self.measured)];
        Card { verdict: self.verdict.text(), statement: self.statement, lines }
    }

    /// For a claim that was tried only on an unchecked preset.
    pub fn in_emulation(self) -> Self {
        Self {
            verdict: if self.verdict == Verdict::DoesNotHold { Verdict::NotReproduced } else { self.verdict },
            ..self
        }
    }

    /// For runs that are smaller than the paper's.
    pub fn unless_short(self, is_short: bool) -> Self {
        if !is_short {
            return self;
        }
        Self {
            verdict: Verdict::NotTested,
            measured: format!("{}; --full runs the paper's size", self.measured),
            ..self
        }
    }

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
