#!/bin/sh
# Checks the style of every tracked Java file.
set -eu

git ls-files -z '*.java' | xargs -0 checkstyle -c .ci/lint/checkstyle.xml
