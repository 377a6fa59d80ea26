//! Powers and logarithms of two, within 1%: far below a forecast's own noise, quick, and the same on
//! every platform.

/// The signed conversion is one instruction, and the unsigned one several.
#[inline]
pub(super) fn to_float(count: u64) -> f32 {
    count.cast_signed() as f32
}

/// How far a parabola must bulge to follow `log2` between two powers of two.
const BULGE: f32 = 0.3431;
const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const ONE: i32 = 1f32.to_bits().cast_signed();

/// What a float's bits, read as a number, miss of its logarithm.
fn bulge(bits: i32) -> f32 {
    let fraction = (bits & ((1 << FRACTION_BITS) - 1)) as f32 / (1 << FRACTION_BITS) as f32;
    BULGE * fraction * (1.0 - fraction)
}

#[inline]
pub(super) fn log2(value: f32) -> f32 {
    let bits = value.to_bits().cast_signed() - ONE;
    bits as f32 / (1 << FRACTION_BITS) as f32 + bulge(bits)
}

#[inline]
pub(super) fn exp2(exponent: f32) -> f32 {
    let as_bits = |value: f32| (value * (1 << FRACTION_BITS) as f32) as i32;
    f32::from_bits((ONE + as_bits(exponent - bulge(as_bits(exponent)))).cast_unsigned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_and_power_are_within_a_percent() {
        for exponent in (-400..4000).map(|step| step as f32 / 100.0) {
            assert!((log2(exponent.exp2()) - exponent).abs() < 0.01);
            assert!((exp2(exponent) / exponent.exp2() - 1.0).abs() < 0.01);
        }
    }
}
