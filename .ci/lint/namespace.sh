#!/bin/sh
# Checks the types of the translation example's Python model, and lints its Java one.
set -eu

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

mypy --strict examples/translation/office.py
javac -Xlint:all -Werror -d "$scratch" -sourcepath adapters/java examples/translation/Workshop.java
