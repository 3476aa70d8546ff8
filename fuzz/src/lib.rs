//! Gives the targets of `tests/fuzz` to libFuzzer.

#[path = "../../tests/fuzz/targets/mod.rs"]
mod targets;

use std::path::Path;

/// Makes a binary the fuzzer of the target that has its name.
#[macro_export]
macro_rules! target {
    () => {
        libfuzzer_sys::fuzz_target!(
            init: $crate::sow(env!("CARGO_BIN_NAME")),
            |bytes: &[u8]| $crate::run(env!("CARGO_BIN_NAME"), bytes)
        );
    };
}

/// Writes a target's seeds into its corpus, before libFuzzer reads that.
pub fn sow(name: &str) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name);
    std::fs::create_dir_all(&corpus).expect("a folder for the corpus");
    for (index, seed) in (targets::named(name).seeds)().iter().enumerate() {
        std::fs::write(corpus.join(format!("seed-{index}")), seed).expect("a file for the seed");
    }
}

/// Runs a target on one input.
pub fn run(name: &str, bytes: &[u8]) {
    (targets::named(name).run)(bytes);
}
