#!/bin/sh
# Lints the JavaScript of the console and of the tests, and checks the layout of its files. With --write, it mends the layout.
set -eu

# It is not in .ci/packages, since Debian's npm conflicts with a Node.js from elsewhere. The tools are pinned to
# versions that run on Debian 12's Node.js 18.
if ! command -v npm >/dev/null; then
    as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends npm >/dev/null
fi

tools=$(mktemp -d)
trap 'rm -r "$tools"' EXIT

cp .ci/lint/console/* "$tools"
npm install --prefix "$tools" --engine-strict --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error

"$tools/node_modules/.bin/eslint" --config "$tools/eslint.config.js" --max-warnings 0 services/console tests/soap/clients/*.cjs
"$tools/node_modules/.bin/prettier" --print-width 120 --log-level warn "${1:---check}" services/console tests/soap/clients/*.cjs
