#!/bin/sh
# Checks the types of the Python model that `devsgate init` writes.
set -eu

mypy --strict src/commands/starter
