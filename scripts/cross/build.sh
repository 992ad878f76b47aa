#!/bin/bash
# Builds the Linux binaries of the package in the working folder, into that folder.
# Usage: build.sh [PLATFORM...]

package=$PWD
source "$(dirname "$0")/common.sh"

# Node 20 itself needs this version, so the binary loads wherever Node does.
oldest_glibc=2.28

install_zig() {
  [ -d "$cache/zig" ] ||
    python3 -m pip install --quiet --target "$cache/zig" cargo-zigbuild==0.24.1 ziglang==0.15.2
  export PATH=$cache/zig/bin:$PATH CARGO_ZIGBUILD_ZIG_PATH=$cache/zig/ziglang/zig
  export CARGO_ZIGBUILD_CACHE_DIR=$cache/zig-cache ZIG_GLOBAL_CACHE_DIR=$cache/zig-cache
}

build() {
  local platform=$1 target version=''
  target=$(rust_target "$platform")
  case $platform in
    linux-*-gnu) version=.$oldest_glibc ;;
    linux-*-musl) ;;
    *) fail "Only Linux binaries are built here. Build $platform on such a machine with npm run build." ;;
  esac
  (cd "$package" && with_rust_for "$target" npm run --silent build -- --cross-compile --target "$target$version")
  [ -z "$version" ] || check_glibc "$package"/*."$platform".node
  echo "Built $platform"
}

check_glibc() {
  local newest
  newest=$(readelf --version-info --wide "$1" | grep -oP 'GLIBC_\K[0-9.]+' | sort -V | tail -1)
  printf '%s\n' "$newest" $oldest_glibc | sort -V -C || fail "$1 needs glibc $newest, not $oldest_glibc."
  echo "$1 needs glibc $newest"
}

[ $# -gt 0 ] || set -- linux-{x64,arm64}-{musl,gnu}
install_zig
for platform; do build "$platform"; done
