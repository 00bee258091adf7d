#!/usr/bin/env bash
# Checks, from outside the checkout, that the packaged crate and the git repository each give a working binary and
# a usable library. It takes what is committed, and needs a GPU or Mesa's software driver.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}
cd "$scratch"

git clone --quiet "$checkout" repository
cargo package --locked --no-verify --manifest-path repository/Cargo.toml --target-dir packaged
crate=$(echo packaged/package/portcullis-*.crate)
size=$(wc -c <"$crate")
echo "The package is $size bytes."
((size < 10000000))
mkdir crate && tar -xzf "$crate" -C crate --strip-components 1

for way in crate git; do
    mkdir -p "$way-user/src"
    if [[ $way == crate ]]; then source="path = \"$scratch/crate\""; else source="git = \"file://$scratch/repository\""; fi
    printf '[package]\nname = "engine"\nedition = "2024"\n[dependencies]\nportcullis = { %s, default-features = false }\n' \
        "$source" >"$way-user/Cargo.toml"
    cp crate/examples/minimal.rs "$way-user/src/main.rs"
    cargo build --manifest-path "$way-user/Cargo.toml"
    # Unoptimized, and with the 1 MiB of stack that Windows gives a main thread.
    [[ $(ulimit -s 1024 && "$CARGO_TARGET_DIR/debug/engine") == "draw object 0" ]]
done

cargo install --locked --path crate --root from-crate
cargo install --locked --git "file://$scratch/repository" --root from-git
# With the sources gone, the castle can only come from the binaries.
rm -rf crate repository
mkdir elsewhere && cd elsewhere
for way in crate git; do
    "../from-$way/bin/portcullis" render --resolution 320x180 --out "$way" 2>/dev/null
    (($(wc -c <"$way/000.png") > 20000))
done
cmp crate/000.png git/000.png
echo "Both ways of installing work."
