#!/bin/sh
# Lints the benchmark, which is outside the workspace.
set -eu

cp Cargo.lock bench
cargo fmt --manifest-path bench/Cargo.toml --check
cargo clippy --manifest-path bench/Cargo.toml --target-dir target -- --deny warnings
cargo fmt --manifest-path bench/peers/nexosim/Cargo.toml --check
cargo clippy --locked --manifest-path bench/peers/nexosim/Cargo.toml --target-dir target/bench/nexosim -- --deny warnings

mypy --strict bench/driver
# The peers' packages are only in the benchmark's own environment, and have few types.
mypy --strict --no-site-packages --ignore-missing-imports --allow-subclassing-any bench/peers

cppcheck --quiet --error-exitcode=1 --enable=warning,style,performance,portability bench/peers/*.c
shellcheck bench/run
