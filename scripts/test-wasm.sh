#!/usr/bin/env bash
# Runs a scene in WebAssembly under Node, with simd128 and without, and checks that the masks equal the native ones.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/debian.sh
scratch=${1:-${TMPDIR:-/tmp}/portcullis-cross}
export CARGO_TARGET_DIR=$scratch/target
package=(--locked --release --manifest-path tests/wasm/Cargo.toml)

command -v node >/dev/null || install_packages nodejs
mkdir -p "$scratch"
cargo run "${package[@]}" --example native >"$scratch/native.json"

use_wasm_linker
prepare_target "$scratch/root" wasm32-unknown-unknown
for set in simd128 scalar; do
    [[ $set == simd128 ]] && sign=+ || sign=-
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="-Ctarget-feature=${sign}simd128 -Dwarnings" \
        cargo build --lib "${package[@]}" "${for_target[@]}"
    module=$CARGO_TARGET_DIR/wasm32-unknown-unknown/release/wasm_scene.wasm
    node tests/wasm/compare.mjs "$scratch/native.json" "$module" $set
done
