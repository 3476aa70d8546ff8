#!/bin/sh
# Compiles a program that uses every public item of the released crates.
set -eu

cargo test --workspace --test released-api
