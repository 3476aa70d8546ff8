#!/bin/sh
# Checks the types of the example peers in Python.
set -eu

mypy --strict --untyped-calls-exclude zeep examples/rise examples/devssoa examples/actordevs
mypy --strict --ignore-missing-imports examples/corba/processor.py examples/corba/simulator.py
