#!/bin/sh
# Compares scripts with their own runs under earlier releases of the engines, whose rules differ.
set -eu

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

check() {
    python3 -m pip install --quiet --disable-pip-version-check --no-deps --target "$scratch/$1" "$1"
    PYTHONPATH="$scratch/$1" cargo test --quiet --workspace --test scripts -- --ignored --exact "$2"
}
check xdevs==2.2.1 random::xdevs
check pyjevsim==2.0.1 engines::pyjevsim_has_queued_events_and_entities_that_come_and_go
check pyjevsim==1.3.1 engines::a_structural_model_of_pyjevsim_runs_by_the_engines_own_rules
