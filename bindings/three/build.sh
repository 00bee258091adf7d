#!/usr/bin/env bash
# Builds the package into dist. On Debian it installs what it needs, as scripts/test-wasm.sh does.
set -euo pipefail
cd "$(dirname "$0")"
# `npm pack --json` needs the standard output for itself.
exec >&2
source ../../scripts/debian.sh

[[ -x node_modules/.bin/tsc ]] || npm ci --include=dev --no-audit --no-fund --dry-run=false
rm -rf dist
node_modules/.bin/tsc --project tsconfig.build.json

use_wasm_linker
prepare_target "${TMPDIR:-/tmp}/portcullis-cross/root" wasm32-unknown-unknown
CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS=-Ctarget-feature=+simd128 \
    cargo build --locked --release --manifest-path wasm/Cargo.toml --target-dir wasm/target "${for_target[@]}"
install -m 644 wasm/target/wasm32-unknown-unknown/release/portcullis_three.wasm dist/portcullis.wasm
