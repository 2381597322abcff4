#!/usr/bin/env bash
# Runs the kernel's tests for 64-bit Arm under qemu-user. It installs what it needs, on Debian as root, given rustup.
set -euo pipefail
cd "$(dirname "$0")/../packages/native"
export PATH="$PATH:$HOME/.cargo/bin"

# This target links with Rust's own linker and C library, so it needs no cross compiler.
target=aarch64-unknown-linux-musl
[ -d "$(rustc --print target-libdir --target $target)" ] || rustup target add $target
command -v qemu-aarch64 >/dev/null || { apt-get update -qq && apt-get install -y -qq --no-install-recommends qemu-user; }

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_MUSL_LINKER=rust-lld
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_MUSL_RUNNER=qemu-aarch64
cargo test --release --locked --package weft-kernel --lib --target $target -- --nocapture
