//! Means with confidence intervals.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The mean of independent samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of Student's 95% interval. One sample has none.
    pub margin: Option<f64>,
}

impl Estimate {
    pub fn of(samples: &[f64]) -> Option<Self> {
        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count;
        let margin = StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|student| {
            let variance = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0);
            student.inverse_cdf(0.975) * (variance / count).sqrt()
        });
        (!samples.is_empty()).then_some(Self { mean, margin })
    }

    /// The same for seeds, which give no interval if they all repeat one run.
    pub fn of_repeats(samples: &[f64]) -> Option<Self> {
        let is_one_run = samples.iter().all(|sample| *sample == samples[0]);
        Self::of(&samples[..if is_one_run { samples.len().min(1) } else { samples.len() }])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_t_table() {
        // The standard error is 1/sqrt(2), and t is 2.776 at four degrees of freedom.
        let estimate = Estimate::of(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(estimate.mean, 3.0);
        assert!((estimate.margin.unwrap() - 2.776 / 2f64.sqrt()).abs() < 1e-3);
        assert_eq!(Estimate::of(&[7.0]), Some(Estimate { mean: 7.0, margin: None }));
        assert_eq!(Estimate::of(&[]), None);
    }
}
