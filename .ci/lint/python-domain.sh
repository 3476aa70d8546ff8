#!/bin/sh
# Checks the types of the plain Python domain.
set -eu

mypy --strict examples/python-domain
