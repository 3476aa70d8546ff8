#!/bin/sh
# Compiles the workshop if it has changed, then runs it. A catalogue of your own would name a built program.
set -eu

mkdir -p build
if [ ! -e build/workshop.jar ] || [ -n "$(find Workshop.java ../../adapters/java -newer build/workshop.jar)" ]; then
    scratch=$(mktemp -d build/scratch.XXXXXX)
    javac -d "$scratch" -sourcepath ../../adapters/java Workshop.java
    jar cf "$scratch.jar" -C "$scratch" .
    mv "$scratch.jar" build/workshop.jar
    rm -r "$scratch"
fi
exec java -cp build/workshop.jar Workshop
