#!/bin/sh
# Checks the types of the server ring's and the wildfire's models.
set -eu

mypy --strict examples/server-ring examples/wildfire
