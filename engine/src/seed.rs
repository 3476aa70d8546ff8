//! Seeds that are the same on every machine and in every release, since a change would change traces.

/// What SplitMix64 adds to its state for each number.
pub(crate) const GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;

/// The output function of SplitMix64.
pub(crate) fn mix(state: u64) -> u64 {
    let mixed = (state ^ (state >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ (mixed >> 31)
}

/// The seed of the model of this name, in a run with this seed.
pub fn of_model(run: u64, name: &str) -> u64 {
    name.bytes().fold(mix(run.wrapping_add(GAMMA)), |seed, byte| mix(seed.wrapping_add(GAMMA) ^ u64::from(byte)))
}
