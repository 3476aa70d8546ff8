#!/bin/sh
# Checks the types of the Python adapter and its examples, and lints the Java and C++ adapters with their models.
set -eu

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

types() {
    MYPYPATH=adapters/python mypy --config-file adapters/python/pyproject.toml "$@"
}
types adapters/python/devsgate adapters/python/bootstrap.py
# The engines' base classes have no types.
types --allow-subclassing-any examples/continuous examples/fmu examples/function examples/helics examples/python-engines \
    examples/script examples/time-stepped examples/xdevs-main

javac -Xlint:all -Werror -d "$scratch" adapters/java/devsgate/*.java adapters/tests/it/models/*.java \
    examples/three-languages/*.java -sourcepath adapters/tests/it/models/stand-in

c++ -std=c++17 -fsyntax-only -Wall -Wextra -Wpedantic -Wshadow -Werror -I adapters/cpp adapters/tests/it/models/*.cpp

# cppcheck takes minutes over the templates of the other headers.
cppcheck --quiet --error-exitcode=1 --std=c++17 --language=c++ --enable=warning,style,performance,portability \
    --inline-suppr adapters/cpp/devsgate/numbers.hpp adapters/cpp/devsgate/xml.hpp adapters/tests/it/models/*.cpp \
    examples/three-languages/*.cpp
