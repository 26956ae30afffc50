#!/usr/bin/env bash
# A C compiler for `make check-systems`. Zig names its targets otherwise than Rust, and has MinGW's headers
# in place of Microsoft's, which is enough for a check that links nothing.
set -euo pipefail
case "$TARGET" in
  aarch64-apple-darwin) target=aarch64-macos ;;
  x86_64-pc-windows-msvc) target=x86_64-windows-gnu ;;
esac
arguments=()
for argument in "$@"; do
  [[ $argument == --target=* ]] || arguments+=("$argument")
done
exec python -m ziglang cc -target "$target" "${arguments[@]}"
