#!/bin/sh
# Checks the types of the plain Python RISE and DEVS/SOA peers.
set -eu

mypy --strict --untyped-calls-exclude zeep examples/rise examples/devssoa
