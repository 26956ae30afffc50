#!/bin/sh
# Cargo's wrapper for this workspace's own crates: it adds the coverage that libFuzzer steers by, and
# the checks of a debug build. The dependencies stay as they are, so the effort goes to our parsers.
exec "$@" -C passes=sancov-module -C llvm-args=-sanitizer-coverage-level=4 \
    -C llvm-args=-sanitizer-coverage-inline-8bit-counters -C llvm-args=-sanitizer-coverage-pc-table \
    -C llvm-args=-sanitizer-coverage-trace-compares -C debug-assertions -C overflow-checks -C opt-level=1
