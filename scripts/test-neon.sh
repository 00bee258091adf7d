#!/usr/bin/env bash
# Runs the culler's tests for 64-bit Arm, and so NEON, under emulation on x86 Debian 12.
# Debian's compiler, cross linker and QEMU are unpacked into a scratch folder; nothing is installed.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/debian.sh
scratch=${1:-${TMPDIR:-/tmp}/portcullis-cross}
root=$scratch/root

unpack_packages "$root" gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
prepare_target "$root" aarch64-unknown-linux-gnu
export CARGO_TARGET_DIR=$scratch/target
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="-Clink-arg=--sysroot=$root"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L $root/usr/aarch64-linux-gnu"

# A package of its own spares the cross build the viewer's test libraries.
mkdir -p "$scratch/package"
cp Cargo.lock "$scratch/package"
cat >"$scratch/package/Cargo.toml" <<EOF
package = { name = "neon-tests", edition = "2024" }
[dependencies]
portcullis = { path = "$PWD", default-features = false }
fastrand = "2"
quote = "1"
rayon = "1"
syn = { version = "2", features = ["full"] }
[[test]]
name = "culler"
path = "$PWD/tests/culler/main.rs"
[[test]]
name = "memory"
path = "$PWD/tests/memory.rs"
EOF
# The public items and the imports are read from the sources, which are the same for every target.
cargo test --manifest-path "$scratch/package/Cargo.toml" --release "${for_target[@]}" -- --skip promised:: --skip imports::
