//! Decimal numbers, kept exact.

use std::fmt;

/// The number `units / 10^scale`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fixed {
    pub units: i128,
    pub scale: u32,
}

impl Fixed {
    pub fn whole(units: i128) -> Self {
        Self { units, scale: 0 }
    }

    /// Reads `-1.50` or `15e-1`.
    pub fn parse(text: &str) -> Option<Self> {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        fraction.bytes().all(|digit| digit.is_ascii_digit()).then_some(())?;
        let units = format!("{whole}{fraction}").parse().ok()?;
        let scale = fraction.len() as i64 - i64::from(exponent.parse::<i16>().ok()?);
        match u32::try_from(scale) {
            Ok(scale) => Some(Self { units, scale }),
            Err(_) => Self::whole(units).units_at(scale.unsigned_abs() as u32).map(Self::whole),
        }
    }

    /// The same number in units of another scale, if those hold it exactly.
    #[inline]
    pub fn units_at(self, scale: u32) -> Option<i128> {
        if scale == self.scale || self.units == 0 {
            return Some(self.units);
        }
        let factor = 10i128.checked_pow(scale.abs_diff(self.scale))?;
        if scale > self.scale {
            self.units.checked_mul(factor)
        } else {
            (self.units % factor == 0).then(|| self.units / factor)
        }
    }
}

/// By value, so that 1.5 equals 1.50.
impl PartialEq for Fixed {
    fn eq(&self, other: &Self) -> bool {
        self.units_at(other.scale) == Some(other.units)
    }
}

impl fmt::Display for Fixed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.units < 0 { "-" } else { "" };
        let scale = self.scale as usize;
        let digits = self.units.unsigned_abs().to_string();
        let digits = "0".repeat((scale + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        write!(f, "{sign}{whole}{}{fraction}", if scale > 0 { "." } else { "" })
    }
}
