#!/bin/sh
# Lints the PHP and C++ programs that the SOAP tests build. console.sh lints the JavaScript one.
set -eu

git ls-files -z '*.php' | xargs -0 -n 1 php -l
git ls-files -z '*.php' | xargs -0 phpcs -q --standard=PSR12

cppcheck --quiet --error-exitcode=1 --std=c++17 --language=c++ --enable=warning,style,performance,portability \
    --inline-suppr tests/soap/gsoap/*.cpp
