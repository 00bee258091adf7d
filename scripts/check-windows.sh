#!/usr/bin/env bash
# Type-checks the culler, the viewer, their tests and the C API for Windows, on x86 Debian 12. Nothing is run.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/debian.sh
scratch=${1:-${TMPDIR:-/tmp}/portcullis-cross}

# The viewer's meshopt is C++, which is compiled even for a check.
unpack_packages "$scratch/root" g++-mingw-w64-x86-64-win32 binutils-mingw-w64-x86-64
prepare_target "$scratch/root" x86_64-pc-windows-gnu
export CARGO_TARGET_DIR=$scratch/target CXX_x86_64_pc_windows_gnu=x86_64-w64-mingw32-g++-win32
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS=-Dwarnings
for package in . bindings/c; do
    cargo check --locked --all-targets --manifest-path $package/Cargo.toml "${for_target[@]}"
done
