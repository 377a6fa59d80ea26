//! Chances of a fixed number of things.

use ibufsim_model::base::seed::Random;
use rand::seq::SliceRandom;
use rand_distr::weighted::WeightedAliasIndex;

/// At least one share; none is negative, and they add up to 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights(Vec<f64>);

impl Weights {
    /// Shares in proportion to the numbers. The error says what is wrong with them.
    pub fn new(mut numbers: Vec<f64>) -> Result<Self, String> {
        if let Some(place) = numbers.iter().position(|number| !(0.0..f64::INFINITY).contains(number)) {
            return Err(format!(
                "weight {} is {}; it must be finite and not negative",
                place + 1,
                numbers[place]
            ));
        }
        // Dividing by the largest first keeps the sum finite.
        let largest = numbers.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 {
            return Err("the weights are all zero".to_owned());
        }
        for number in &mut numbers {
            *number /= largest;
        }
        Ok(Self::normalised(numbers))
    }

    /// In proportion to `1 / rank^exponent`, for a positive count and an exponent that is not negative.
    pub fn zipf(count: usize, exponent: f64) -> Self {
        Self::normalised((1..=count).map(|rank| libm::pow(rank as f64, -exponent)).collect())
    }

    /// One bin with all but `1/n` of the weight.
    pub fn skyscraper(count: usize) -> Self {
        let size = count as f64;
        Self::normalised(
            (0..count).map(|bin| if bin == 0 { size * size - size + 1.0 } else { 1.0 }).collect(),
        )
    }

    /// The first has a positive `share`, on top of an even part of the rest.
    pub fn hot(count: usize, share: f64) -> Self {
        Self::normalised(
            (0..count).map(|bin| (1.0 - share) / count as f64 + if bin == 0 { share } else { 0.0 }).collect(),
        )
    }

    pub fn shuffled(mut self, random: &mut Random) -> Self {
        self.0.shuffle(random);
        self
    }

    fn normalised(mut numbers: Vec<f64>) -> Self {
        let total: f64 = numbers.iter().sum();
        // `abs` is for -0.0.
        for number in &mut numbers {
            *number = number.abs() / total;
        }
        Self(numbers)
    }

    pub fn shares(&self) -> &[f64] {
        &self.0
    }

    /// Draws an index in constant time.
    pub fn sampler(&self) -> WeightedAliasIndex<f64> {
        WeightedAliasIndex::new(self.0.clone())
            .expect("the shares are valid, and callers keep them below 2^32")
    }
}
