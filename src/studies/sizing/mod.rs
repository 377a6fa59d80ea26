//! How large a buffer must be, and what a given one buys, at the size that an index will have.

mod predict;
mod report;
mod settings;

use predict::{Method, Prediction};
pub(crate) use report::TITLE;
pub(crate) use settings::SizeSettings;

use crate::base::count::Count;
use crate::experiment::sweep::{Pool, Run};
use crate::{Error, Result};

/// The search ends when it has the smallest buffer to within this factor.
const PRECISION: f64 = 1.01;

/// The answers for one stream under one policy.
pub(crate) struct Fitting {
    run: Run,
    method: Method,
    /// Each buffer asked for, or the one found. `None` where there is no ratio to give.
    answers: Vec<(Option<usize>, Option<Prediction>)>,
    /// Every prediction made on the way.
    curve: Vec<Prediction>,
}

pub(crate) struct Sizing {
    pub settings: SizeSettings,
    sized: Vec<Fitting>,
}

impl Sizing {
    /// `runs` are those of `settings.sweep()`. For a figure, more buffers are tried.
    pub fn find(settings: SizeSettings, runs: Vec<Run>, for_figure: bool, pool: &Pool) -> Result<Self> {
        let (buffers, mut sized) = (settings.buffers()?, Vec::new());
        for run in runs {
            let mut one =
                Fitting { method: Method::for_run(&run), run, answers: Vec::new(), curve: Vec::new() };
            one.answer(settings.target, &buffers, pool)?;
            if !one.holds_at_another_scale(pool)? {
                (one.method, one.curve) = (Method::Full, Vec::new());
                one.answer(settings.target, &buffers, pool)?;
            }
            if let Some(middle) = one.answers.iter().find_map(|answer| answer.1).filter(|_| for_figure) {
                let steps: &[f64] =
                    if one.method == Method::Full { &[0.25, 4.0] } else { &[0.0625, 0.25, 0.5, 2.0, 4.0] };
                steps.iter().try_for_each(|step| {
                    one.predict(((middle.buffer as f64 * step) as usize).clamp(1, one.largest()), pool)
                        .map(drop)
                })?;
            }
            one.curve.sort_by_key(|point| point.buffer);
            sized.push(one);
        }
        let sizing = Self { settings, sized };
        if sizing.sized.iter().flat_map(|one| &one.answers).all(|answer| answer.1.is_none()) {
            return Err(Error::usage(sizing.shortfalls().join("; ")));
        }
        Ok(sizing)
    }

    /// Why some answers are missing.
    pub fn shortfalls(&self) -> Vec<String> {
        let why = |one: &Fitting, buffer: Option<usize>| {
            let (policy, keys, rows) =
                (&one.run.policy.name, one.run.keys.label(), Count(one.run.insertions));
            match (buffer, one.curve.iter().max_by(|a, b| a.ratio.total_cmp(&b.ratio))) {
                (Some(buffer), _) => format!(
                    "a buffer of {} is hardly ever flushed in the last tenth of {rows} rows, so {policy} has no ratio",
                    Count(buffer as u64)
                ),
                (None, Some(best)) => format!(
                    "{policy} cannot reach --target on {keys}: the most it gets is {:.2}, with a buffer of {}; a larger one holds \
                     so much of the {rows} rows that it is hardly ever flushed",
                    best.ratio,
                    Count(best.buffer as u64)
                ),
                (None, None) => format!("{rows} rows are too few to measure a merge ratio on"),
            }
        };
        self.sized
            .iter()
            .flat_map(|one| {
                one.answers.iter().filter(|answer| answer.1.is_none()).map(move |answer| why(one, answer.0))
            })
            .collect()
    }
}

impl Fitting {
    /// A buffer that holds most of the rows is no buffer.
    fn largest(&self) -> usize {
        (self.run.insertions as usize / 2)
            .clamp(1, if self.method == Method::Full { 1 << 30 } else { usize::MAX })
    }

    fn predict(&mut self, buffer: usize, pool: &Pool) -> Result<Option<Prediction>> {
        if let Some(&known) = self.curve.iter().find(|point| point.buffer == buffer) {
            return Ok(Some(known));
        }
        let prediction = if buffer as u64 >= self.run.insertions {
            None
        } else {
            self.method.predict(&self.run, buffer, pool)?
        };
        self.curve.extend(prediction);
        Ok(prediction)
    }

    fn answer(&mut self, target: Option<f64>, buffers: &[usize], pool: &Pool) -> Result<()> {
        self.answers = match target {
            Some(target) => {
                Vec::from([self.search(target, pool)?].map(|found| (found.map(|found| found.buffer), found)))
            }
            None => buffers
                .iter()
                .map(|&buffer| Ok((Some(buffer), self.predict(buffer, pool)?)))
                .collect::<Result<_>>()?,
        };
        Ok(())
    }

    /// The ratio's excess over 1 is about in proportion to the buffer, which gives each next guess. Where that
    /// leaves the bracket or is slow to close it, the bracket is halved.
    fn search(&mut self, target: f64, pool: &Pool) -> Result<Option<Prediction>> {
        let leaves = self.run.insertions as f64 / (0.7 * self.run.config.leaf as f64);
        let (mut short, mut ample, mut found, mut guess) =
            (0.0, self.largest() as f64 + 1.0, None, (target - 1.0) * leaves * 0.7);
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
            let Some(prediction) = self.predict(buffer as usize, pool)? else {
                (ample, guess) = (buffer, (short.max(1.0) * buffer).sqrt());
                continue;
            };
            if prediction.ratio < target {
                short = buffer;
            } else {
                (ample, found) = (buffer, Some(prediction));
                if prediction.ratio - 1.0 <= (target - 1.0) * PRECISION {
                    break;
                }
            }
            guess =
                buffer * ((target - 1.0) * PRECISION.sqrt() / (prediction.ratio - 1.0)).clamp(0.01, 100.0);
        }
        Ok(found)
    }

    /// A policy or a stream with a scale of its own gives itself away when two miniatures disagree.
    fn holds_at_another_scale(&self, pool: &Pool) -> Result<bool> {
        const SLACK: f64 = 1.03;
        for small in self.answers.iter().filter_map(|answer| answer.1).filter(|_| self.method != Method::Full)
        {
            let large = Method::Miniature(2.5).predict(&self.run, small.buffer, pool)?;
            if !large.is_some_and(|large| (small.low / SLACK..=small.high * SLACK).contains(&large.ratio)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
