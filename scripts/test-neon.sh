#!/usr/bin/env bash
# Runs the culler's tests for 64-bit Arm, and so NEON, under emulation on x86 Debian 12.
# Debian's compiler, cross linker and QEMU are unpacked into a scratch folder; nothing is installed.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=${1:-${TMPDIR:-/tmp}/portcullis-neon}
root=$scratch/root

if [[ ! -e $scratch/unpacked ]]; then
    mkdir -p "$scratch/debs" "$root"
    wanted=(rustc-web rust-web-src gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
    # What apt would add to this machine, and the wanted packages themselves in case some are installed.
    mapfile -t needed < <(apt-get install --simulate --no-install-recommends "${wanted[@]}" | awk '/^Inst / { print $2 }')
    (cd "$scratch/debs" && apt-get download "${wanted[@]}" "${needed[@]}")
    for deb in "$scratch"/debs/*.deb; do
        dpkg -x "$deb" "$root"
    done
    touch "$scratch/unpacked"
fi

export LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu:$root/usr/lib
export PATH=$PATH:$root/usr/bin
export RUSTC=$root/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$scratch/target
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="-Clink-arg=--sysroot=$root"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L $root/usr/aarch64-linux-gnu"

# A package of its own spares the cross build the viewer's test libraries.
mkdir -p "$scratch/package"
cp Cargo.lock "$scratch/package"
cat >"$scratch/package/Cargo.toml" <<EOF
package = { name = "neon-tests", edition = "2024" }
dependencies = { portcullis = { path = "$PWD", default-features = false }, fastrand = "2", rayon = "1" }
test = [{ name = "culler", path = "$PWD/tests/culler/main.rs" }, { name = "allocations", path = "$PWD/tests/allocations.rs" }]
EOF
cargo test --manifest-path "$scratch/package/Cargo.toml" --release --ignore-rust-version -Zbuild-std \
    --target aarch64-unknown-linux-gnu
