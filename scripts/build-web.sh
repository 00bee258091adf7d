#!/usr/bin/env bash
# Builds the viewer as a static page, in target/web. With --serve [PORT], it then serves that on localhost.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/web.sh

# The tool must be of the crate's version.
version=$(sed -n '/^name = "wasm-bindgen"$/ { n; s/version = "\(.*\)"/\1/p; }' Cargo.lock)
bindgen=$tools/usr/bin/wasm-bindgen
if [[ $("$bindgen" --version 2>/dev/null) != "wasm-bindgen $version" ]]; then
    env -u RUSTC cargo install --force --debug --root "$tools/usr" --bin wasm-bindgen --version "$version" wasm-bindgen-cli
fi

rm -rf target/web
for build in single threads; do
    cargo_web $build build
    "$bindgen" --target web --no-typescript --remove-name-section --out-dir target/web/$build \
        target/wasm-$build/wasm32-unknown-unknown/web/portcullis.wasm
done
cp web/{index.html,page.css,cover.js,files.js,host.js,main.js,worker.js} docs/castle.jpg target/web

if [[ ${1:-} == --serve ]]; then
    exec node web/serve.js target/web "${2:-8080}"
fi
