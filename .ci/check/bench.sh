#!/bin/sh
# Runs every contestant of the benchmark at a small size, for its results alone.
set -eu

bench/run --smoke
