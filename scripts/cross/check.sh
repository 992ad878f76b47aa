#!/bin/bash
# Type-checks the Rust code for the platforms that Linux cannot link for. Usage: check.sh [PLATFORM...]

source "$(dirname "$0")/common.sh"

# ring compiles C against the platform's SDK. A check links nothing, so cargo is told to skip that step.
ring=$(cargo metadata --locked --format-version 1 | grep -oP '"links":"\Kring_core[^"]*')

# The content manager is left out, since SQLite's build script cannot be skipped in that way.
packages=(--package=semiont-{content,event-sourcing,inference}-native)

[ $# -gt 0 ] || set -- win32-x64-msvc darwin-arm64 darwin-x64
for platform; do
  target=$(rust_target "$platform")
  with_rust_for "$target" cargo check "${packages[@]}" --locked --target "$target" \
    --config "target.$target.$ring.rustc-link-lib=[]"
  echo "Checked $platform"
done
