//! Axes: their range, their ticks and where a value falls on them.

/// What an axis shows, before it has seen the data.
#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    /// The header in the figure's CSV.
    pub(super) column: &'static str,
    log: bool,
    low: Option<f64>,
    high: Option<f64>,
    /// Ticks are labelled in multiples of this.
    unit: f64,
}

impl Axis {
    pub fn linear(column: &'static str, label: impl Into<String>) -> Self {
        Self { label: label.into(), column, log: false, low: None, high: None, unit: 1.0 }
    }

    pub fn log(column: &'static str, label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(column, label) }
    }

    pub fn starting_at(self, low: f64) -> Self {
        Self { low: Some(low), ..self }
    }

    pub fn ending_at(self, high: f64) -> Self {
        Self { high: Some(high), ..self }
    }

    pub fn in_millions(self) -> Self {
        Self { unit: 1e6, ..self }
    }

    /// Its label, with the unit of its ticks. Values are read out in full, under the bare label.
    pub(super) fn caption(&self) -> String {
        format!("{}{}", self.label, if self.unit == 1e6 { ", in millions" } else { "" })
    }

    /// The same on a log scale that fits the data.
    pub fn logarithmic(&self) -> Self {
        Self { log: true, low: None, high: None, ..self.clone() }
    }

    pub(super) fn end(&self) -> f64 {
        self.high.unwrap_or(1.0)
    }

    pub(super) fn spans(&self, value: f64) -> bool {
        self.low.is_none_or(|low| low <= value) && self.high.is_none_or(|high| value <= high)
    }

    pub(super) fn can_show(&self, value: f64) -> bool {
        value.is_finite() && (!self.log || value > 0.0)
    }

    /// Open ends are set just beyond the values, so that no curve lies on the frame. An end that would cut
    /// a curve off is opened.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let values = values.filter(|&value| self.can_show(value));
        let extremes = values.fold(None, |seen: Option<(f64, f64)>, value| {
            Some(seen.map_or((value, value), |(low, high)| (low.min(value), high.max(value))))
        });
        let (smallest, largest) = extremes.unwrap_or((1.0, 1.0));
        let low_end = self.low.filter(|&low| extremes.is_none() || low <= smallest);
        let high_end = self.high.filter(|&high| extremes.is_none() || largest <= high);
        let mut scale = Scale { log: self.log, unit: self.unit, low: 0.0, high: 0.0 };
        let low = scale.straighten(low_end.unwrap_or(smallest));
        let high = scale.straighten(high_end.unwrap_or(largest)).max(low);
        let is_flat = high - low <= 1e-9 * high.abs();
        let margin = if is_flat { 0.5_f64.max(high.abs() / 10.0) } else { 0.04 * (high - low) };
        scale.low = if low_end.is_some() { low } else { low - margin };
        scale.high = if high_end.is_some() && !is_flat { high } else { high + margin };
        scale
    }
}

/// An axis with its range. On a log axis the ends are logarithms.
pub(super) struct Scale {
    log: bool,
    unit: f64,
    low: f64,
    high: f64,
}

impl Scale {
    /// From 0 at the low end to 1 at the high end.
    pub fn position(&self, value: f64) -> f64 {
        (self.straighten(value) - self.low) / (self.high - self.low)
    }

    /// A handful of round values, each with its label.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let decades = self.high - self.low;
        let values = if !self.log {
            round_steps(self.low, self.high)
        } else if decades < 1.15 {
            round_steps(libm::exp10(self.low), libm::exp10(self.high))
        } else {
            let multiples: &[f64] = match decades {
                ..2.3 => &[1.0, 2.0, 5.0],
                ..3.4 => &[1.0, 3.0],
                _ => &[1.0],
            };
            let powers =
                (self.low.floor() as i32..=self.high.ceil() as i32).step_by(decades as usize / 8 + 1);
            powers
                .flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)))
                .collect()
        };
        let inside = values.into_iter().filter(|&value| (-1e-6..=1.0 + 1e-6).contains(&self.position(value)));
        inside.map(|value| (value, short_number(value / self.unit))).collect()
    }

    fn straighten(&self, value: f64) -> f64 {
        if self.log { libm::log10(value.max(f64::MIN_POSITIVE)) } else { value }
    }
}

fn round_steps(low: f64, high: f64) -> Vec<f64> {
    let rough = (high - low) / 6.5;
    let power = libm::exp10(libm::log10(rough).floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * power >= rough).unwrap_or(10.0) * power;
    (0..10).map(|index| ((low / step).floor() + f64::from(index)) * step).collect()
}

/// As `0.25`, `500`, `20k` or `1.5M`.
pub(super) fn short_number(value: f64) -> String {
    if value != 0.0 && value.abs() < 0.999e-3 {
        return format!("{value:.1e}").replace(".0e", "e");
    }
    let suffixes = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (size, suffix) = suffixes.into_iter().find(|&(size, _)| value.abs() >= size).unwrap_or((1.0, ""));
    let digits = format!("{:.5}", value / size + 0.0);
    format!("{}{suffix}", digits.trim_end_matches('0').trim_end_matches('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: &[f64]) -> String {
        let ticks = axis.fit(values.iter().copied()).ticks();
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_few_and_round_whatever_the_data() {
        let linear = Axis::linear("", "");
        let log = Axis::log("", "");
        assert_eq!(labels(&linear.clone().starting_at(0.0), &[5e6]), "0 1M 2M 3M 4M 5M");
        assert_eq!(labels(&log, &[1.0, 0.0, 60.0]), "1 2 5 10 20 50");
        assert_eq!(labels(&log, &[1e-5, 1.0]), "1e-5 1e-4 0.001 0.01 0.1 1");
        for values in [&[][..], &[3.0], &[f64::NAN], &[1.0, 1.001], &[1.0, 1e18]] {
            for axis in [&linear, &log] {
                assert!((2..=10).contains(&labels(axis, values).split(' ').count()), "{values:?}");
            }
        }
    }
}
