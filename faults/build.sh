#!/bin/sh
# Usage: build.sh PATCH BUILD TREE
# Builds a patched copy of the source in TREE. It starts from the plain build's objects, so little
# is compiled again.
set -eu
patch=$1 build=$2 tree=$3
rm -rf "$tree"
mkdir -p "$tree/build"
cp -a Makefile base check cli corpus export firmware fuzz include invariants logic model monitor props prove \
    report trace "$tree"
cp -a --parents examples/pmp-monitor/firmware/*.h "$tree"
cp -a "$build/guest" "$build/concrete" "$build/symbolic" "$build/footprints.c" "$build/corpus.c" "$tree/build"
find "$tree/build" -name '*.d' -exec sed -i "s|$build/|build/|g" {} +
patch -s -p1 -d "$tree" <"$patch"
# A fault may leave a function or a variable unused.
make -s -C "$tree" BUILD=build WERROR=-w build/tapc build/model.so
