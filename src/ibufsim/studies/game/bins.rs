//! The weights of the bins, as users name them.

use ibufsim_experiment::keys::Weights;

use crate::{Error, Result};

pub(crate) enum Bins {
    Zipf { count: usize, exponent: f64 },
    Skyscraper(usize),
    Listed(Weights),
}

impl Bins {
    pub fn parse(spec: &str, count: Option<usize>) -> Result<Self> {
        let fault = |cause: &str| Error::usage(format!("--weights `{spec}`: {cause}"));
        let number =
            |text: &str| text.trim().parse::<f64>().map_err(|_| fault(&format!("`{text}` is not a number")));
        let needed =
            || count.filter(|&count| count > 0).ok_or_else(|| fault("say how many with --bins, at least 1"));
        match spec.split_once(':').unwrap_or((spec, "1")) {
            _ if spec == "uniform" => Ok(Self::Zipf { count: needed()?, exponent: 0.0 }),
            _ if spec == "skyscraper" => Ok(Self::Skyscraper(needed()?)),
            ("zipf", exponent) => match number(exponent)? {
                exponent @ 0.0..f64::INFINITY => Ok(Self::Zipf { count: needed()?, exponent }),
                _ => Err(fault("the Zipf exponent must be finite and not negative")),
            },
            _ if !spec.contains(',') && number(spec).is_err() => {
                Err(Error::unknown("--weights", spec, ["uniform", "skyscraper", "zipf:S", "W1,W2,..."]))
            }
            _ => {
                let numbers: Vec<f64> = spec.split(',').map(number).collect::<Result<_>>()?;
                if count.is_some_and(|count| count != numbers.len()) {
                    return Err(fault(&format!(
                        "that is {} bins; --bins must agree or be left out",
                        numbers.len()
                    )));
                }
                Weights::new(numbers).map(Self::Listed).map_err(|cause| fault(&cause))
            }
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Zipf { count, .. } | Self::Skyscraper(count) => *count,
            Self::Listed(weights) => weights.shares().len(),
        }
    }

    pub fn weights(self) -> Weights {
        match self {
            Self::Zipf { count, exponent } => Weights::zipf(count, exponent),
            Self::Skyscraper(count) => Weights::skyscraper(count),
            Self::Listed(weights) => weights,
        }
    }
}
