#!/bin/sh
# Compiles the workshop if it has changed, then runs it. A catalogue of your own would name a built program.
set -eu

mkdir -p build
if [ -z "$(find build -name workshop.jar -newer Workshop.java -newer ../../adapters/java/devsgate/Devsgate.java)" ]; then
    scratch=$(mktemp -d build/scratch.XXXXXX)
    javac -d "$scratch" ../../adapters/java/devsgate/Devsgate.java Workshop.java
    jar cf "$scratch.jar" -C "$scratch" .
    mv "$scratch.jar" build/workshop.jar
    rm -r "$scratch"
fi
exec java -cp build/workshop.jar Workshop
