#!/bin/sh
# Lints the cargo-fuzz package, which is outside the workspace.
set -eu

# With the workspace's versions and target folder, the dependencies have been checked already.
cp Cargo.lock fuzz/Cargo.lock
cargo fmt --manifest-path fuzz/Cargo.toml --check
cargo clippy --manifest-path fuzz/Cargo.toml --target-dir target --lib --no-default-features -- -D warnings
