# What the cross scripts share. All that they download or compile stays in .cache/cross.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
mkdir -p .cache/cross
cache=$(cd .cache/cross && pwd -P)
source scripts/cross/debian.sh

fail() {
  echo "$*" >&2
  exit 1
}

rust_target() {
  case $1 in
    linux-x64-gnu | linux-x64-musl) echo "x86_64-unknown-linux-${1##*-}" ;;
    linux-arm64-gnu | linux-arm64-musl) echo "aarch64-unknown-linux-${1##*-}" ;;
    darwin-x64) echo x86_64-apple-darwin ;;
    darwin-arm64) echo aarch64-apple-darwin ;;
    win32-x64-msvc) echo x86_64-pc-windows-msvc ;;
    *) fail "There is no platform \"$1\". docs/platforms.md names them all." ;;
  esac
}

# Usage: with_rust_for TARGET COMMAND...
# Runs a command that calls cargo. If rustup has not installed the target, Debian's compiler builds the
# standard library for it from source.
with_rust_for() {
  local target=$1 debian=$cache/rust/usr
  shift
  export CARGO_TARGET_DIR=$cache/target
  if [ -d "$(rustc --print target-libdir --target "$target")" ]; then
    "$@"
    return
  fi
  # apt takes the pattern for the newest compiler's library, whose name holds a version.
  unpack_debian "$cache/rust" bookworm amd64 rustc-web rust-web-src libstd-rust-web-dev libz3-4 libedit2 libxml2 \
    '?reverse-depends(?exact-name(libstd-rust-web-dev))' '?reverse-depends(?name(^libstd-rust-web-1))?name(^libllvm)'
  LD_LIBRARY_PATH=$debian/lib/x86_64-linux-gnu RUSTC=$debian/bin/rustc RUSTC_BOOTSTRAP=1 \
    CARGO_UNSTABLE_BUILD_STD=std,panic_unwind "$@"
}
