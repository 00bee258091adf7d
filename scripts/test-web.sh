#!/usr/bin/env bash
# Builds the web viewer, and drives it in headless Chromium. With --lint it only lints and type-checks it.
set -euo pipefail
cd "$(dirname "$0")/.."

(
    source scripts/web.sh
    npm ci --prefix web --no-audit --no-fund
    npm run --prefix web lint
    RUSTC_WORKSPACE_WRAPPER=${clippy:-$(rustup which clippy-driver)} CLIPPY_ARGS=-Dwarnings cargo_web single check
)
[[ ${1:-} == --lint ]] && exit

source scripts/debian.sh
command -v "${CHROMIUM:-chromium}" >/dev/null || install_packages chromium
install_packages g++ mesa-vulkan-drivers libvulkan1
scripts/build-web.sh
cargo build --locked
npm test --prefix web
