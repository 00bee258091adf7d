#!/usr/bin/env bash
# Builds the three.js package, and drives it in headless Chromium. With --lint it only lints and type-checks it.
set -euo pipefail
cd "$(dirname "$0")/../bindings/three"

source ../../scripts/debian.sh
command -v npm >/dev/null || install_packages nodejs npm
npm ci --no-audit --no-fund
npm run lint
[[ ${1:-} == --lint ]] && exit

command -v "${CHROMIUM:-chromium}" >/dev/null || install_packages chromium
npm run build
npm test
