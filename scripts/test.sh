#!/usr/bin/env bash
# Runs every check for this platform. On Debian or Ubuntu it first installs what the GPU, window and C tests need.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/debian.sh
install_packages g++ clang lld cmake make pkg-config xvfb xdotool procps mesa-vulkan-drivers libvulkan1 libxkbcommon-x11-0 libx11-xcb1 \
    libxcursor1 libxi6 libxrandr2 python3-venv

for package in . benches bindings/c bindings/bevy bindings/three/wasm tests/wasm; do
    cargo fmt --check --manifest-path $package/Cargo.toml
    cargo clippy --locked --all-targets --manifest-path $package/Cargo.toml -- -D warnings
done
cargo clippy --locked --all-targets --no-default-features -- -D warnings
# With the browser's tests, a slow machine would take over an hour.
scripts/test-web.sh --lint
scripts/test-three.sh --lint
python3 -m venv target/python
target/python/bin/pip install --quiet --disable-pip-version-check --requirement benches/requirements.txt
(cd benches && PATH=$PWD/../target/python/bin:$PATH && ruff format --check && ruff check && mypy .)
RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps --no-default-features

crates=$(cargo tree --locked --no-default-features --edges normal,build --prefix none | cut -d' ' -f1,2 | sort -u | wc -l)
if ((crates > 20)); then
    echo "The culler alone needs $crates crates; the most allowed is 20." >&2
    exit 1
fi
cargo test --locked --no-default-features --features check-invariants
cargo test --locked

# The rest are ignored above, and run here if what they need is present.
present=(needs_gpu)
if command -v Xvfb >/dev/null && command -v xdotool >/dev/null; then
    present+=(needs_xvfb)
else
    echo "Xvfb or xdotool is missing, so the window tests stay ignored." >&2
fi
if [[ -n ${PORTCULLIS_SCENES:-} && -d $PORTCULLIS_SCENES/intel-castle ]]; then
    present+=(needs_intel)
else
    echo "Intel's castle is missing (see docs/testing.md), so its tests stay ignored." >&2
fi
if [[ -n ${PORTCULLIS_SCENES:-} && -f $PORTCULLIS_SCENES/sponza.glb ]]; then
    present+=(needs_sponza)
else
    echo "Sponza is missing (see docs/testing.md), so its test stays ignored." >&2
fi
cargo test --locked --tests -- --ignored "${present[@]}"

for package in bindings/c bindings/bevy; do
    cargo test --locked --manifest-path $package/Cargo.toml
    cargo test --locked --manifest-path $package/Cargo.toml --tests -- --ignored
done
