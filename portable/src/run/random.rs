//! The generator that `java.util.Random` specifies, so that a seed gives the numbers that it gives in Java.

const MULTIPLIER: u64 = 0x5_DEEC_E66D;
const MASK: u64 = (1 << 48) - 1;

pub(super) fn seeded(seed: u64) -> u64 {
    (seed ^ MULTIPLIER) & MASK
}

pub(super) fn next_bits(state: &mut u64, count: u32) -> i64 {
    *state = state.wrapping_mul(MULTIPLIER).wrapping_add(11) & MASK;
    (*state >> (48 - count)) as i64
}

pub(super) fn next_double(state: &mut u64) -> f64 {
    ((next_bits(state, 26) << 27) + next_bits(state, 27)) as f64 / (1u64 << 53) as f64
}

/// `bound` is above zero.
pub(super) fn next_int(state: &mut u64, bound: i64) -> i64 {
    loop {
        let bits = next_bits(state, 31);
        if bound.count_ones() == 1 {
            return (bound * bits) >> 31;
        }
        if bits - bits % bound + bound <= 1 << 31 {
            return bits % bound;
        }
    }
}
