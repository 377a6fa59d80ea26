//! Trying buffers for one run, until the question is answered.

use ibufsim_experiment::sweep::{Pool, Run};

use super::measure::Prediction;
use super::method::Method;
use super::settings::{Question, entry_bytes};
use crate::Result;

/// The search ends when it has the smallest buffer to within this factor.
const PRECISION: f64 = 1.01;

/// A buffer asked for, or the one found. `None` where there is no ratio to give.
pub(super) type Finding = (Option<usize>, Option<Prediction>);

pub(super) struct Search<'a> {
    run: &'a Run,
    question: &'a Question,
    pool: &'a Pool<'a>,
    pub method: Method,
    /// Every prediction made on the way.
    pub curve: Vec<Prediction>,
}

impl<'a> Search<'a> {
    pub fn new(run: &'a Run, question: &'a Question, pool: &'a Pool) -> Self {
        Self { run, question, pool, method: Method::for_run(run, question.varied), curve: Vec::new() }
    }

    pub fn answer(&mut self) -> Result<Vec<Finding>> {
        let findings = match self.question.target {
            Some(target) => {
                Vec::from([self.smallest_for(target)?].map(|found| (found.map(|found| found.buffer), found)))
            }
            None if self.question.budget.is_some() => Vec::from(
                [self.largest_within_budget()?].map(|found| (found.map(|found| found.buffer), found)),
            ),
            None => {
                let buffers = self.question.buffers(&self.run.config)?.into_iter();
                buffers.map(|buffer| Ok((Some(buffer), self.predict(buffer)?))).collect::<Result<_>>()?
            }
        };
        if self.method == Method::Full || self.hold_at_another_scale(&findings)? {
            return Ok(findings);
        }
        self.method = Method::Full;
        self.curve = Vec::new();
        self.answer()
    }

    /// Adds the points that a figure needs.
    pub fn explore_around(&mut self, buffer: usize) -> Result<()> {
        let steps: &[f64] =
            if self.method == Method::Full { &[0.25, 4.0] } else { &[0.0625, 0.25, 0.5, 2.0, 4.0] };
        steps.iter().try_for_each(|step| {
            self.predict(((buffer as f64 * step) as usize).clamp(1, self.largest())).map(drop)
        })
    }

    /// A buffer that holds most of the rows is no buffer.
    fn largest(&self) -> usize {
        (self.run.insertions as usize / 2)
            .clamp(1, if self.method == Method::Full { 1 << 30 } else { usize::MAX })
    }

    fn predict(&mut self, buffer: usize) -> Result<Option<Prediction>> {
        if let Some(&known) = self.curve.iter().find(|point| point.buffer == buffer) {
            return Ok(Some(known));
        }
        if buffer as u64 >= self.run.insertions {
            return Ok(None);
        }
        let prediction = self.method.predict(
            self.run,
            self.question.varied,
            buffer,
            self.question.fewest_seeds,
            self.pool,
        )?;
        self.curve.extend(prediction);
        Ok(prediction)
    }

    /// The ratio's excess over 1 is about in proportion to the buffer, which gives each next guess. Where that
    /// leaves the bracket or is slow to close it, the bracket is halved.
    fn smallest_for(&mut self, target: f64) -> Result<Option<Prediction>> {
        let leaves = self.run.insertions as f64 / (0.7 * self.run.config.leaf as f64);
        let mut short = 0.0;
        let mut ample = self.largest() as f64 + 1.0;
        let mut found = None;
        let mut guess = (target - 1.0) * leaves * 0.7;
        for round in 0.. {
            if ample <= (short * PRECISION).max(short + 1.0) {
                break;
            }
            if guess <= short && short > 0.0
                || guess >= ample && found.is_some()
                || round > 4 && round % 2 == 1
            {
                guess = (short.max(1.0) * ample).sqrt();
            }
            let buffer = guess.round().clamp(short + 1.0, ample - 1.0);
            let Some(prediction) = self.predict(buffer as usize)? else {
                ample = buffer;
                guess = (short.max(1.0) * buffer).sqrt();
                continue;
            };
            let ratio = prediction.rows_per_write.mean;
            if ratio < target {
                short = buffer;
            } else {
                ample = buffer;
                found = Some(prediction);
                if ratio - 1.0 <= (target - 1.0) * PRECISION {
                    break;
                }
            }
            guess = buffer * ((target - 1.0) * PRECISION.sqrt() / (ratio - 1.0)).clamp(0.01, 100.0);
        }
        Ok(found)
    }

    /// The memory is about linear in the buffer, which gives each next guess.
    fn largest_within_budget(&mut self) -> Result<Option<Prediction>> {
        let (Some(budget), Some(entry)) = (self.question.budget, entry_bytes(&self.run.config)) else {
            return Ok(None);
        };
        let budget = budget.0 as f64;
        // Each with its memory.
        let mut fitting = (0.0, 0.0);
        let mut excessive = ((budget / entry).floor().min(self.largest() as f64) + 1.0, f64::NAN);
        let mut found = None;
        let mut guess = excessive.0;
        while excessive.0 > (fitting.0 * PRECISION).max(fitting.0 + 1.0) {
            let buffer = guess.floor().clamp(fitting.0 + 1.0, excessive.0 - 1.0);
            let prediction = self.predict(buffer as usize)?;
            let width = excessive.0 - fitting.0;
            let bytes = prediction
                .map_or(f64::NAN, |found| (buffer * entry).ceil() + found.engine_bytes.unwrap_or(0) as f64);
            if bytes <= budget {
                fitting = (buffer, bytes);
                found = prediction;
                if bytes * PRECISION >= budget {
                    break;
                }
            } else {
                excessive = (buffer, bytes);
            }
            guess = fitting.0
                + (excessive.0 - fitting.0) * (budget / PRECISION.sqrt() - fitting.1)
                    / (excessive.1 - fitting.1);
            let is_slow = self.curve.len() > 3 && excessive.0 - fitting.0 > width / 2.0;
            if is_slow || !guess.is_finite() {
                guess = (fitting.0.max(1.0) * excessive.0).sqrt();
            }
        }
        // Without a buffer there is no policy, so that is no answer for one.
        Ok(found.filter(|found| found.buffer > 1))
    }

    /// Keys with a scale of their own, such as floats that repeat, give themselves away when two miniatures disagree.
    fn hold_at_another_scale(&self, findings: &[Finding]) -> Result<bool> {
        const SLACK: f64 = 1.03;
        for small in findings.iter().filter_map(|finding| finding.1) {
            let expected = small.rows_per_write.low / SLACK..=small.rows_per_write.high * SLACK;
            let large =
                Method::Miniature(2.5).predict(self.run, self.question.varied, small.buffer, 1, self.pool)?;
            if !large.is_some_and(|large| expected.contains(&large.rows_per_write.mean)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
