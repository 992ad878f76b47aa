# Builds and tests every package on every platform. A tag such as v1.2.3 then publishes the very
# binaries that passed.
name: Build

on:
  pull_request:
  push:
    branches: [main]
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  checks:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with: { node-version: 20 }
      # The lints of a newer Rust must not hold up a release.
      - run: rustup toolchain install 1.95 --component clippy,rustfmt && rustup default 1.95
      - uses: mamba-org/setup-micromamba@v2
      - run: npm test
      - run: npm run lint
      - run: npm run test:callers

  linux:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64-gnu, runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { platform: linux-x64-musl, runner: ubuntu-24.04, target: x86_64-unknown-linux-musl }
          - { platform: linux-arm64-gnu, runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { platform: linux-arm64-musl, runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
    runs-on: ${{ matrix.runner }}
    env:
      PLATFORM: ${{ matrix.platform }}
      # The tests that install, build, or run a model, a browser or a database are in the job "checks".
      SUITE: node scripts/test.mjs --all --no-rust --exclude '**/{install,docs,browser,model-server,postgres}{*,/**}'
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with: { node-version: 22 }
      - run: rustup target add ${{ matrix.target }}
      - name: Build each package that has Rust
        run: |
          for crate in Cargo.toml packages/*/Cargo.toml; do
            (cd "$(dirname "$crate")" && "$GITHUB_WORKSPACE/scripts/cross/build.sh" "$PLATFORM")
          done
      - name: Test with glibc, and load with glibc 2.28
        if: endsWith(matrix.platform, '-gnu')
        run: |
          sh -c "$SUITE"
          docker run --rm --volume "$PWD:/package" --workdir /package node:20-buster-slim node examples/tour.mjs
      - name: Test on Alpine
        if: endsWith(matrix.platform, '-musl')
        run: |
          for image in node:22-alpine node:24-alpine; do
            docker run --rm --init --env CI --volume "$PWD:/source:ro" "$image" sh -ec "
              apk add --no-cache bash git openssl py3-pip
              cp -r /source /package && cd /package
              npm ci --ignore-scripts
              $SUITE"
          done
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: |
            *.${{ matrix.platform }}.node
            packages/*/*.${{ matrix.platform }}.node
          if-no-files-found: error

  macos-and-windows:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
          - { platform: win32-x64-msvc, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with: { node-version: 22 }
      - uses: actions/setup-python@v6
        with: { python-version: "3.13" }
      - run: npm test -- --exclude "**/model-server*" --exclude "**/browser/**"
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: |
            *.${{ matrix.platform }}.node
            packages/*/*.${{ matrix.platform }}.node
          if-no-files-found: error

  release:
    needs: [checks, linux, macos-and-windows]
    permissions: { contents: read, id-token: write }
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with: { node-version: 24 }
      - uses: actions/download-artifact@v8
        with: { path: .cache/binaries, pattern: "*-*" }
      - run: node scripts/build.mjs --all --no-rust && node scripts/release.mjs .cache/binaries .cache/release
      - uses: actions/upload-artifact@v7
        with: { name: release, path: .cache/release, include-hidden-files: true }
      - name: Publish
        if: startsWith(github.ref, 'refs/tags/v')
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          version=$(node -p "require('./package.json').version")
          [ "$GITHUB_REF_NAME" = "v$version" ] || { echo "The tag is not v$version."; exit 1; }
          registry=$(npm config get registry)
          [ -z "$NPM_TOKEN" ] || npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"
          scripts/publish.sh .cache/release
