#!/bin/sh
# Compiles one of the two processors if it has changed, then runs it. A catalogue of your own would name the program.
set -eu

adapters=../../adapters
mkdir -p build

# Builds under a temporary name, so that two runs at once never see half a program.
build() {
    result=build/$1 source=$2 adapter=$3
    if [ ! -e "$result" ] || [ -n "$(find "$source" "$adapter" -newer "$result")" ]; then
        scratch=$(mktemp -d build/scratch.XXXXXX)
        case $source in
            *.java)
                javac -d "$scratch/classes" -sourcepath "$adapter" "$source"
                jar cf "$scratch/new" -C "$scratch/classes" .
                ;;
            *) c++ -std=c++17 -I "$adapter" -o "$scratch/new" "$source" ;;
        esac
        mv "$scratch/new" "$result"
        rm -r "$scratch"
    fi
}

if [ "$1" = java ]; then
    build processor.jar Processor.java "$adapters/java"
    exec java -cp build/processor.jar Processor
fi
build processor processor.cpp "$adapters/cpp"
exec build/processor
