#!/bin/sh
# Installs the Python adapter with pip, and runs its unit tests against the installed copy.
set -eu

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# Building leaves files beside the source, so a copy is built.
cp -R adapters/python "$scratch/source"
python3 -m pip install --quiet --disable-pip-version-check --target "$scratch/site" "$scratch/source"
PYTHONPATH="$scratch/site" python3 -m unittest discover --start-directory adapters/python/tests
