#!/bin/sh
# Lints the console's JavaScript, and checks the layout of its files. With --write, it mends the layout.
set -eu

tools=$(mktemp -d)
trap 'rm -r "$tools"' EXIT

cp .ci/lint/console/* "$tools"
npm install --prefix "$tools" --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error

"$tools/node_modules/.bin/eslint" --config "$tools/eslint.config.js" --max-warnings 0 wrapper/console
"$tools/node_modules/.bin/prettier" --print-width 120 --log-level warn "${1:---check}" wrapper/console
