#!/bin/sh
# Checks the types of the server ring's models.
set -eu

mypy --strict examples/server-ring
