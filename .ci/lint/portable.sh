#!/bin/sh
# Checks the types of the Python that every export starts with. The engines' base classes have none.
set -eu

MYPYPATH=portable/src/export/support mypy --config-file adapters/python/pyproject.toml --allow-subclassing-any \
    --ignore-missing-imports portable/src/export/support
